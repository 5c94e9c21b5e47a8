"""SAM's memory: what it keeps of an object in one frame, and how that bears on another."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..building import build
from ..graph import Graph, Tensor, Weights, sine_positions
from .encoder import CELL, WIDTH, Embedding

MEMORY_WIDTH, LAYERS, EPSILON = 64, 4, 1e-6
OLDEST_MEMORY, OLDEST_POINTER = 6, 15  # the ages that it can tell apart
PAIRED = np.r_[0:WIDTH:2, 1:WIDTH:2]  # so that the pairs that rotate together are a vector's two halves


class Memory(NamedTuple):
    tokens: np.ndarray  # (cell, `MEMORY_WIDTH`)
    pointer: np.ndarray


def _encoder(graph: Graph) -> list[Tensor]:
    weights, root = graph.weights, "memory_encoder"
    planes = graph.input("mask", 1, 1, "height", "width")
    for number in range(4):
        name = f"{root}.mask_downsampler.layers.{number}"
        planes = graph.convolution(planes, f"{name}.conv", 2)
        planes = planes - planes.op("ReduceMean", [1])  # a layer norm over so few channels is slow as one operator
        planes = planes.op("Div", ((planes * planes).op("ReduceMean", [1]) + EPSILON).op("Sqrt"))
        gain, bias = (each[:, None, None] for each in weights.layer(f"{name}.layer_norm"))
        planes = (planes * gain + bias).op("Gelu")
    tokens = graph.linear(planes.transpose(0, 2, 3, 1), f"{root}.mask_downsampler.final_conv", exact=True)
    tokens += graph.linear(graph.input("image", 1, "rows", "columns", WIDTH), f"{root}.feature_projection", exact=True)
    for number in range(2):
        name = f"{root}.memory_fuser.layers.{number}"
        mixed = graph.convolution(tokens.transpose(0, 3, 1, 2), f"{name}.depthwise_conv", groups=WIDTH)
        mixed = graph.layer_norm(mixed.transpose(0, 2, 3, 1), f"{name}.layer_norm", EPSILON)
        hidden = graph.linear(mixed, f"{name}.pointwise_conv1").op("Gelu")
        tokens += graph.linear(hidden, f"{name}.pointwise_conv2") * weights[f"{name}.scale"]
    return [graph.linear(tokens, f"{root}.projection", exact=True)]


def _rotated(graph: Graph, tokens: Tensor, name: str, turns: tuple[Tensor, Tensor], gain: float = 1) -> Tensor:
    """Projected, and given a rotary position encoding."""
    matrix, bias = (each[PAIRED] * np.float32(gain) for each in graph.weights.layer(name))
    both = graph.linear(tokens, (matrix, bias))
    swapped = graph.op("Concat", both.slice(WIDTH // 2, None, 2), both.slice(0, WIDTH // 2, 2), axis=2)
    return both * turns[0] + swapped * turns[1]


def _attention(
    graph: Graph, name: str, queries: Tensor, keys: Tensor, values: Tensor, turns: list[tuple[Tensor, Tensor]]
) -> Tensor:
    """With one head, the projections of the values and of the output make a single matrix."""
    queries = _rotated(graph, queries, f"{name}.q_proj", turns[0], WIDTH**-0.5)
    keys = _rotated(graph, keys, f"{name}.k_proj", turns[-1])
    (inner, inner_bias), (outer, outer_bias) = (graph.weights.layer(f"{name}.{part}_proj") for part in "vo")
    mixed = (queries @ keys.transpose(0, 2, 1)).op("Softmax", axis=-1) @ values
    return graph.linear(mixed, (outer @ inner, outer @ inner_bias + outer_bias))


def _recaller(graph: Graph) -> list[Tensor]:
    tokens = graph.input("image", 1, "cells", WIDTH)
    keys, values = (graph.input(name, 1, "memories", MEMORY_WIDTH) for name in ("keys", "values"))
    own = graph.input("cosines", "cells", WIDTH), graph.input("sines", "cells", WIDTH)
    others = graph.input("key_cosines", "memories", WIDTH), graph.input("key_sines", "memories", WIDTH)
    for number in range(LAYERS):
        name = f"memory_attention.layers.{number}"
        normed = graph.layer_norm(tokens, f"{name}.layer_norm1")
        tokens += _attention(graph, f"{name}.self_attn", normed, normed, normed, [own])
        normed = graph.layer_norm(tokens, f"{name}.layer_norm2")
        tokens += _attention(graph, f"{name}.cross_attn_image", normed, keys, values, [own, others])
        hidden = graph.linear(graph.layer_norm(tokens, f"{name}.layer_norm3"), f"{name}.linear1").op("Relu")
        tokens += graph.linear(hidden, f"{name}.linear2")
    return [graph.layer_norm(tokens, "memory_attention.layer_norm")]


@lru_cache(4)
def _positions(rows: int, columns: int) -> tuple[np.ndarray, ...]:
    """Of the picture's tokens and of a memory's; and the rotary encoding's cosines and sines."""
    frequencies = 10_000 ** -np.linspace(0, 1, WIDTH // 4, endpoint=False)
    angles = (np.indices((rows, columns))[::-1].reshape(2, -1).T[..., None] * frequencies).reshape(rows * columns, -1)
    cosines, sines = np.cos(angles, dtype=np.float32), np.sin(angles, dtype=np.float32)
    own = sine_positions(rows, columns, WIDTH) * np.float32(0.1)
    return own, sine_positions(rows, columns, MEMORY_WIDTH), np.hstack([cosines, cosines]), np.hstack([-sines, sines])


class MemoryNetworks:
    def __init__(self, path: Path, threads: int = 1, *, quantise: bool = True) -> None:
        weights = Weights(path)
        self._encoder, self._recaller = (
            build(path, each, threads, quantise=quantise) for each in (_encoder, _recaller)
        )
        self._ages = weights["memory_temporal_positional_encoding"][:, 0]
        matrix, bias = weights.layer("temporal_positional_encoding_projection_layer")
        periods = 10_000 ** (np.arange(WIDTH // 2) // 2 / (WIDTH // 4))
        angles = np.linspace(0, 1, OLDEST_POINTER + 1)[:, None] / periods
        self._pointer_ages = (np.hstack([np.sin(angles), np.cos(angles)]) @ matrix.T + bias).astype(np.float32)

    def memorise(self, embedding: Embedding, mask: np.ndarray, pointer: np.ndarray) -> Memory:
        """`mask` is from 0 to 1, at the picture's size."""
        assert mask.shape == tuple(CELL * size for size in embedding.tokens.shape[:2])
        (tokens,) = self._encoder(mask=mask.astype(np.float32)[None, None] * 20 - 10, image=embedding.tokens[None])
        return Memory(tokens.reshape(-1, MEMORY_WIDTH), pointer)

    def recall(
        self, embedding: Embedding, prompted: Memory, recent: Sequence[Memory], pointers: Sequence[np.ndarray]
    ) -> np.ndarray:
        """The tokens for the decoder. The `recent` memories, and the `pointers` of recent frames, go back in time."""
        own, places, cosines, sines = _positions(*embedding.tokens.shape[:2])
        memories, pointers = [prompted, *recent[:OLDEST_MEMORY]], [*pointers[: OLDEST_POINTER - 1], prompted.pointer]
        parts = np.reshape(pointers, (-1, MEMORY_WIDTH))
        ages = self._pointer_ages[1 : len(pointers) + 1].repeat(WIDTH // MEMORY_WIDTH, axis=0)
        keys = [each.tokens + places + self._ages[age - 1] for age, each in enumerate(memories)]
        unturned = np.zeros((len(parts), WIDTH), np.float32)
        return self._recaller(
            image=embedding.tokens.reshape(1, -1, WIDTH) + own,
            keys=np.concatenate([*keys, parts + ages])[None],
            values=np.concatenate([*(each.tokens for each in memories), parts])[None],
            cosines=cosines,
            sines=sines,
            key_cosines=np.concatenate([*[cosines] * len(memories), unturned + 1]),
            key_sines=np.concatenate([*[sines] * len(memories), unturned]),
        )[0]
