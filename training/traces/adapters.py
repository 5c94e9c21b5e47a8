"""Trains the low-rank adapters (Hu and others, 2021) of the masked autoencoder's decoder, against ghosts.

Usage: python -m training.traces.adapters PHOTOS CUTOUTS -o WEIGHTS [--start WEIGHTS] [--steps N] [--rate F] [--seed N]

The network learnt from pictures with a subject in the middle, and takes a shadow for a sign that one stands there.
Here a thing's patches are hidden, its traces stay in view, and the truth is the scene without it.
"""

import time

import cv2
import numpy as np
import torch
from safetensors.torch import load_file, save_file
from torch.nn import functional

from srtd_cli.imaging.components import square
from srtd_cli.models import mae
from srtd_cli.models.fetching import model_file
from srtd_cli.models.graph import normalised
from srtd_cli.models.relighter import BLACK_OFFSET
from srtd_cli.models.table import MAE
from srtd_cli.solver.structure.sketch import HIDDEN_FROM, MOST_HIDDEN

from ..finder.chance import Chance
from .runs import begin
from .scenes import Stock, compose

RANK, SCENES_A_STEP, WARM_UP = 8, 4, 30
REAL_SHARE = 0.7  # of the grounds, that are stock
GRADIENT_WEIGHT = 1.0
LAYERS = [f"attention.attention.{part}" for part in ("query", "key", "value")]
LAYERS += ["attention.output.dense", "intermediate.dense", "output.dense"]


class AdaptedMae:
    """The forward pass of srtd_cli/models/mae.py. An adapted layer's matrix gains `up @ down`."""

    def __init__(self) -> None:
        self._kind = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
        self._weights = load_file(model_file(MAE))
        names = [f"decoder.decoder_layers.{number}.{layer}" for number in range(mae.DECODER_BLOCKS) for layer in LAYERS]
        self.adapters = {}
        for name in names:
            outputs, inputs = self._weights[f"{name}.weight"].shape
            self.adapters[f"{name}.down"] = (torch.randn(RANK, inputs) / inputs**0.5).requires_grad_()
            self.adapters[f"{name}.up"] = torch.zeros(outputs, RANK, requires_grad=True)
        self._matrices = {name: each.to(self._kind) for name, each in self._weights.items()}

    def _linear(self, tokens: torch.Tensor, name: str) -> torch.Tensor:
        tokens = tokens.to(self._kind)
        result = functional.linear(tokens, self._matrices[f"{name}.weight"].flatten(1), self._matrices[f"{name}.bias"])
        if f"{name}.up" not in self.adapters:
            return result
        down, up = (self.adapters[f"{name}.{part}"].to(self._kind) for part in ("down", "up"))
        return torch.addmm(result, tokens @ down.T, up.T)

    def _norm(self, tokens: torch.Tensor, name: str) -> torch.Tensor:
        weight, bias = self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
        return functional.layer_norm(tokens, weight.shape, weight, bias, mae.EPSILON).to(self._kind)

    def _block(self, tokens: torch.Tensor, name: str, heads: int, lengths: list[int]) -> torch.Tensor:
        """The tokens of several scenes come in a row, and each attends only to its own scene."""
        normed = self._norm(tokens, f"{name}.layernorm_before")
        parts = (self._linear(normed, f"{name}.{layer}").unflatten(1, (heads, -1)) for layer in LAYERS[:3])
        scenes = zip(*(each.transpose(0, 1)[None].split(lengths, dim=2) for each in parts), strict=True)
        attended = torch.cat([functional.scaled_dot_product_attention(*each) for each in scenes], dim=2)
        tokens = tokens + self._linear(attended[0].transpose(0, 1).flatten(1), f"{name}.{LAYERS[3]}")
        hidden = self._linear(self._norm(tokens, f"{name}.layernorm_after"), f"{name}.{LAYERS[4]}")
        return tokens + self._linear(functional.gelu(hidden), f"{name}.{LAYERS[5]}")

    def reconstruct(self, pictures: torch.Tensor, shown: torch.Tensor) -> torch.Tensor:
        """Draw (scene, RGB, row, column) pictures from their (scene, patch) patches that are shown."""
        weights, count = self._weights, len(pictures)
        shown = functional.pad(shown, (1, 0), value=True)  # the class token
        with torch.no_grad():
            patches = functional.unfold(pictures, mae.PATCH, stride=mae.PATCH).transpose(1, 2)
            tokens = self._linear(patches, "vit.embeddings.patch_embeddings.projection").float()
            tokens = torch.cat([weights["vit.embeddings.cls_token"].expand(count, -1, -1), tokens], dim=1)
            tokens, lengths = (tokens + weights["vit.embeddings.position_embeddings"])[shown], shown.sum(1).tolist()
            for number in range(mae.ENCODER_BLOCKS):
                tokens = self._block(tokens, f"vit.encoder.layer.{number}", mae.ENCODER_HEADS, lengths)
            every = weights["decoder.mask_token"].repeat(count, shown.shape[1], 1)
            every[shown] = self._linear(self._norm(tokens, "vit.layernorm"), "decoder.decoder_embed").float()
        tokens = (every + weights["decoder.decoder_pos_embed"]).flatten(0, 1)
        for number in range(mae.DECODER_BLOCKS):
            name = f"decoder.decoder_layers.{number}"
            tokens = self._block(tokens, name, mae.DECODER_HEADS, [shown.shape[1]] * count)
        drawn = self._linear(self._norm(tokens, "decoder.decoder_norm"), "decoder.decoder_pred").float()
        drawn = drawn.view(count, -1, drawn.shape[1])[:, 1:].reshape(count, mae.GRID, mae.GRID, mae.PATCH, mae.PATCH, 3)
        return drawn.permute(0, 5, 1, 3, 2, 4).reshape(pictures.shape)


