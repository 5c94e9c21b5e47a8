"""Trains the network of srtd_cli/models/relighter.py on composed scenes.

Usage: python -m training.traces.relighter PHOTOS CUTOUTS -o WEIGHTS [--start WEIGHTS] [--steps N] [--rate F] [--seed N]
"""

import time
from collections import deque
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import cv2
import numpy as np
import torch
from safetensors.torch import load_file, save_file
from torch import nn
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn
from torch.utils.data import DataLoader, IterableDataset

from srtd_cli.models.relighter import FILL_GAIN, FILL_INPUTS, FILL_MARGINS, INPUTS, WIDTHS, log_colours, network_input

from ..finder.chance import Chance
from ..finder.optimiser import Optimiser
from .runs import begin
from .scenes import Stock, compose

BATCHES = (
    (96, 21),
    (128, 12),
    (160, 9),
    (96, 21),
    (192, 6),
)  # the side of the windows, and their number; they take turns
SIZES = 0.19, 0.62  # a thing's longer side, over the window's
POOL = 1500  # scenes of each side that are kept to be shown again
COLUMN_INPUT = 6  # the plane that changes its sign in a mirror
VISIBLE = 0.03  # the log of a gain from which the gate should be open
BUSY = 0.12  # the deviation of the log of the ground, at which an error counts half
WARM_UP = 100
COOLING_SHARE = 0.85
AVERAGE_DECAY = 0.99  # the saved weights are a moving average, which varies less on real scenes


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False), nn.BatchNorm2d(outputs))


class UNet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        pairs = list(zip((INPUTS + FILL_INPUTS, *WIDTHS), WIDTHS, strict=False))
        self.down = nn.ModuleList(_layer(above, width, stride=2) for above, width in pairs)
        self.deepen = nn.ModuleList(
            nn.ModuleList(_layer(width, width) for _ in range(min(level, 2))) for level, width in enumerate(WIDTHS)
        )
        self.narrow = nn.ModuleList(_layer(width, above, 1) for above, width in pairs[1:])
        self.up = nn.ModuleList(_layer(width, width) for width in WIDTHS[:-1])
        self.head = nn.Conv2d(WIDTHS[0], 4 * (6 + len(FILL_MARGINS)), 1)
        with torch.no_grad():
            self.head.weight *= 0.1
            self.head.bias[:] = torch.tensor([-2, -4, -5, 0.2, 0.2, 0.2, 0, 0, 0]).repeat_interleave(4)

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        planes, skips = torch.cat([planes, torch.tanh(FILL_GAIN * planes[:, -FILL_INPUTS:])], dim=1), []
        for down, deepen in zip(self.down, self.deepen, strict=True):
            planes = down(planes).relu_()
            for layer in deepen:
                planes = (planes + layer(planes)).relu_()
            skips.append(planes)
        for level in reversed(range(len(self.up))):
            doubled = functional.interpolate(self.narrow[level](planes), scale_factor=2)
            planes = self.up[level]((doubled + skips[level]).relu_()).relu_()
        return functional.pixel_shuffle(self.head(planes).float().contiguous(), 2)


def example(chance: Chance, stock: Stock, side: int) -> torch.Tensor:
    """Return planes: the inputs, the gain, hard shadows, scraps, what is no hole, and how well an error shows."""
    size = chance.scale(*SIZES) * side
    foot = side * np.array([chance.between(0.35, 0.65), 0.5 + chance.between(-0.05, 0.1)]) + (0, 0.25 * size)
    scene = compose(chance, stock, side, size, foot)
    planes = network_input(scene.rgb, scene.holes, scene.in_picture, scene.box)
    grey = cv2.blur(log_colours(scene.truth).mean(axis=2), (3, 3))
    contrast = np.sqrt((cv2.blur(grey**2, (17, 17)) - cv2.blur(grey, (17, 17)) ** 2).clip(0))
    labels = [scene.hard_shadow & ~scene.scrap, scene.scrap, scene.in_picture & ~scene.holes, 1 / (1 + contrast / BUSY)]
    return torch.from_numpy(np.array([*planes, *scene.log_gain.transpose(2, 0, 1), *labels], np.float32)).half()


