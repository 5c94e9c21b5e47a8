"""Following an object one way through a clip. The network sees every few frames, and the flow carries it between."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....imaging.components import Components, bounds, distance_from
from ....imaging.regions import Box, enclosing
from ..outlines import Outline, Step, window_around
from ..warping import centre, grey_of, warped, within_scene
from .appearance import Appearance
from .segmentation import BODY, main_body, outline_of
from .view import Embedder, FeatureMap

PATCHES = 300
STRIDE = 3  # frames from one look to the next, while the flow foresees the object well
FORESEEN = 0.7  # the overlap with what the flow foresaw, over their union
REACH, FAR_PENALTY = 2.0, 0.1  # patches beyond what was foreseen, at which a vote has lost so much
ALIKE, SURELY_ALIKE = 0.55, 0.68  # mean cosines with what it looked like: to be it at all; to be found again
# Of its usual area: with less showing, part of it is hidden; too little is left to learn from; all of it is hidden.
PART, REMNANT, NONE = 0.88, 0.4, 0.04
LEAVING = 0.3  # of its usual side: how near the edge its last part was, if it has left rather than hidden
SHRINKING = 0.98  # for each frame, of its usual area and of the room that is kept for a hidden part


class Match(NamedTuple):
    view: FeatureMap
    outline: Outline
    area: int
    likeness: float


def _corners(marked: np.ndarray) -> np.ndarray:
    """(first or last, row or column)"""
    return np.array([(part.start, part.stop) for part in bounds(marked)], float).T


def _box(corners: np.ndarray, size: tuple[int, ...]) -> Box:
    first = corners[0].clip(0, np.subtract(size[:2], 1)).astype(int)
    return tuple(map(slice, first.tolist(), corners[1].clip(first + 1, size[:2]).astype(int).tolist()))


class FeatureTracker:
    """After `track`, `ending` says why it stopped before the frames did."""

    def __init__(self, embedder: Embedder, rgb: np.ndarray, outline: Outline, patience: int) -> None:
        """It looks for a hidden object for `patience` frames."""
        self._embedder, self._patience = embedder, patience
        view = embedder.view(rgb, window_around(bounds(outline.body), rgb.shape), PATCHES)
        self._appearance = Appearance(view.features, view.shares(outline.body))
        self._grey, self._outline = grey_of(rgb), outline
        self._area, self._room = float(np.count_nonzero(outline.body)), _corners(outline.body)  # with hidden parts
        self._velocity, self._stride = np.zeros(2), 1
        self._hidden: list[tuple[np.ndarray, Outline]] = []  # since it was last seen: each frame, and its outline
        self.ending: str | None = None

    def track(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        waiting = []
        for rgb in within_scene(self._grey, frames):
            if rgb is None:
                self.ending = "the scene cuts"
                break
            waiting.append(rgb)
            if len(waiting) >= self._stride:
                yield from self._advance(waiting)
                waiting = []
                if self.ending:
                    break
        yield from self._advance(waiting) if waiting else ()
        if self._hidden:
            self.ending = self.ending or "it is lost from sight"
            yield from (Step(outline) for _, outline in self._hidden)

    def _foreseen(self, greys: list[np.ndarray]) -> list[Outline]:
        outlines = [self._outline]
        for own, other in zip([self._grey, *greys], greys, strict=False):
            outlines.append(warped(outlines[-1], own, other, self._velocity))
        return outlines[1:]

    def _alike(self, view: FeatureMap, votes: np.ndarray, likeness: np.ndarray, most_area: float) -> np.ndarray:
        """The pieces that surely look like it, the most alike first, up to this area."""
        components = Components.of(votes > BODY)
        (alike,) = components.means(components.labels > 0, view.by_pixel(likeness))
        fits = np.flatnonzero(
            (alike > SURELY_ALIKE) & (components.area > view.patch**2) & (components.area < most_area)
        )
        fits = fits[np.argsort(-alike[fits])]
        return np.isin(components.labels, fits[components.area[fits].cumsum() < most_area])

    def _look(self, rgb: np.ndarray, expected: np.ndarray, room: np.ndarray) -> Match:
        """The object near where it is expected; and if part of it is missing there, that part anywhere near."""
        box = _box(room, rgb.shape)
        if not expected.any():
            expected = expected.copy()
            expected[box] = True
        view = self._embedder.view(rgb, window_around(enclosing([bounds(expected), box]), rgb.shape), PATCHES)
        by_patch, likeness = self._appearance.vote(view.features)
        free_votes, away = view.by_pixel(by_patch), distance_from(expected[view.window]) / (REACH * view.patch)
        votes = free_votes - FAR_PENALTY * away**2
        body = main_body(view, votes, expected[view.window])
        if (area := np.count_nonzero(body)) < PART * self._area:
            apart = distance_from(body) > view.patch
            parts = self._alike(view, free_votes * apart, likeness, self._area / PART**2 - area)
            body |= parts
        outline = outline_of(view, rgb, free_votes, body)
        shares = view.shares(outline.body) ** 2
        return Match(view, outline, int(np.count_nonzero(body)), float(likeness @ shares / (shares.sum() + 1e-6)))

    def _search(self, rgb: np.ndarray, frames: int) -> np.ndarray:
        """Where something surely looks like the hidden object, in a window that widens with time."""
        box = enclosing([_box(self._room + step * self._velocity, rgb.shape) for step in (0, frames)])
        view = self._embedder.view(rgb, window_around(box, rgb.shape, min(4, 1.5 + frames / 8)), 2 * PATCHES)
        by_patch, likeness = self._appearance.vote(view.features)
        found = np.zeros(rgb.shape[:2], bool)
        found[view.window] = self._alike(view, view.by_pixel(by_patch), likeness, self._area / REMNANT**2)
        return found

    def _is_seen(self, look: Match) -> bool:
        least_likeness = ALIKE if look.area > REMNANT * self._area else (ALIKE + SURELY_ALIKE) / 2
        return look.area > NONE * self._area and look.likeness > least_likeness

    def _advance(self, frames: list[np.ndarray]) -> Iterator[Step]:
        """Looks at the last of these frames, and settles them all unless it is hidden there."""
        greys, since = list(map(grey_of, frames)), len(self._hidden) + len(frames)
        ahead, room = self._foreseen(greys), self._room + since * self._velocity
        expected = self._search(frames[-1], since) if self._hidden else ahead[-1].body
        room = _corners(expected) if self._hidden else room
        look = None if self._hidden and not expected.any() else self._look(frames[-1], expected, room)
        if look is None or not self._is_seen(look):
            self._hide(frames, ahead)
            return
        is_sure = look.likeness > SURELY_ALIKE and REMNANT < look.area / self._area < 1 / REMNANT
        if self._hidden:
            self._hidden += [*zip(frames[:-1], ahead, strict=False)]
            yield from self._emerging(greys[-1], look.outline)
        else:
            if look.area > 0.6 * self._area:
                self._velocity = (
                    self._velocity + 2 * (centre(look.outline.body) - centre(self._outline.body)) / since
                ) / 3
            back = [look.outline]
            for own, other in zip(greys[:0:-1], greys[-2::-1], strict=True):
                back.append(warped(back[-1], own, other, -self._velocity))
            for onward, backward in zip(ahead[:-1], back[:0:-1], strict=True):
                yield Step(onward | backward, is_sure)
        yield Step(look.outline, is_sure)
        self._remember(greys[-1], look, expected, room, since)

    def _remember(self, grey: np.ndarray, look: Match, expected: np.ndarray, room: np.ndarray, since: int) -> None:
        body, kept = look.outline.body, SHRINKING**since
        if look.area > REMNANT * self._area or look.likeness > SURELY_ALIKE:
            self._appearance.learn(look.view.features, look.view.shares(body))
        self._room = own = _corners(body)
        if look.area < PART * self._area:
            self._room = own + kept**2 * np.array([np.minimum(room[0] - own[0], 0), np.maximum(room[1] - own[1], 0)])
        overlap = float(np.mean(expected & body, where=expected | body))
        self._stride = STRIDE if overlap > FORESEEN else max(1, STRIDE - 1 - (overlap < FORESEEN - 0.2))
        self._grey, self._outline, self._area, self._hidden = grey, look.outline, max(look.area, self._area * kept), []

    def _hide(self, frames: list[np.ndarray], ahead: list[Outline]) -> None:
        """Its last pixels go on with the flow until the next look."""
        if not self._hidden:
            place = centre(self._outline.body) + len(frames) * self._velocity
            if min(*place, *(self._grey.shape - place)) < LEAVING * np.sqrt(self._area):
                self.ending = "it is out of the picture"
        self._hidden += zip(frames, ahead, strict=True)
        self._grey, self._stride = grey_of(frames[-1]), STRIDE
        self._outline = Outline.blank(self._grey.shape)
        if len(self._hidden) > self._patience:
            self.ending = "it is lost from sight"

    def _emerging(self, grey: np.ndarray, outline: Outline) -> list[Step]:
        """It is known again only when much of it shows, so it is followed back to where it came out."""
        steps = []
        for rgb, known in reversed(self._hidden):
            if outline.body.any():
                outline = warped(outline, grey, grey := grey_of(rgb), -self._velocity)
                known |= outline
            if outline.body.any():
                look = self._look(rgb, outline.body, _corners(outline.body))
                outline = look.outline if look.likeness > ALIKE else Outline.blank(grey.shape)
            steps.append(Step(known | outline, is_sure=False))
        return steps[::-1]
