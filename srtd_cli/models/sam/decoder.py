"""SAM's prompt encoder and mask decoder."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..building import build
from ..graph import Graph, Tensor, Weights
from .encoder import WIDTH, Embedding, z_order

HEADS, MASKS = 8, 4
OUTSIDE, INSIDE, TOP_LEFT, BOTTOM_RIGHT = range(4)

Prompt = tuple[float, float, int]
"""x and y as shares of the picture's sides, and what the point is."""


class Masks(NamedTuple):
    """Four readings of a prompt. The first is for one that is clear; the others are a part, a thing and a whole."""

    logits: np.ndarray  # (mask, row, column), at a quarter of the picture's size
    predicted_ious: np.ndarray  # the overlap that the network expects each to have with the truth
    pointers: np.ndarray  # (mask, `WIDTH`): what the memory keeps of each
    presence: float  # a logit: whether the object is in sight at all


def _attention(graph: Graph, name: str, queries: Tensor, keys: Tensor, values: Tensor) -> Tensor:
    width = len(graph.weights[f"{name}.q_proj.bias"])
    projected = [
        graph.linear(each, f"{name}.{part}_proj") for each, part in zip((queries, keys, values), "qkv", strict=True)
    ]
    return graph.linear(graph.attention(projected[0], projected[1], projected[2], HEADS, width), f"{name}.o_proj")


def _head(graph: Graph, tokens: Tensor, name: str) -> Tensor:
    for layer in ("proj_in", "layers.0"):
        tokens = graph.linear(tokens, f"{name}.{layer}").op("Relu")
    return graph.linear(tokens, f"{name}.proj_out")


def _upscaled(graph: Graph, tokens: Tensor, name: str) -> Tensor:
    """A transposed convolution, which makes four tokens of each, in Z-order."""
    kernels, bias = graph.weights.layer(name)
    matrix = kernels.transpose(2, 3, 1, 0).reshape(-1, len(kernels))
    return graph.linear(tokens, (matrix, np.tile(bias, 4))).reshape(1, -1, len(bias))


def _two_way(graph: Graph, prompts: Tensor, image: Tensor, positions: Tensor) -> tuple[Tensor, Tensor]:
    tokens, root = prompts, "mask_decoder.transformer"
    for number in range(2):
        name, placed = f"{root}.layers.{number}", tokens + prompts if number else tokens
        attended = _attention(graph, f"{name}.self_attn", placed, placed, tokens)
        tokens = graph.layer_norm(tokens + attended if number else attended, f"{name}.layer_norm1")
        keys = image + positions
        tokens += _attention(graph, f"{name}.cross_attn_token_to_image", tokens + prompts, keys, image)
        tokens = graph.layer_norm(tokens, f"{name}.layer_norm2")
        tokens += graph.linear(graph.linear(tokens, f"{name}.mlp.proj_in").op("Relu"), f"{name}.mlp.proj_out")
        tokens = graph.layer_norm(tokens, f"{name}.layer_norm3")
        image += _attention(graph, f"{name}.cross_attn_image_to_token", keys, tokens + prompts, tokens)
        image = graph.layer_norm(image, f"{name}.layer_norm4")
    tokens += _attention(graph, f"{root}.final_attn_token_to_image", tokens + prompts, image + positions, image)
    return graph.layer_norm(tokens, f"{root}.layer_norm_final_attn"), image


def _forward(graph: Graph) -> list[Tensor]:
    weights = graph.weights
    image = graph.input("image", 1, "cells", WIDTH) + weights["prompt_encoder.no_mask_embed.weight"]
    prompts, positions = graph.input("prompts", 1, "count", WIDTH), graph.input("positions", 1, "cells", WIDTH)
    tokens, image = _two_way(graph, prompts, image, positions)
    image = _upscaled(graph, image, "mask_decoder.upscale_conv1") + graph.input("fine", 1, "quarters", 64)
    image = graph.layer_norm(image, "mask_decoder.upscale_layer_norm", 1e-6).op("Gelu")
    image = _upscaled(graph, image, "mask_decoder.upscale_conv2") + graph.input("finest", 1, "sixteenths", 32)
    readers = [
        _head(graph, tokens.slice(2 + at, 3 + at, 1), f"mask_decoder.output_hypernetworks_mlps.{at}")
        for at in range(MASKS)
    ]
    return [
        image.op("Gelu") @ graph.op("Concat", *readers, axis=1).transpose(0, 2, 1),
        _head(graph, tokens.slice(1, 2, 1), "mask_decoder.iou_prediction_head").op("Sigmoid"),
        _head(graph, tokens.slice(2, 2 + MASKS, 1), "object_pointer_proj"),
        _head(graph, tokens.slice(0, 1, 1), "mask_decoder.pred_obj_score_head"),
    ]


class Decoder:
    def __init__(self, path: Path, threads: int = 1) -> None:
        weights = Weights(path)
        self._frequencies = weights["shared_image_embedding.positional_embedding"] * np.float32(2 * np.pi)
        self._kinds = weights["prompt_encoder.point_embed.weight"]
        self._no_point = weights["prompt_encoder.not_a_point_embed.weight"]
        self._no_memory = weights["no_memory_embedding"]
        names = "obj_score_token", "iou_token", "mask_tokens"
        self._outputs = np.concatenate([weights[f"mask_decoder.{name}.weight"] for name in names])
        self._layout = lru_cache(4)(self._layout_of)

        self._network = build(path, _forward, threads)

    def _encoded(self, points: np.ndarray) -> np.ndarray:
        angles = (2 * points.astype(np.float32) - 1) @ self._frequencies
        return np.concatenate([np.sin(angles), np.cos(angles)], axis=1)

    def _layout_of(self, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
        centres = (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5) / (columns, rows)
        return self._encoded(centres)[None], np.argsort(z_order(4 * rows, 4 * columns, 2)).reshape(4 * rows, -1)

    def decode(self, embedding: Embedding, prompts: Sequence[Prompt] = (), recalled: np.ndarray | None = None) -> Masks:
        """`recalled` is the embedding's tokens as the memory conditioned them. With it, there need be no prompt."""
        positions, places = self._layout(*embedding.tokens.shape[:2])
        points = np.array(prompts).reshape(-1, 3)
        given = self._encoded(points[:, :2]) + self._kinds[points[:, 2].astype(int)] if len(points) else self._no_point
        logits, predicted_ious, pointers, presence = self._network(
            image=embedding.tokens.reshape(1, -1, WIDTH) + self._no_memory if recalled is None else recalled,
            prompts=np.concatenate([self._outputs, given, self._no_point])[None],
            positions=positions,
            fine=embedding.fine,
            finest=embedding.finest,
        )
        return Masks(logits[0].T.take(places, axis=1), predicted_ious.ravel(), pointers[0], presence.item())
