"""The shipped U-Net that sees a thing's traces: its shadow, tint and reflection, and the scraps that its outline lacks.

`training/traces/` makes its weights.
"""

from pathlib import Path

import cv2
import numpy as np

from ..imaging.components import distance_from
from ..imaging.pyramids import smooth_fill
from ..imaging.regions import Box, sides
from .building import build
from .graph import Graph, Tensor

WEIGHTS = Path(__file__).with_name("relighter.safetensors")
WIDTHS = 32, 64, 96, 128, 128  # the channels at each level; a window's side is a multiple of 32 pixels
BLACK_OFFSET = 12  # of 255; it is added before the logarithm, so that noise in the dark does not count
FILL_MARGINS = 4, 12, 30  # pixels by which the holes are dilated for each smooth fill
FILL_INPUTS = 3 * len(FILL_MARGINS)
INPUTS = 8 + FILL_INPUTS
FILL_GAIN = 10  # the network sees the fills amplified too, or it would be slow to notice a faint trace


def log_colours(rgb: np.ndarray) -> np.ndarray:
    return np.log(rgb.astype(np.float32) + BLACK_OFFSET)


def network_input(rgb: np.ndarray, holes: np.ndarray, in_picture: np.ndarray, thing: Box) -> np.ndarray:
    """Return the (`INPUTS`, row, column) planes for a window in which the box `thing` lies.

    The last planes are smooth fills less the picture. From colours alone, the network learns far more slowly.
    """
    logs, distances, size = log_colours(rgb), distance_from(holes), np.float32(max(sides(thing)))
    halved = np.ascontiguousarray(cv2.resize(logs, None, fx=0.5, fy=0.5).transpose(2, 0, 1))
    unknown = np.array([(distances[::2, ::2] <= margin) | ~in_picture[::2, ::2] for margin in FILL_MARGINS])
    fills = smooth_fill(np.broadcast_to(halved, (len(unknown), *halved.shape))[:, :, None], unknown[:, None, None])
    changes = (fills[:, :, 0] - halved) * np.reshape(~unknown.all(axis=(1, 2)), (-1, 1, 1, 1))
    ground = in_picture & ~holes
    level = np.array(cv2.mean(logs, ground.view(np.uint8))[:3], np.float32)
    rows, columns = np.indices(holes.shape, np.float32)
    planes = [
        *(logs - level).transpose(2, 0, 1),
        holes,
        np.exp(-4 * distances / size),
        np.tanh((rows - thing[0].stop) * (2 / size)),
        np.tanh((columns - (thing[1].start + thing[1].stop) / 2) / size),
        np.full(holes.shape, level.mean() - 4),
        *(cv2.resize(each, holes.shape[::-1]) * ground for change in changes for each in change),
    ]
    return np.array(planes, np.float32) * in_picture


def _convolution(graph: Graph, planes: Tensor, name: str, stride: int = 1) -> Tensor:
    return graph.convolution(planes, graph.weights.folded(f"{name}.0", f"{name}.1"), stride)


def _forward(graph: Graph) -> list[Tensor]:
    planes, skips = graph.input("planes", 1, INPUTS, "rows", "columns"), []
    planes = planes.op("Concat", (planes.slice(-FILL_INPUTS, None, 1) * float(FILL_GAIN)).op("Tanh"), axis=1)
    for level in range(len(WIDTHS)):
        planes = _convolution(graph, planes, f"down.{level}", 2).op("Relu")
        for number in range(min(level, 2)):
            planes = (planes + _convolution(graph, planes, f"deepen.{level}.{number}")).op("Relu")
        skips.append(planes)
    nearest = {"mode": "nearest", "coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
    for level in reversed(range(len(WIDTHS) - 1)):
        doubled = _convolution(graph, planes, f"narrow.{level}").op("Resize", None, [1.0, 1.0, 2.0, 2.0], **nearest)
        planes = _convolution(graph, (doubled + skips[level]).op("Relu"), f"up.{level}").op("Relu")
    return [graph.convolution(planes, "head").op("DepthToSpace", blocksize=2, mode="CRD")]


class Relighter:
    def __init__(self) -> None:
        self._network = build(WEIGHTS, _forward)

    def traces(self, rgb: np.ndarray, holes: np.ndarray, in_picture: np.ndarray, thing: Box) -> np.ndarray:
        """Return five values for each pixel of a window.

        Three are the log of the gain in R, G and B that undoes the traces: a gate times the sum of the weighted smooth
        fills and a rest. The others are the probabilities of a shadow too hard to relight, and of a scrap.
        """
        planes = network_input(rgb, holes, in_picture, thing)
        logits, weights, rest = np.split(self._network(planes=planes[None])[0][0], [3, 3 + len(FILL_MARGINS)])
        gate, *likely = 0.5 + 0.5 * np.tanh(logits / 2)
        changes = planes[-FILL_INPUTS:].reshape(-1, 3, *holes.shape)
        return np.dstack([*((np.einsum("fij,fcij->cij", weights, changes) + rest) * gate), *likely])
