"""The picture methods as candidates of `auto`: which of a tensor's axes they take for rows, columns and frames."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...imaging import MOST_CHANNELS
from ..completion import run_method
from ..methods import METHODS
from ..records import Context, Trace
from .algebra import other_axes
from .axes import roughness

LEAST_AREA = 1  # pixels in a frame, for each frame; many tiny frames take long
MOST_LAYOUTS = 3


@dataclass(frozen=True)
class Layout:
    frames: tuple[int, ...]
    area: tuple[int, ...]  # the rows and the columns; of a vector, its one axis
    channels: tuple[int, ...]

    @property
    def method(self) -> str:
        return "local-dct" if self.frames else "srtd-patch"

    def fill(self, tensor: np.ndarray, holes: np.ndarray, context: Context) -> Trace:
        """Fill the holes in place."""
        turned, gaps = (each.transpose(*self.frames, *self.area, *self.channels) for each in (tensor, holes))
        rows, columns = (1, *(tensor.shape[axis] for axis in self.area))[-2:]
        shape = -1, rows, columns, tensor.shape[self.channels[0]] if self.channels else 1
        data, gaps = turned.reshape(shape), gaps.reshape(shape)
        gaps = gaps[..., :1] if (gaps == gaps[..., :1]).all() else gaps
        context = replace(context, options=replace(context.options, method=self.method))
        trace, _ = run_method(data, gaps, METHODS[self.method], context)
        if not np.may_share_memory(data, turned):
            turned[...] = data.reshape(turned.shape)
        return trace


def layouts(tensor: np.ndarray, holes: np.ndarray, places: list[int], all_holes: np.ndarray) -> list[Layout]:
    """Return the likeliest first. `tensor` has its shortest axis first, and `places` says where each axis came from."""
    has_channels = tensor.ndim > 2 and len(all_holes) <= MOST_CHANNELS and not all_holes.all(other_axes(holes, 0)).any()
    channels = (0,) * has_channels

    axes = range(len(channels), tensor.ndim)
    if len(axes) < 3:
        return [Layout((), tuple(sorted(axes, key=places.__getitem__)), channels)]
    # A row or a column is smooth, and the holes do not run its whole length.
    unfitness = {axis: (holes.all(axis).mean() > holes.mean() / 2, roughness(tensor, holes, axis)) for axis in axes}
    ranked, size = sorted(axes, key=unfitness.__getitem__), math.prod(tensor.shape[len(channels) :])
    pairs = sorted(combinations(ranked, 2), key=lambda pair: ranked.index(pair[1]))
    areas = [pair for pair in pairs if (tensor.shape[pair[0]] * tensor.shape[pair[1]]) ** 2 >= LEAST_AREA * size]
    return [
        Layout(
            tuple(axis for axis in ranked[::-1] if axis not in area),
            tuple(sorted(area, key=places.__getitem__)),
            channels,
        )
        for area in areas[:MOST_LAYOUTS] or [(axes[-2], axes[-1])]
    ]
