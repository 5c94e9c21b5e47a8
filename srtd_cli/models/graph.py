"""Writing a forward pass as plain expressions, which build an ONNX graph around a model's weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import safe_open

OPSET, IR_VERSION = 20, 9
LEVELS = 63  # of a quantised weight, each way; with all 8 bits, sums overflow on processors without VNNI
IMAGENET_MEAN, IMAGENET_DEVIATION = np.array([(0.485, 0.456, 0.406), (0.229, 0.224, 0.225)], np.float32) * 255


def normalised(rgb: np.ndarray) -> np.ndarray:
    """A (row, column, 3) picture of 0 to 255, as all these models take it."""
    return ((rgb - IMAGENET_MEAN) / IMAGENET_DEVIATION).astype(np.float32, copy=False)


def sine_positions(rows: int, columns: int, width: int) -> np.ndarray:
    """(row × column, `width`): the position encoding of DETR, which SAM's memory shares."""
    periods = 10_000 ** (np.arange(width // 4) / (width // 4))
    angles = ((np.indices((rows, columns)).reshape(2, -1).T + 1) / (rows, columns) * 2 * np.pi)[..., None] / periods
    return np.stack([np.sin(angles), np.cos(angles)], axis=3).reshape(-1, width).astype(np.float32)


class Weights:
    """A safetensors file, read one array at a time."""

    def __init__(self, path: Path) -> None:
        self._file = safe_open(path, "numpy")
        self.adapters: dict[str, np.ndarray] = {}  # of low rank: `NAME.up @ NAME.down` adds to that layer's matrix

    def __getitem__(self, name: str) -> np.ndarray:
        return self._file.get_tensor(name)

    def layer(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        matrix = self[f"{name}.weight"]
        if f"{name}.up" in self.adapters:
            up, down = (self.adapters[f"{name}.{part}"].astype(np.float32) for part in ("up", "down"))
            matrix = matrix + np.einsum("or,ri->oi", up, down)
        return matrix, self[f"{name}.bias"]

    def folded(self, convolution: str, norm: str) -> tuple[np.ndarray, np.ndarray]:
        """Return a convolution with the batch norm that follows it folded in."""
        gain = self[f"{norm}.weight"] / np.sqrt(self[f"{norm}.running_var"] + 1e-5)
        bias = self[f"{norm}.bias"] - gain * self[f"{norm}.running_mean"]
        return self[f"{convolution}.weight"] * gain[:, None, None, None], bias

    def stacked(self, *names: str) -> tuple[np.ndarray, np.ndarray]:
        """Several linear layers on one input, as one."""
        matrices, biases = zip(*map(self.layer, names), strict=True)
        return np.concatenate(matrices), np.concatenate(biases)


@dataclass(frozen=True)
class Tensor:
    graph: "Graph"
    name: str

    def op(self, kind: str, *others: Any, **attributes: Any) -> "Tensor":
        return self.graph.op(kind, self, *others, **attributes)

    def __add__(self, other: Any) -> "Tensor":
        return self.op("Add", other)

    def __sub__(self, other: Any) -> "Tensor":
        return self.op("Sub", other)

    def __mul__(self, other: Any) -> "Tensor":
        return self.op("Mul", other)

    def __matmul__(self, other: Any) -> "Tensor":
        return self.op("MatMul", other)

    def reshape(self, *shape: int) -> "Tensor":
        """0 keeps an axis as it is."""
        return self.op("Reshape", shape)

    def transpose(self, *order: int) -> "Tensor":
        return self.op("Transpose", perm=order)

    def slice(self, start: int, stop: int | None, axis: int) -> "Tensor":
        return self.op("Slice", [start], [2**31 - 1 if stop is None else stop], [axis])


Layer = str | tuple[np.ndarray, np.ndarray]
"""The name of weights and biases in the file, or those themselves."""


class Graph:
    def __init__(self, weights: Weights, quantise: bool) -> None:
        from onnx import helper  # which takes most of a second

        self.weights, self.quantise, self._helper = weights, quantise, helper
        opsets = [helper.make_opsetid("", OPSET), helper.make_opsetid("com.microsoft", 1)]
        self._model = helper.make_model(
            helper.make_graph([], "srtd", [], []), opset_imports=opsets[: 1 + self.quantise], ir_version=IR_VERSION
        )
        self._graph = self._model.graph

    def input(self, name: str, *shape: int | str, kind: type = np.float32) -> Tensor:
        """An axis that is named may have any length."""
        self._graph.input.append(
            self._helper.make_tensor_value_info(name, self._helper.np_dtype_to_tensor_dtype(np.dtype(kind)), shape)
        )
        return Tensor(self, name)

    def constant(self, values: Any) -> Tensor:
        array = np.asarray(values)
        array = array.astype(np.float32, copy=False) if array.dtype.kind == "f" else array
        name, kind = f"constant{len(self._graph.initializer)}", self._helper.np_dtype_to_tensor_dtype(array.dtype)
        self._graph.initializer.add(name=name, dims=array.shape, data_type=kind, raw_data=array.tobytes())
        return Tensor(self, name)

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> Tensor:
        """An ONNX operator. An input is a tensor, a constant, or None to leave it out."""
        names = [
            "" if each is None else (each if isinstance(each, Tensor) else self.constant(each)).name for each in inputs
        ]
        name = f"node{len(self._graph.node)}"
        self._graph.node.append(self._helper.make_node(kind, names, [name], **attributes))
        return Tensor(self, name)

    def _layer(self, layer: Layer) -> tuple[np.ndarray, np.ndarray]:
        return self.weights.layer(layer) if isinstance(layer, str) else layer

    def linear(self, tokens: Tensor, layer: Layer, *, exact: bool = False) -> Tensor:
        matrix, bias = self._layer(layer)
        matrix = matrix.reshape(len(matrix), -1)
        if exact or not self.quantise:
            return tokens @ matrix.T + bias
        steps = np.maximum(np.maximum(matrix.max(axis=1), -matrix.min(axis=1)), 1e-12) / np.float32(LEVELS)
        levels = np.rint(matrix / steps[:, None]).astype(np.int8)
        return tokens.op("DynamicQuantizeMatMul", levels.T, steps, None, bias, domain="com.microsoft")

    def convolution(self, planes: Tensor, layer: Layer, stride: int = 1, groups: int = 1) -> Tensor:
        """Padded with zeros, so that only the stride changes the size."""
        kernels, bias = self._layer(layer)
        return planes.op("Conv", kernels, bias, strides=[stride] * 2, pads=[kernels.shape[3] // 2] * 4, group=groups)

    def layer_norm(self, tokens: Tensor, layer: Layer, epsilon: float = 1e-5) -> Tensor:
        return tokens.op("LayerNormalization", *self._layer(layer), axis=-1, epsilon=epsilon)

    def attention(self, queries: Tensor, keys: Tensor, values: Tensor, heads: int, width: int) -> Tensor:
        """Of (batch, token, `width`) tensors."""
        queries, keys, values = (
            each.reshape(0, 0, heads, -1) for each in (queries * (width / heads) ** -0.5, keys, values)
        )
        weights = (queries.transpose(0, 2, 1, 3) @ keys.transpose(0, 2, 3, 1)).op("Softmax", axis=-1)
        return (weights @ values.transpose(0, 2, 1, 3)).transpose(0, 2, 1, 3).reshape(0, 0, -1)

    def self_attention(self, tokens: Tensor, layers: list[str], heads: int) -> Tensor:
        """`layers` make the queries, keys and values."""
        matrix, bias = self.weights.stacked(*layers)
        width, all_three = len(bias) // 3, self.linear(tokens, (matrix, bias))
        queries, keys, values = (all_three.slice(at, at + width, 2) for at in range(0, len(bias), width))
        return self.attention(queries, keys, values, heads, width)

    def serialised(self, outputs: Sequence[Tensor]) -> bytes:
        kind = self._helper.np_dtype_to_tensor_dtype(np.dtype(np.float32))
        self._graph.output.extend(self._helper.make_tensor_value_info(each.name, kind, None) for each in outputs)
        return self._model.SerializeToString()
