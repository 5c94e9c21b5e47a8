"""The masked autoencoder (He and others, 2022): it draws the patches of a picture that it was not shown."""

from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

from .building import build
from .graph import IMAGENET_DEVIATION, IMAGENET_MEAN, Graph, Tensor, Weights, normalised

ADAPTERS = Path(__file__).with_name("mae_adapters.safetensors")  # against ghosts; `training/traces/` makes them
PATCH, GRID, EPSILON = 16, 14, 1e-12
SIDE = PATCH * GRID
ENCODER_BLOCKS, ENCODER_HEADS, DECODER_BLOCKS, DECODER_HEADS = 12, 12, 8, 16


def _block(graph: Graph, tokens: Tensor, name: str, heads: int) -> Tensor:
    layers = [f"{name}.attention.attention.{part}" for part in ("query", "key", "value")]
    attended = graph.self_attention(graph.layer_norm(tokens, f"{name}.layernorm_before", EPSILON), layers, heads)
    tokens += graph.linear(attended, f"{name}.attention.output.dense")
    hidden = graph.linear(graph.layer_norm(tokens, f"{name}.layernorm_after", EPSILON), f"{name}.intermediate.dense")
    return tokens + graph.linear(hidden.op("Gelu"), f"{name}.output.dense")


def _forward(graph: Graph) -> list[Tensor]:
    weights = graph.weights
    patches = graph.input("patches", 1, "shown", 3 * PATCH**2)
    tokens = graph.linear(patches, "vit.embeddings.patch_embeddings.projection", exact=True)
    tokens += graph.input("positions", 1, "shown", 768)
    tokens = graph.op(
        "Concat",
        weights["vit.embeddings.cls_token"] + weights["vit.embeddings.position_embeddings"][0, 0],
        tokens,
        axis=1,
    )
    for number in range(ENCODER_BLOCKS):
        tokens = _block(graph, tokens, f"vit.encoder.layer.{number}", ENCODER_HEADS)

    # Attention ignores the tokens' order, so the hidden ones simply come last.
    tokens = graph.linear(graph.layer_norm(tokens, "vit.layernorm", EPSILON), "decoder.decoder_embed", exact=True)
    tokens += graph.input("decoder_positions", 1, "shown and class", 512)
    tokens = graph.op("Concat", tokens, graph.input("queries", 1, "hidden", 512), axis=1)
    for number in range(DECODER_BLOCKS):
        tokens = _block(graph, tokens, f"decoder.decoder_layers.{number}", DECODER_HEADS)
    tokens = graph.layer_norm(tokens, "decoder.decoder_norm", EPSILON)
    return [graph.linear(tokens, "decoder.decoder_pred", exact=True)]


def _adapted(graph: Graph) -> list[Tensor]:
    graph.weights.adapters = load_file(ADAPTERS)
    return _forward(graph)


class Mae:
    def __init__(self, path: Path, *, quantise: bool = True, adapted: bool = True) -> None:
        weights = Weights(path)
        self._positions = weights["vit.embeddings.position_embeddings"][0]
        self._decoder_positions = weights["decoder.decoder_pos_embed"][0]
        self._mask_token = weights["decoder.mask_token"][0]

        self._network = build(path, _adapted if adapted else _forward, quantise=quantise)

    def reconstruct(self, rgb: np.ndarray, shown: np.ndarray) -> np.ndarray:
        """A (`SIDE`, `SIDE`, 3) picture of 0 to 255, drawn from the (`GRID`, `GRID`) patches that are `shown`."""
        seen, wanted = np.flatnonzero(shown), np.flatnonzero(~shown)
        patches = (
            rgb.astype(np.float32).reshape(GRID, PATCH, GRID, PATCH, 3).swapaxes(1, 2).reshape(-1, PATCH, PATCH, 3)
        )
        (drawn,) = self._network(
            patches=normalised(patches[seen]).transpose(0, 3, 1, 2).reshape(1, len(seen), -1),
            positions=self._positions[None, seen + 1],
            decoder_positions=self._decoder_positions[None, np.append(0, seen + 1)],
            queries=(self._mask_token + self._decoder_positions[wanted + 1])[None],
        )
        patches[wanted] = drawn[0, 1 + len(seen) :].reshape(-1, PATCH, PATCH, 3) * IMAGENET_DEVIATION + IMAGENET_MEAN
        return patches.reshape(GRID, GRID, PATCH, PATCH, 3).swapaxes(1, 2).reshape(SIDE, SIDE, 3)