def example(chance: Chance, stock: Stock) -> tuple[np.ndarray, ...]:
    """Return a window as the sketch sees it, its truth, and which of its patches are shown and hidden."""
    while True:
        size = chance.between(0.45, 0.8) * mae.SIDE
        foot = mae.SIDE / 2 + chance.normal(2) * 12 + (0, chance.between(0.25, 0.5) * size)
        scene = compose(chance, stock, mae.SIDE, size, foot, REAL_SHARE)
        holes = scene.holes | scene.scrap | (scene.hard_shadow & chance.happens(0.7))
        holes = cv2.dilate(holes.view(np.uint8), square(chance.whole(1, 6))).astype(np.float32)
        hidden = cv2.resize(holes, (mae.GRID, mae.GRID), interpolation=cv2.INTER_AREA) > HIDDEN_FROM
        if 0.05 < hidden.mean() < MOST_HIDDEN:
            break
    left = chance.one_of([0, chance.between(0, 0.5), 1])  # of the traces, after the relighting
    rgb = (scene.truth + BLACK_OFFSET) * np.exp(-left * scene.log_gain) - BLACK_OFFSET
    chosen = (cv2.dilate(hidden.view(np.uint8), square(1)) > 0) | (np.indices(hidden.shape).sum(axis=0) % 2 == 0)
    pictures = (normalised(each).transpose(2, 0, 1) for each in (rgb, scene.truth))
    return *pictures, (chosen & ~hidden).ravel(), hidden


def loss(drawn: torch.Tensor, truth: torch.Tensor, hidden: torch.Tensor) -> torch.Tensor:
    """Return the L1 error over the hidden patches, with that of the gradients at two sizes."""
    error, counts = drawn - truth, functional.interpolate(hidden[:, None].float(), scale_factor=mae.PATCH)
    total = (error.abs() * counts).sum() / counts.sum()
    for step in (1, 4):
        errors, weights = (functional.avg_pool2d(each, step) for each in (error, counts))
        for axis in (2, 3):
            both = weights.narrow(axis, 1, weights.shape[axis] - 1) * (weights.diff(dim=axis) == 0)
            total = total + GRADIENT_WEIGHT / 2 * (errors.diff(dim=axis).abs() * both).sum() / both.sum()
    return total / 3


def main() -> None:
    options, stock = begin(__doc__, 2000, 0.001)
    model, chance = AdaptedMae(), Chance(options.seed)
    for name, values in load_file(options.start).items() if options.start else ():
        model.adapters[name].data.copy_(values)
    optimiser, recent = torch.optim.AdamW(model.adapters.values(), betas=(0.9, 0.98), fused=True), []
    started = time.perf_counter()
    for step in range(1, options.steps + 1):
        examples = [example(chance, stock) for _ in range(SCENES_A_STEP)]
        pictures, truth, shown, hidden = (torch.from_numpy(np.stack(each)) for each in zip(*examples, strict=True))
        error = loss(model.reconstruct(pictures, shown), truth, hidden)
        error.backward()
        torch.nn.utils.clip_grad_norm_(model.adapters.values(), 1)
        optimiser.param_groups[0]["lr"] = options.rate * min(step / WARM_UP, 1.01 - step / options.steps)
        optimiser.step()
        optimiser.zero_grad()
        recent.append(error.item())
        if step % 100 == 0 or step == options.steps:
            print(f"{step}: {(time.perf_counter() - started) / 60:.1f} min, error {np.mean(recent):.4f}", flush=True)
            save_file({name: each.detach().half() for name, each in model.adapters.items()}, options.output)
            recent.clear()


if __name__ == "__main__":
    main()
