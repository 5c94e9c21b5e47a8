"""The network as an ONNX file, and back. Batch norms stay apart in the file, so that training can go on from it."""

import operator
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import fx, nn

from .model import MAPS, Finder

NORM_PARTS = ("weight", "bias", "running_mean", "running_var")


class _Tracer(fx.Tracer):
    def is_leaf_module(self, module: nn.Module, name: str) -> bool:
        return isinstance(module, nn.Conv2d | nn.BatchNorm2d | nn.ReLU)


def _parts(module: nn.Module) -> list[str]:
    names = NORM_PARTS if isinstance(module, nn.BatchNorm2d) else ("weight", "bias")
    return [name for name in names if isinstance(getattr(module, name, None), torch.Tensor)]


def _operation(node: fx.Node, model: Finder) -> onnx.NodeProto:
    inputs, outputs = [each.name for each in node.all_input_nodes], [node.name]
    if node.target is operator.add:
        return helper.make_node("Add", inputs, outputs)
    if node.target is nn.functional.interpolate:
        style = {"mode": "nearest", "coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
        return helper.make_node("Resize", [*inputs, "", "doubled"], outputs, **style)
    module = model.get_submodule(str(node.target))
    inputs += [f"{node.target}.{name}" for name in _parts(module)]
    if isinstance(module, nn.Conv2d):
        shape = {"kernel_shape": module.kernel_size, "strides": module.stride, "pads": module.padding * 2}
        return helper.make_node("Conv", inputs, outputs, **shape)
    return helper.make_node("BatchNormalization" if isinstance(module, nn.BatchNorm2d) else "Relu", inputs, outputs)


def save(model: Finder, path: Path) -> None:
    first, *nodes, last = _Tracer().trace(model).nodes
    values = {"doubled": np.array([1, 1, 2, 2], np.float32)}
    for name, module in model.named_modules():
        values |= {f"{name}.{part}": getattr(module, part).detach().contiguous().numpy() for part in _parts(module)}
    graph = helper.make_graph(
        [_operation(node, model) for node in nodes],
        "finder",
        [helper.make_tensor_value_info(first.name, onnx.TensorProto.FLOAT, (1, 3, "rows", "columns"))],
        [
            helper.make_tensor_value_info(
                last.args[0].name, onnx.TensorProto.FLOAT, (1, 4 * len(MAPS), "half rows", "half columns")
            )
        ],
        [numpy_helper.from_array(value, name) for name, value in values.items()],
    )
    proto = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    onnx.checker.check_model(proto)
    unfinished = path.with_suffix(".part")
    onnx.save(proto, unfinished, "protobuf")
    unfinished.replace(path)


@torch.no_grad()
def load(path: Path) -> Finder:
    model = Finder()
    values = {each.name: torch.tensor(numpy_helper.to_array(each)) for each in onnx.load(path).graph.initializer}
    for name, module in model.named_modules():
        for part in _parts(module):
            getattr(module, part).copy_(values[f"{name}.{part}"])
    model.stem.weight = values["stem.weight"]  # assigned, so that it passes back through its damping
    return model
