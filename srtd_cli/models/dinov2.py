"""DINOv2 (Oquab and others, 2023): an embedding for each patch of a picture. Those of one thing are alike."""

from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from .building import build
from .graph import Graph, Tensor, Weights, normalised

PATCH, WIDTH, HEADS, EPSILON = 14, 384, 6, 1e-6
BLOCKS = 11  # of its 12; the last one's embeddings segment no better
TRAINED_SIDE = 37  # patches


def _block(graph: Graph, tokens: Tensor, name: str) -> Tensor:
    layers = [f"{name}.attention.attention.{part}" for part in ("query", "key", "value")]
    attended = graph.self_attention(graph.layer_norm(tokens, f"{name}.norm1", EPSILON), layers, HEADS)
    tokens += graph.linear(attended, f"{name}.attention.output.dense") * graph.weights[f"{name}.layer_scale1.lambda1"]
    hidden = graph.linear(graph.layer_norm(tokens, f"{name}.norm2", EPSILON), f"{name}.mlp.fc1").op("Gelu")
    return tokens + graph.linear(hidden, f"{name}.mlp.fc2") * graph.weights[f"{name}.layer_scale2.lambda1"]


def _forward(graph: Graph) -> list[Tensor]:
    first = graph.weights["embeddings.cls_token"] + graph.weights["embeddings.position_embeddings"][0, 0]
    tokens = graph.linear(graph.input("patches", 1, "count", 3 * PATCH**2), "embeddings.patch_embeddings.projection")
    tokens = graph.op("Concat", first, tokens + graph.input("positions", 1, "count", WIDTH), axis=1)
    for number in range(BLOCKS):
        tokens = _block(graph, tokens, f"encoder.layer.{number}")
    return [graph.layer_norm(tokens, "layernorm", EPSILON)]


class Dinov2:
    def __init__(self, path: Path, threads: int = 1) -> None:
        self._network = build(path, _forward, threads)
        planes = Weights(path)["embeddings.position_embeddings"][0, 1:].T.reshape(WIDTH, TRAINED_SIDE, -1).copy()
        self._positions = lru_cache(16)(
            lambda size: np.stack([cv2.resize(each, size, interpolation=cv2.INTER_CUBIC).ravel() for each in planes], 1)
        )

    def embed(self, rgb: np.ndarray) -> np.ndarray:
        """(row, column, feature), for an 8-bit picture whose sides are multiples of `PATCH`."""
        rows, columns = (side // PATCH for side in rgb.shape[:2])
        patches = normalised(rgb).reshape(rows, PATCH, columns, PATCH, 3).transpose(0, 2, 4, 1, 3)
        (tokens,) = self._network(
            patches=patches.reshape(1, rows * columns, -1), positions=self._positions((columns, rows))[None]
        )
        return tokens[0, 1:].reshape(rows, columns, WIDTH)
