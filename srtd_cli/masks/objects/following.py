"""Following an object one way through a clip. The network sees every few frames, and the flow carries it between."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ...solver.regions import Box, grown
from ..find.tools import Pieces, bounds, distance_from, enclosing
from .appearance import Appearance
from .carrying import Cuts, carried, centre
from .outline import BODY, Outline, outline_of
from .view import View, Viewer, sides, window_around

PATCHES = 300
STRIDE = 3  # frames from one look to the next, while the flow foresees the object well
FORESEEN = 0.7  # the overlap with what the flow foresaw, over their union
REACH, FAR_PENALTY = 2.0, 0.1  # patches beyond what was foreseen, at which a vote has lost so much
ALIKE, SURELY_ALIKE = 0.55, 0.7  # mean cosines with what it looked like: to be it at all; to be found again
LEAST_AREA = 0.04  # of its usual area; with less showing it is hidden
SEARCH_STRIDE = 3


class Step(NamedTuple):
    holes: np.ndarray
    is_sure: bool = True


def _grey(rgb: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)


def _touches_the_edge(marked: np.ndarray) -> bool:
    return bool(marked[[0, -1]].any() or marked[:, [0, -1]].any())


class Follower:
    """After `follow`, `ending` says why it stopped before the frames did."""

    def __init__(self, viewer: Viewer, rgb: np.ndarray, outline: Outline, patience: int) -> None:
        """It looks for a hidden object for `patience` frames."""
        self._viewer, self._patience = viewer, patience
        view = viewer.view(rgb, window_around(bounds(outline.body), rgb.shape), PATCHES)
        self._appearance = Appearance(view.features, view.shares(outline.body))
        self._grey, self._outline, self._box = _grey(rgb), outline, bounds(outline.body)
        self._area, self._extent = float(np.count_nonzero(outline.body)), np.array(sides(self._box), float)
        self._velocity, self._stride, self._hidden_for = np.zeros(2), 1, 0
        self.ending: str | None = None

    def follow(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        cuts, waiting, last = Cuts(), [], self._grey
        for rgb in frames:
            if cuts.is_between(last, last := _grey(rgb)):
                self.ending = "the scene cuts"
                break
            waiting.append(rgb)
            if len(waiting) >= self._stride:
                yield from self._advance(waiting)
                waiting = []
                if self.ending:
                    return
        yield from self._advance(waiting) if waiting else ()

    def _foreseen(self, greys: list[np.ndarray]) -> list[Outline]:
        outlines = [self._outline]
        for own, other in zip([self._grey, *greys], greys, strict=False):
            outlines.append(carried(outlines[-1], own, other, self._velocity))
        return outlines[1:]

    def _expected_box(self, frames: int, size: tuple[int, ...]) -> Box:
        """Where its speed would take it, at its usual size."""
        middle = np.array([(part.start + part.stop) / 2 for part in self._box]) + frames * self._velocity
        middle = middle.clip(0, np.subtract(size[:2], 1)).astype(int).tolist()
        return grown(tuple(slice(at, at + 1) for at in middle), tuple((self._extent // 2).astype(int).tolist()), size)

    def _look(self, rgb: np.ndarray, foreseen: Outline, frames: int) -> tuple[View, Outline, float]:
        """The object near where it was foreseen, and how like itself it looks."""
        expected, box = foreseen.body.copy(), self._expected_box(frames, rgb.shape)
        if np.count_nonzero(expected) < 0.3 * self._area:
            expected[box] = True
        view = self._viewer.view(rgb, window_around(enclosing([bounds(expected), box]), rgb.shape), PATCHES)
        by_patch, likeness = self._appearance.vote(view.features)
        away = distance_from(expected[view.window]) / (REACH * view.patch)
        votes = view.by_pixel(by_patch) - FAR_PENALTY * away**2
        outline = outline_of(view, rgb, votes, expected)
        shares = view.shares(outline.body) ** 2
        return view, outline, float(likeness @ shares / (shares.sum() + 1e-6))

    def _search(self, rgb: np.ndarray, frames: int) -> Outline:
        """Where something surely looks like the hidden object, in a window that widens with time."""
        box = enclosing([self._box, self._expected_box(frames, rgb.shape)])
        view = self._viewer.view(rgb, window_around(box, rgb.shape, min(4, 1.5 + frames / 8)), 2 * PATCHES)
        by_patch, likeness = self._appearance.vote(view.features)
        pieces, body = Pieces.of(view.by_pixel(by_patch) > BODY), np.zeros(rgb.shape[:2], bool)
        (alike,) = pieces.means(pieces.labels > 0, view.by_pixel(likeness))
        fits = (alike > SURELY_ALIKE) & (pieces.area > LEAST_AREA * self._area) & (pieces.area < 3 * self._area)
        if fits.any():
            body[view.window] = pieces.labels == np.argmax(alike * fits)
        return Outline(body, body)

    def _advance(self, frames: list[np.ndarray]) -> Iterator[Step]:
        """Looks at the last of these frames, and settles them all."""
        greys, since = list(map(_grey, frames)), self._hidden_for + len(frames)
        ahead = self._foreseen(greys)
        foreseen = self._search(frames[-1], since) if self._hidden_for else ahead[-1]
        if self._hidden_for and not foreseen.body.any():
            yield from self._while_hidden(greys, ahead)
            return
        view, outline, likeness = self._look(frames[-1], foreseen, since)
        area = int(np.count_nonzero(outline.body))
        if likeness < ALIKE or area < LEAST_AREA * self._area:
            yield from self._while_hidden(greys, ahead)
            return
        overlap = float(np.mean(foreseen.body & outline.body, where=foreseen.body | outline.body))
        if not self._hidden_for and area > 0.6 * self._area:
            self._velocity = (self._velocity + 2 * (centre(outline.body) - centre(self._outline.body)) / since) / 3
        back = [outline]
        for own, other in zip(greys[:0:-1], greys[-2::-1], strict=True):
            back.append(carried(back[-1], own, other, -self._velocity))
        is_sure = likeness > SURELY_ALIKE and 0.4 < area / self._area < 2.5
        for onward, backward in zip(ahead[:-1], back[:0:-1], strict=True):
            yield Step(onward.holes | backward.holes, is_sure)
        yield Step(outline.holes, is_sure)
        self._appearance.learn(view.features, view.shares(outline.body))
        self._grey, self._outline, self._box, self._hidden_for = greys[-1], outline, bounds(outline.body), 0
        self._area = max(area, self._area * 0.95**since)
        self._extent = np.maximum(sides(self._box), self._extent * 0.93**since)
        self._stride = STRIDE if overlap > FORESEEN else max(1, STRIDE - 1 - (overlap < FORESEEN - 0.2))

    def _while_hidden(self, greys: list[np.ndarray], ahead: list[Outline]) -> Iterator[Step]:
        """Its last pixels go on with the flow until the next look."""
        if not self._hidden_for and _touches_the_edge(self._outline.holes):
            self.ending = "it is out of the picture"
        yield from (Step(each.holes, bool(self.ending)) for each in ahead)
        self._grey, self._outline = greys[-1], Outline(*np.zeros((2, *self._grey.shape), bool))
        self._hidden_for, self._stride = self._hidden_for + len(greys), SEARCH_STRIDE
        if self._hidden_for > self._patience:
            self.ending = "it is lost from sight"


class Holder:
    """A box that has nothing to follow stays where it is, until the scene cuts."""

    def __init__(self, rgb: np.ndarray, holes: np.ndarray) -> None:
        self._grey, self._holes = _grey(rgb), holes
        self.ending: str | None = None

    def follow(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        cuts, last = Cuts(), self._grey
        for rgb in frames:
            if cuts.is_between(last, last := _grey(rgb)):
                return
            yield Step(self._holes)
