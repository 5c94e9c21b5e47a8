"""SAM's image encoder, Hiera, for pictures of any size.

Its tokens are kept in Z-order. So the early windows are runs of tokens, and pooling takes the largest of each four.
"""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ..building import build
from ..graph import Graph, Tensor, Weights, normalised

GRANULE = 32  # pixels; a picture's sides are multiples of this
CELL = 16  # pixels for each token of the embedding
WIDTH, HEAD_WIDTH, EPSILON = 256, 96, 1e-6
BACKBONE = "vision_encoder.backbone"
STAGE_ENDS, POOLING_BLOCKS, GLOBAL_BLOCKS = (0, 2, 9, 11), (1, 3, 10), (5, 7, 9)
RUNS = 64, 64, 16, 16  # the tokens in a window of each early block
LATE_WINDOW = 14  # cells


class Embedding(NamedTuple):
    tokens: np.ndarray  # (row, column, `WIDTH`), by cell
    fine: np.ndarray  # (1, cell × 4, 64), in Z-order within each cell
    finest: np.ndarray  # (1, cell × 16, 32)


def z_order(rows: int, columns: int, levels: int) -> np.ndarray:
    """The flat places of a grid: square by square of the side 2 ** `levels`, and within each in Z-order."""
    bits = (2,) * levels
    places = np.arange(rows * columns).reshape(rows >> levels, *bits, columns >> levels, *bits)
    return places.transpose([axis + part for axis in range(levels + 1) for part in (0, levels + 1)]).ravel()


def _windows(tokens: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """For a grid of token numbers: (window, place) of them, with one past the last for padding; and the way back."""
    padded = np.pad(tokens, [(0, -size % side) for size in tokens.shape], constant_values=tokens.size)
    windows = padded.reshape(-1, side, padded.shape[1] // side, side).swapaxes(1, 2).reshape(-1, side * side)
    return windows, np.argsort(windows, axis=None)[: tokens.size]


def _pooled(tokens: Tensor, width: int) -> Tensor:
    return tokens.reshape(1, -1, 4, width).op("ReduceMax", [2], keepdims=0)


def _block(graph: Graph, tokens: Tensor, number: int, layout: dict[str, Tensor]) -> Tensor:
    name, pools = f"{BACKBONE}.blocks.{number}", number in POOLING_BLOCKS
    matrix, bias = graph.weights.layer(f"{name}.attn.qkv")
    width, normed = len(bias) // 3, graph.layer_norm(tokens, f"{name}.layer_norm1", EPSILON)
    if pools:
        tokens = _pooled(graph.linear(normed, f"{name}.proj"), width)
    all_three, parts = graph.linear(normed, (matrix, bias)), []
    for index, padding in enumerate(bias.reshape(3, 1, width)):
        part, is_pooled = all_three.slice(index * width, (index + 1) * width, 2), pools and index == 0
        part = _pooled(part, width) if is_pooled else part
        if number < len(RUNS):
            part = part.reshape(-1, RUNS[number] // (4 if is_pooled else 1), width)
        elif number not in GLOBAL_BLOCKS:
            windows = layout["last_windows" if is_pooled or number == STAGE_ENDS[3] else "windows"]
            part = part.reshape(-1, width).op("Concat", padding, axis=0).op("Gather", windows, axis=0)
        parts.append(part)
    attended = graph.attention(parts[0], parts[1], parts[2], width // HEAD_WIDTH, width).reshape(1, -1, width)
    if number >= len(RUNS) and number not in GLOBAL_BLOCKS:
        attended = attended.op("Gather", layout["last_back" if number > STAGE_ENDS[2] else "back"], axis=1)
    tokens += graph.linear(attended, f"{name}.attn.proj")
    hidden = graph.linear(graph.layer_norm(tokens, f"{name}.layer_norm2", EPSILON), f"{name}.mlp.proj_in")
    return tokens + graph.linear(hidden.op("Gelu"), f"{name}.mlp.proj_out", exact=number < len(RUNS))


def _chained(weights: Weights, first: str, second: str) -> tuple[np.ndarray, np.ndarray]:
    (inner, inner_bias), (outer, outer_bias) = weights.layer(first), weights.layer(second)
    return outer[..., 0, 0] @ inner[..., 0, 0], outer[..., 0, 0] @ inner_bias + outer_bias


def _forward(graph: Graph) -> list[Tensor]:
    weights = graph.weights
    layout = {name: graph.input(name, f"{name} count", kind=np.int64) for name in ("order", "back", "last_back")}
    for name, side in (("windows", LATE_WINDOW), ("last_windows", LATE_WINDOW // 2)):
        layout[name] = graph.input(name, "window count", side * side, kind=np.int64)

    planes = graph.convolution(graph.input("rgb", 1, 3, "height", "width"), f"{BACKBONE}.patch_embed.projection", 4)
    tokens = planes.reshape(1, HEAD_WIDTH, -1).transpose(0, 2, 1).op("Gather", layout["order"], axis=1)
    tokens += graph.input("positions", 1, "order count", HEAD_WIDTH)
    stages = []
    for number in range(STAGE_ENDS[3] + 1):
        tokens = _block(graph, tokens, number, layout)
        stages += [tokens] * (number in STAGE_ENDS)
    neck = [f"vision_encoder.neck.convs.{3 - stage}" for stage in range(4)]
    finest, fine = (
        graph.linear(stages[at], _chained(weights, neck[at], f"mask_decoder.conv_s{at}"), exact=True) for at in (0, 1)
    )
    coarse = graph.linear(stages[3], neck[3], exact=True).reshape(-1, 1, WIDTH)
    tokens = graph.linear(stages[2], neck[2], exact=True).reshape(-1, 4, WIDTH) + coarse
    return [tokens, fine, finest]


class Encoder:
    def __init__(self, path: Path, threads: int = 1, *, quantise: bool = True) -> None:
        weights = Weights(path)
        self._positions, self._window_positions = (weights[f"{BACKBONE}.pos_embed{end}"][0] for end in ("", "_window"))
        self._layout = lru_cache(4)(self._layout_of)
        self._network = build(path, _forward, threads, quantise=quantise)

    def _layout_of(self, rows: int, columns: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """For so many cells: the network's inputs besides the picture, and each cell's token."""
        cells = np.argsort(z_order(rows, columns, 1)).reshape(rows, columns)
        layout = {"order": z_order(4 * rows, 4 * columns, 3)}
        layout["windows"], layout["back"] = _windows(cells, LATE_WINDOW)
        layout["last_windows"], layout["last_back"] = _windows(cells[::2, ::2] // 4, LATE_WINDOW // 2)
        layout = {name: values.astype(np.int64) for name, values in layout.items()}
        size = 4 * columns, 4 * rows
        positions = np.array([cv2.resize(plane, size, interpolation=cv2.INTER_CUBIC) for plane in self._positions])
        positions += np.tile(self._window_positions, (1, rows // 2, columns // 2))
        return layout | {"positions": positions.reshape(HEAD_WIDTH, -1).T[None, layout["order"]].copy()}, cells

    def embed(self, rgb: np.ndarray) -> Embedding:
        """Of an 8-bit picture whose sides are multiples of `GRANULE`."""
        layout, cells = self._layout(len(rgb) // CELL, rgb.shape[1] // CELL)
        outputs = self._network(rgb=normalised(rgb).transpose(2, 0, 1)[None], **layout)
        tokens, fine, finest = (each.reshape(cells.size, -1)[cells] for each in outputs)
        return Embedding(tokens, fine.reshape(1, -1, 64), finest.reshape(1, -1, 32))
