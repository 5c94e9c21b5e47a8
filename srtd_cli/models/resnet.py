"""DETR's backbone, ResNet-50, in floats or in 8-bit integers. `training/fit_resnet_ranges.py` measures their ranges."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .graph import LEVELS, Graph, Tensor

RANGES = Path(__file__).with_name("resnet_ranges.json")
BACKBONE, BLOCKS = "model.backbone.conv_encoder.model", (3, 4, 6, 3)


class Planes(NamedTuple):
    tensor: Tensor
    step: np.float32 = np.float32(1)  # of a byte, and the byte that stands for 0
    zero: np.uint8 = np.uint8(0)


class Floats:
    """Afterwards `outputs` has each step's, by name."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.outputs = graph, dict[str, Tensor]()

    def _kept(self, name: str, tensor: Tensor, is_rectified: bool = False) -> Planes:
        self.outputs[name] = tensor.op("Relu") if is_rectified else tensor
        return Planes(self.outputs[name])

    def _layer(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        norm = name.replace("conv", "bn").replace("downsample.0", "downsample.1")
        return self.graph.weights.folded(f"{BACKBONE}.{name}", f"{BACKBONE}.{norm}")

    def first(self, rgb: Tensor) -> Planes:
        return self._kept("rgb", rgb)

    def convolution(self, planes: Planes, name: str, stride: int = 1, *, is_rectified: bool = True) -> Planes:
        return self._kept(name, self.graph.convolution(planes.tensor, self._layer(name), stride), is_rectified)

    def rectified_sum(self, first: Planes, second: Planes, name: str) -> Planes:
        return self._kept(name, first.tensor + second.tensor, is_rectified=True)

    def last(self, planes: Planes) -> Tensor:
        return planes.tensor


class Bytes(Floats):
    """A range that starts at 0 does the rectifying."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._ranges = json.loads(RANGES.read_text("utf-8"))

    def _coding(self, name: str) -> tuple[np.float32, np.uint8]:
        low, high = self._ranges[name]
        return np.float32((high - low) / 255), np.uint8(round(255 * low / (low - high)))

    def first(self, rgb: Tensor) -> Planes:
        return Planes(rgb.op("QuantizeLinear", *self._coding("rgb")), *self._coding("rgb"))

    def convolution(self, planes: Planes, name: str, stride: int = 1, *, is_rectified: bool = True) -> Planes:
        kernels, bias = self._layer(name)
        # A step so small that the bias overflows would belong to a dead filter.
        steps = np.maximum(np.abs(kernels).max(axis=(1, 2, 3)) / LEVELS, np.abs(bias) / planes.step / 2**30 + 1e-12)
        levels, coding = np.rint(kernels / steps[:, None, None, None]).astype(np.int8), self._coding(name)
        weights = levels, steps, np.zeros(len(steps), np.int8)
        shape = {"strides": [stride] * 2, "pads": [kernels.shape[3] // 2] * 4}
        offsets = np.rint(bias / steps / planes.step).astype(np.int32)
        return Planes(self.graph.op("QLinearConv", *planes, *weights, *coding, offsets, **shape), *coding)

    def rectified_sum(self, first: Planes, second: Planes, name: str) -> Planes:
        coding = self._coding(name)
        return Planes(self.graph.op("QLinearAdd", *first, *second, *coding, domain="com.microsoft"), *coding)

    def last(self, planes: Planes) -> Tensor:
        return self.graph.op("DequantizeLinear", *planes)


def resnet(steps: Floats, rgb: Tensor) -> Tensor:
    planes = steps.convolution(steps.first(rgb), "conv1", 2)
    planes = planes._replace(tensor=planes.tensor.op("MaxPool", kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4))
    for stage, blocks in enumerate(BLOCKS, 1):
        for block in range(blocks):
            name, stride = f"layer{stage}.{block}", 2 if stage > 1 and not block else 1
            inner = steps.convolution(steps.convolution(planes, f"{name}.conv1"), f"{name}.conv2", stride)
            if not block:
                planes = steps.convolution(planes, f"{name}.downsample.0", stride, is_rectified=False)
            planes = steps.rectified_sum(steps.convolution(inner, f"{name}.conv3", is_rectified=False), planes, name)
    return steps.last(planes)