class FreshExamples(IterableDataset):
    """It composes a third of each batch, in a process of its own."""

    def __init__(self, stock: Stock, seed: int) -> None:
        self._stock, self._chance = stock, Chance(seed)

    def __iter__(self) -> Iterator[torch.Tensor]:
        for side, count in cycle(BATCHES):
            yield torch.stack([example(self._chance, self._stock, side) for _ in range(count // 3)])


def batches(stock: Stock, seed: int) -> Iterator[list[torch.Tensor]]:
    """Composing takes longer than learning, so the rest of each batch is drawn from recent scenes."""
    chance, pools = Chance(seed), {side: deque(maxlen=POOL) for side, _ in BATCHES}
    loader = DataLoader(FreshExamples(stock, seed), None, num_workers=1, prefetch_factor=8)
    for (side, count), shared in zip(cycle(BATCHES), loader, strict=False):
        pools[side] += (fresh := list(shared.clone()))
        planes = torch.stack([*fresh, *(chance.one_of(pools[side]) for _ in range(count - len(fresh)))]).float()
        if chance.happens(0.5):
            planes = planes.flip(3)
            planes[:, COLUMN_INPUT] *= -1
        yield planes.split([INPUTS, 3, 4], dim=1)


def _in_bfloat16() -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported())


def losses(model: UNet, planes: torch.Tensor, truth: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    """Return the gain's error, that of leaving the picture alone, and the cross-entropies of the three logits."""
    with _in_bfloat16():
        outputs = model(planes.to(memory_format=torch.channels_last))
    logits, weights, rest = outputs.split([3, len(FILL_MARGINS), 3], dim=1)
    changes = planes[:, -FILL_INPUTS:].unflatten(1, (-1, 3))
    log_gain = ((weights[:, :, None] * changes).sum(1) + rest) * logits[:, :1].sigmoid()
    hard, scrap, counts, plainness = labels.split(1, dim=1)
    weight = counts * plainness * (1 - scrap) * (1 - 0.8 * hard)  # a hard shadow becomes a hole anyway
    errors = [
        (functional.smooth_l1_loss(each, truth, reduction="none", beta=0.1) * weight).mean()
        for each in (log_gain, torch.zeros_like(truth))
    ]
    wanted = torch.cat([(truth.abs().amax(1, keepdim=True) / (2 * VISIBLE)).clamp(max=1), hard, scrap], dim=1)
    entropies = functional.binary_cross_entropy_with_logits(logits, wanted, reduction="none") * counts
    return torch.stack([*errors, *entropies.mean((0, 2, 3))])


def save(model: UNet, path: Path) -> None:
    values = {name: each.contiguous() for name, each in model.state_dict().items() if each.is_floating_point()}
    save_file({name: each.half() if each.ndim == 4 else each for name, each in values.items()}, path)


def main() -> None:
    options, stock = begin(__doc__, 20_000, 0.012)
    model = UNet().to(memory_format=torch.channels_last)
    if options.start:
        model.load_state_dict(load_file(options.start), strict=False)
    optimiser, recent, started = Optimiser(model), [], time.perf_counter()
    average = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(AVERAGE_DECAY), use_buffers=True)
    for step, batch in zip(range(1, options.steps + 1), batches(stock, options.seed), strict=False):
        parts = losses(model, *batch)
        (parts @ torch.tensor([36, 0, 0.25, 4, 10])).backward()
        with _in_bfloat16():
            optimiser.step(options.rate * min(step / WARM_UP, 1, (1 - step / options.steps) / COOLING_SHARE + 0.01))
        recent.append(parts.detach().numpy())
        if step % len(BATCHES) == 0:
            average.update_parameters(model)
        if step % 250 == 0 or step == options.steps:
            error, untouched, *entropies = np.mean(recent, axis=0)
            minutes = (time.perf_counter() - started) / 60
            print(f"{step}: {minutes:.1f} min, error {error / untouched:.3f}", np.round(entropies, 4), flush=True)
            save(average.module, options.output)
            recent.clear()


if __name__ == "__main__":
    main()
