"""DETR (Carion and others, 2020): a box for each person, car or other thing of COCO's kinds in a picture."""

from pathlib import Path

import numpy as np

from .building import build
from .graph import Graph, Tensor, normalised, sine_positions

WIDTH, HEADS, LAYERS, STRIDE = 256, 8, 6, 32
BACKBONE, BLOCKS = "model.backbone.conv_encoder.model", (3, 4, 6, 3)


def _convolution(graph: Graph, planes: Tensor, name: str, norm: str, stride: int = 1) -> Tensor:
    return graph.convolution(planes, graph.weights.folded(f"{BACKBONE}.{name}", f"{BACKBONE}.{norm}"), stride)


def _resnet(graph: Graph, planes: Tensor) -> Tensor:
    planes = _convolution(graph, planes, "conv1", "bn1", 2).op("Relu")
    planes = planes.op("MaxPool", kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4)
    for stage, blocks in enumerate(BLOCKS, 1):
        for block in range(blocks):
            name, stride = f"layer{stage}.{block}", 2 if stage > 1 and not block else 1
            inner = _convolution(graph, planes, f"{name}.conv1", f"{name}.bn1").op("Relu")
            inner = _convolution(graph, inner, f"{name}.conv2", f"{name}.bn2", stride).op("Relu")
            if not block:
                planes = _convolution(graph, planes, f"{name}.downsample.0", f"{name}.downsample.1", stride)
            planes = (_convolution(graph, inner, f"{name}.conv3", f"{name}.bn3") + planes).op("Relu")
    return planes


def _attended(graph: Graph, name: str, tokens: Tensor, *inputs: Tensor) -> Tensor:
    queries, keys, values = (
        graph.linear(each, f"{name}.{part}_proj") for each, part in zip(inputs, "qkv", strict=True)
    )
    tokens += graph.linear(graph.attention(queries, keys, values, HEADS, WIDTH), f"{name}.out_proj")
    return graph.layer_norm(tokens, f"{name}_layer_norm")


def _fed_forward(graph: Graph, name: str, tokens: Tensor) -> Tensor:
    tokens += graph.linear(graph.linear(tokens, f"{name}.fc1").op("Relu"), f"{name}.fc2")
    return graph.layer_norm(tokens, f"{name}.final_layer_norm")


def _forward(graph: Graph) -> list[Tensor]:
    weights = graph.weights
    planes = _resnet(graph, graph.input("rgb", 1, 3, "height", "width"))
    image = graph.convolution(planes, "model.input_projection").reshape(1, WIDTH, -1).transpose(0, 2, 1)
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
        boxes = graph.linear(boxes, f"bbox_predictor.layers.{number}").op("Relu" if number < 2 else "Sigmoid")
    confidences = graph.linear(tokens, "class_labels_classifier").op("Softmax", axis=-1)
    return [confidences, boxes]


class Detr:
    def __init__(self, path: Path, threads: int = 1) -> None:
        self._network = build(path, _forward, threads)

    def detect(self, rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of 100 guesses: the confidence of each kind; and left, top, right and bottom, from 0 to 1."""
        rows, columns = (-(-size // STRIDE) for size in rgb.shape[:2])
        confidences, boxes = self._network(
            rgb=normalised(rgb).transpose(2, 0, 1)[None], positions=sine_positions(rows, columns, WIDTH)[None]
        )
        centres, sides = boxes[0, :, :2], boxes[0, :, 2:]
        return confidences[0, :, :-1], np.hstack([centres - sides / 2, centres + sides / 2]).clip(0, 1)
