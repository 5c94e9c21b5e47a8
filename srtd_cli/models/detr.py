"""DETR (Carion and others, 2020): a box for each person, car or other thing of COCO's kinds in a picture."""

from pathlib import Path

import numpy as np

from .building import build
from .graph import Graph, Tensor, normalised, sine_positions
from .resnet import Bytes, Floats, resnet

WIDTH, HEADS, LAYERS, STRIDE = 256, 8, 6, 32


def _attended(graph: Graph, name: str, tokens: Tensor, *inputs: Tensor) -> Tensor:
    queries, keys, values = (
        graph.linear(each, f"{name}.{part}_proj", exact=True) for each, part in zip(inputs, "qkv", strict=True)
    )
    tokens += graph.linear(graph.attention(queries, keys, values, HEADS, WIDTH), f"{name}.out_proj", exact=True)
    return graph.layer_norm(tokens, f"{name}_layer_norm")


def _fed_forward(graph: Graph, name: str, tokens: Tensor) -> Tensor:
    tokens += graph.linear(graph.linear(tokens, f"{name}.fc1").op("Relu"), f"{name}.fc2")
    return graph.layer_norm(tokens, f"{name}.final_layer_norm")


def _forward(graph: Graph) -> list[Tensor]:
    weights = graph.weights
    planes = resnet((Bytes if graph.quantise else Floats)(graph), graph.input("rgb", 1, 3, "height", "width"))
    image = graph.linear(planes.transpose(0, 2, 3, 1).reshape(1, -1, 8 * WIDTH), "model.input_projection")
    positions = graph.input("positions", 1, "cells", WIDTH)
    for number in range(LAYERS):
        name, placed = f"model.encoder.layers.{number}", image + positions
        image = _fed_forward(graph, name, _attended(graph, f"{name}.self_attn", image, placed, placed, image))

    queries, keys = weights["model.query_position_embeddings.weight"][None], image + positions
    tokens = graph.constant(np.zeros_like(queries))
    for number in range(LAYERS):
        name, placed = f"model.decoder.layers.{number}", tokens + queries
        tokens = _attended(graph, f"{name}.self_attn", tokens, placed, placed, tokens)
        tokens = _attended(graph, f"{name}.encoder_attn", tokens, tokens + queries, keys, image)
        tokens = _fed_forward(graph, name, tokens)
    boxes = tokens = graph.layer_norm(tokens, "model.decoder.layernorm")
    for number in range(3):
        boxes = graph.linear(boxes, f"bbox_predictor.layers.{number}", exact=True).op(
            "Relu" if number < 2 else "Sigmoid"
        )
    confidences = graph.linear(tokens, "class_labels_classifier", exact=True).op("Softmax", axis=-1)
    return [confidences, boxes]


class Detr:
    def __init__(self, path: Path, threads: int = 1, *, quantise: bool = True) -> None:
        self._network = build(path, _forward, threads, quantise=quantise)

    def detect(self, rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of 100 guesses: the confidence of each kind; and left, top, right and bottom, from 0 to 1."""
        rows, columns = (-(-size // STRIDE) for size in rgb.shape[:2])
        confidences, boxes = self._network(
            rgb=normalised(rgb).transpose(2, 0, 1)[None], positions=sine_positions(rows, columns, WIDTH)[None]
        )
        centres, sides = boxes[0, :, :2], boxes[0, :, 2:]
        return confidences[0, :, :-1], np.hstack([centres - sides / 2, centres + sides / 2]).clip(0, 1)
