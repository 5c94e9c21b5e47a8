"""What a fill gives: each frame, and the record of the whole."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ...frames import Frame, Source
from ...masks.masker import MaskedFrame
from ...solver.methods import Method, default_method, named_method
from ...solver.records import FillOptions, Parameters, Trace


class Completed(NamedTuple):
    masked: MaskedFrame
    frame: Frame
    bounds: np.ndarray | None = None  # (row, column, channel): the error map


Frames = Iterator[Completed]
Masked = Generator[MaskedFrame, None, None]


@dataclass
class Record:
    """How a source was filled."""

    method: Method
    parameters: Parameters  # as used, so an automatic rank is chosen once for the whole clip
    trace: Trace = field(default_factory=Trace)
    seconds: float = 0.0
    missing_frames: float = 0.0  # the sum of the frames' shares of holes
    error_bound: float | None = None  # the error map's mean over the holes
    has_shots: bool = False

    @property
    def tells_what_was_seen(self) -> bool:
        return self.has_shots or self.method.propagates_all

    @classmethod
    def blank(cls, source: Source, options: FillOptions) -> "Record":
        method = method_for(source, options)
        return cls(method, method.settle(options.parameters))


def method_for(source: Source, options: FillOptions, holes: np.ndarray | None = None) -> Method:
    """A still's default depends on its holes, once they are known."""
    return named_method(options) or default_method(
        is_clip=source.is_clip and not source.is_stack,
        channels=source.channels,
        is_photograph=source.is_photograph,
        holes=holes,
    )


class Step(Protocol):
    """A step changes the frames on their way to the method, and pairs the results with the frames as they were."""

    def before(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]: ...

    def after(self, frames: Frames) -> Frames: ...
