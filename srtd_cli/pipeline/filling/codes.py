"""A map of classes that is stored as a grey picture. Whatever the picture's method blends gets a code again."""

from collections.abc import Iterator

import numpy as np

from ...masks.masker import MaskedFrame
from .records import Frames

LEAST_CODES, MOST_CODES = 2, 64  # a photograph has more greys, and so has a drawing with soft edges


class OwnCodes:
    def __init__(self) -> None:
        self._codes: list[np.ndarray | None] = []  # for each frame on its way

    def before(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        for each in masked:
            samples, holes = each.frame.planes[0][..., 0], each.holes[..., 0]
            is_few = each.share and len(np.unique(samples[::7, ::7][~holes[::7, ::7]])) <= MOST_CODES
            codes = np.unique(samples[~holes]) if is_few else np.empty(0)
            self._codes.append(
                codes if LEAST_CODES <= len(codes) <= MOST_CODES and _is_patchy(samples, holes) else None
            )
            yield each

    def after(self, frames: Frames) -> Frames:
        for done in frames:
            samples = done.frame.planes[0][..., 0]
            if (codes := self._codes.pop(0)) is not None and (blended := ~np.isin(samples, codes)).any():
                from ...solver.tensors.plain import fill_nearest

                fill_nearest(samples, blended, (1, 1))
            yield done


def _is_patchy(samples: np.ndarray, holes: np.ndarray) -> bool:
    from ...solver.tensors.axes import class_boundaries

    return class_boundaries(samples, holes) is not None
