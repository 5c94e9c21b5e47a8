"""The user's own inpainting network. Exports differ in layout, range and the mask's polarity, so it is tried first."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import SrtdError, UsageError, is_lack_of_memory, naming
from .runtime import Network

USUAL_SIDE = 512  # where the file leaves it open
KEPT = 25.0  # of 255: the mean error outside the hole, under which a convention is the network's
RANGES = (0.0, 1.0), (0.0, 255.0), (-1.0, 1.0)
EXPECTED = "It must take a picture and a mask, apart or as four channels, and give a picture, as LaMa and MI-GAN do."

Feed = Callable[[np.ndarray, np.ndarray], list[np.ndarray]]
"""From a picture of 0 to 1 that is black in its holes, and those, to the inputs; all (row, column, channel)."""

# The commonest convention comes first.
FEEDS: dict[tuple[int, bool], list[Feed]] = {
    (2, False): [lambda rgb, holes: [rgb, holes], lambda rgb, holes: [rgb, 1 - holes]],  # LaMa
    (2, True): [  # in bytes: MI-GAN's pipeline
        lambda rgb, holes: [255 * rgb, 255 * (1 - holes)],
        lambda rgb, holes: [255 * rgb, 255 * holes],
    ],
    (1, False): [  # the bare generators of MI-GAN and of LaMa
        lambda rgb, holes: [np.dstack([0.5 - holes, (2 * rgb - 1) * (1 - holes)])],
        lambda rgb, holes: [np.dstack([rgb, holes])],
    ],
}


class _Input(NamedTuple):
    name: str
    kind: np.dtype
    shape: list[int]  # 0 where it is open
    channel_axis: int

    @property
    def channels(self) -> int:
        return self.shape[self.channel_axis]


def _inputs(path: Path) -> list[_Input]:
    """The picture first."""
    import onnx

    graph = onnx.load(path, "protobuf", load_external_data=False).graph
    weights, inputs = {each.name for each in graph.initializer}, []
    for each in (each for each in graph.input if each.name not in weights):
        shape = [max(0, axis.dim_value) for axis in each.type.tensor_type.shape.dim]
        if len(shape) != 4:
            return []
        axis = 3 if shape[1] not in (1, 3, 4) and shape[3] in (1, 3, 4) else 1
        shape[axis] = shape[axis] or (1 if "mask" in each.name.lower() else 3)
        inputs.append(
            _Input(each.name, onnx.helper.tensor_dtype_to_np_dtype(each.type.tensor_type.elem_type), shape, axis)
        )
    return sorted(inputs, key=lambda each: -each.channels)


class Inpainter:
    def __init__(self, path: Path) -> None:
        try:
            self._inputs = _inputs(path)
            if [each.channels for each in self._inputs] not in ([3, 1], [4]):
                raise UsageError(f"--model {path} is no inpainting network. {EXPECTED}")
            self._network, first = Network(path), self._inputs[0]
            rows, columns = (first.shape[axis] or USUAL_SIDE for axis in (1, 2, 3) if axis != first.channel_axis)
            self.size = rows, columns
            self._feed, self._range = self._convention(FEEDS[len(self._inputs), first.kind == np.uint8])
        except Exception as error:  # protobuf and the runtimes have no common kind
            if isinstance(error, SrtdError) or is_lack_of_memory(error):
                raise
            reason = " ".join(str(error).split())[-160:]
            raise UsageError(
                f"--model {path} is no ONNX inpainting network that runs ({reason}). {EXPECTED}"
            ) from error

    def _run(self, feed: Feed, rgb: np.ndarray, holes: np.ndarray) -> np.ndarray:
        mask = holes[..., None].astype(np.float32)
        given = {
            each.name: np.moveaxis(values.round() if each.kind.kind in "iu" else values, 2, each.channel_axis - 1)[
                None
            ].astype(each.kind)
            for each, values in zip(self._inputs, feed(rgb / 255 * (1 - mask), mask), strict=True)
        }
        for output in map(np.squeeze, self._network(**given)):
            picture = np.moveaxis(output, 0, -1) if output.shape[:1] == (3,) else output
            if picture.shape == rgb.shape and np.isfinite(picture).all():
                return picture.astype(np.float32)
        raise ValueError("it gives no picture of the size that it takes")

    def _convention(self, feeds: list[Feed]) -> tuple[Feed, tuple[float, float]]:
        """The one under which a trial picture comes back as it is, outside its hole."""
        y, x = np.indices(self.size) / np.array(self.size)[:, None, None]
        rgb = 128 + 90 * np.sin(np.dstack([14 * x + 5 * y, 17 * y, 11 * (x - y)]), dtype=np.float32)
        holes, outputs = np.hypot(x - 0.5, y - 0.5) < 0.15, []
        for feed in feeds:
            outputs.append(output := self._run(feed, rgb, holes))
            for low, high in RANGES:
                if np.abs((output - low) * 255 / (high - low) - rgb)[~holes].mean() < KEPT:
                    return feed, (low, high)
        return feeds[0], RANGES[1 if outputs[0].max() > 2 else 2 if outputs[0].min() < -0.1 else 0]

    def inpaint(self, rgb: np.ndarray, holes: np.ndarray) -> np.ndarray:
        """Of 0 to 255, at its `size`."""
        low, high = self._range
        try:
            return ((self._run(self._feed, rgb, holes) - low) * (255 / (high - low))).clip(0, 255)
        except ValueError as error:
            raise SrtdError(f"the network of --model failed on this picture: {error}.") from error


@lru_cache(1)
def _opened(path: Path, _stamp: tuple[int, int]) -> Inpainter:
    return Inpainter(path)


def open_inpainter(path: Path) -> Inpainter:
    with naming(path):
        status = path.stat()
    return _opened(path, (status.st_mtime_ns, status.st_size))
