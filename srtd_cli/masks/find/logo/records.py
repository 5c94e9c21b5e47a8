"""A logo as it was found. In a batch it travels to the workers."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from ....frames import Frame, Source
from ....solver.regions import Box
from ..presence import Pattern
from .blend import Blend

_MAPS = ("gain", "offset", "error")


@dataclass(frozen=True)
class Logo:
    box: Box
    holes: np.ndarray  # over the box
    blends: list[Blend]
    pattern: Pattern | None  # by which to tell the frames that show it, unless all do


def restorer(source: Source, logos: Sequence[Logo]) -> Callable[[Frame, Frame], None] | None:
    """What undoes the blends of those that a filled frame showed."""

    def restore(filled: Frame, original: Frame) -> None:
        for logo in logos:
            if filled.filled is not None and filled.filled[logo.box][logo.holes].all():
                for blend in logo.blends:
                    blend.undo(source, filled, original)

    return restore if any(logo.blends for logo in logos) else None


def _ends(box: Box) -> list[list[int]]:
    return [[int(part.start), int(part.stop)] for part in box]


def as_arrays(logos: Sequence[Logo]) -> dict[str, np.ndarray]:
    """All that `restorer` needs, in a form that can be stored without pickling."""
    listed = [[_ends(logo.box), [[each.kind, each.plane, _ends(each.area)] for each in logo.blends]] for logo in logos]
    arrays = {"logos": np.array(json.dumps(listed))}
    for number, logo in enumerate(logos):
        arrays[f"logo-{number}"] = logo.holes
        for index, blend in enumerate(logo.blends):
            arrays |= {f"{name}-{number}-{index}": getattr(blend, name) for name in _MAPS}
    return arrays


def from_arrays(arrays: Mapping[str, np.ndarray]) -> list[Logo]:
    logos = []
    for number, (box, listed) in enumerate(json.loads(str(arrays["logos"]))):
        blends = [
            Blend(
                tuple((tuple(shape), dtype) for shape, dtype in kind),
                plane,
                tuple(starmap(slice, area)),
                *(arrays[f"{name}-{number}-{index}"] for name in _MAPS),
            )
            for index, (kind, plane, area) in enumerate(listed)
        ]
        logos.append(Logo(tuple(starmap(slice, box)), arrays[f"logo-{number}"], blends, None))
    return logos
