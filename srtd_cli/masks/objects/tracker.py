"""Tracking one object with SAM 2. It predicts every few frames, and optical flow warps the logits in between."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...imaging.components import bounds, dilate_disc
from ...imaging.regions import Box, enclosing, sides
from .distractors import (
    DISTRACTOR_STRIDE,
    NEAR_PIXELS,
    OCCLUDED_AREA,
    REMNANT_AREA,
    SWOLLEN_AREA,
    Distractors,
    Forecast,
    touches,
)
from .memory_bank import (
    CRISP_SCORE,
    DILATION,
    DOUBTFUL_SCORE,
    INPUT_SIDE,
    MASK_THRESHOLD,
    TRUSTED_SCORE,
    MemoryBank,
    Prediction,
    painted_out,
)
from .networks import MOST_ENLARGEMENT, Networks
from .outlines import MAX_LOGIT, MIN_LOGIT, Outline, Step, ioa, mask_iou, outline_from
from .views import View
from .warping import centre, grey_of, warped_logits, within_scene

MIN_MARGIN = 24  # pixels around the object, in its window
LINGER_LOGIT = -5.0  # a pixel that the flow foresaw stays a hole down to this, so that no hand flashes
FORECAST_BIAS = 4.5  # and its logit gains this much, so that a part of it does not fade from the memory
MAX_STRIDE = 7  # frames from one prediction to the next
SEARCH_STRIDE = 4
TOLERANCE = 3  # pixels
FAST_SPEED = 0.15  # of its size, in a frame
GOOD_IOU = 0.86  # of a prediction with the flow's forecast; the stride then grows
CLOSE_IOU = 0.94  # it grows twice as fast
POOR_IOU = 0.7  # the stride shrinks
SURPRISING_IOU = 0.5  # the skipped frames are predicted too
MIN_SIZE_RATIO = 0.96  # of its usual size, from one frame to the next
MAX_SIZE_RATIO = 1.03
TOUCHED_INERTIA = 0.93  # the share of its pace that it keeps, from one frame to the next
PATIENCE = 50  # frames that wait for a hidden object


def step_of(logits: np.ndarray, is_sure: bool = True) -> Step:
    return Step(outline_from(logits, MASK_THRESHOLD, DILATION), is_sure)


class Tracker:
    """After `track`, `ending` says why the object is not in the last frames."""

    def __init__(self, networks: Networks, rgb: np.ndarray, outline: Outline) -> None:
        self._networks, self._grey = networks, grey_of(rgb)
        self._logits = np.where(outline.body, np.float32(MAX_LOGIT), np.float32(MIN_LOGIT))
        self._size, self._area = np.array(sides(bounds(outline.body)), float), float(np.count_nonzero(outline.body))
        self._place = np.array([(part.start + part.stop) / 2 for part in bounds(outline.body)])
        self._velocity, self._stride, self._occluded = np.zeros(2), 1, 0  # the last in frames
        view = self._view(rgb, self._window(bounds(outline.body)))
        pointer = networks.decoder.decode(view.embedding, view.box(bounds(outline.body))).pointers[0]
        self._memory = MemoryBank(networks, first := Prediction(view, self._logits, 1, pointer))
        self._distractors = Distractors(networks)
        self._distractors.notice(first, np.zeros_like(outline.body), self._area)
        self._hidden: list[tuple[np.ndarray, np.ndarray]] = []  # the last frames without it, and its last traces there
        self._missed = 0  # frames since it was seen
        self._bystander = np.zeros_like(outline.body)  # a distractor that stays in sight meanwhile
        self.ending: str | None = None

    def _window(self, box: Box, room: float = 1.0) -> Box:
        """Return the window to show SAM. It keeps its size at the picture's edge and under occlusion."""
        size = np.maximum(sides(box), self._size)
        margin = max(MIN_MARGIN, 0.3 * np.sqrt(size.prod()) + 0.2 * size.max())
        lengths = np.clip(size + 2 * room * margin, INPUT_SIDE / MOST_ENLARGEMENT, self._grey.shape).astype(int)
        middle = [(part.start + part.stop) // 2 for part in box]
        top, left = np.clip(middle - lengths // 2, 0, self._grey.shape - lengths).tolist()
        return np.s_[top : top + int(lengths[0]), left : left + int(lengths[1])]

    def _view(self, rgb: np.ndarray, window: Box) -> View:
        return View(window, self._networks.embed(rgb, window, INPUT_SIDE), rgb)

    def _predict(
        self, rgb: np.ndarray, window: Box, expected: np.ndarray | None = None, due: Box | None = None
    ) -> Prediction | None:
        def look_in(picture: np.ndarray) -> Prediction | None:
            return self._memory.predict(self._view(picture, window), rgb.shape, expected)

        if (look := look_in(rgb)) is None or expected is None:
            return look
        forecast = Forecast(
            expected, due or bounds(look.body), self._area, self._size, bool(self._occluded), self._memory
        )
        look = self._distractors.share(look, forecast, lambda body: look_in(painted_out(rgb, body, window)))
        return look if look.body.any() or (look.distractors and self._occluded < PATIENCE) else None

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
        yield from self._advance(waiting) if waiting else ()
        if self._missed:
            place = self._place + 2 * self._velocity
            has_left = min(*place, *(self._grey.shape - place)) < 0.5 * self._size.max()
            self.ending = "it is out of the picture" if has_left else "it is lost from sight"
            yield from (step_of(logits) for _, logits in self._hidden)

    def _advance(self, frames: list[np.ndarray]) -> Iterator[Step]:
        """Predict the object in the last of these frames; and, where that is a surprise, in those before too."""
        if self._missed:
            yield from self._search(frames)
            return
        greys, ahead = [self._grey, *map(grey_of, frames)], [self._logits]
        for own, other in pairwise(greys):
            ahead.append(warped_logits(ahead[-1], own, other, self._velocity))
        expected, last, moved = ahead[-1] > 0, self._box(0), self._box(len(frames))
        window = self._window(enclosing([bounds(expected), moved]) if expected.any() and not self._occluded else moved)
        look = self._predict(frames[-1], window, expected, moved)
        foreseen = mask_iou(*(dilate_disc(each, TOLERANCE) for each in (look.body, expected))) if look else 0
        has_swollen = look is not None and np.count_nonzero(look.body) > SWOLLEN_AREA * self._area
        if (foreseen < SURPRISING_IOU or has_swollen) and len(frames) > (
            1 if look is None or self._is_fast or has_swollen else 2
        ):
            yield from self._advance(frames[: len(frames) // 2])
            yield from self._advance(frames[len(frames) // 2 :])
            return
        if look is None:  # it may have bounced
            look = self._predict(frames[-1], self._window(last, 2 + np.abs(self._velocity).max() / MIN_MARGIN))
            look = look if look and look.score > TRUSTED_SCORE and self._could_reach(look) else None
        if look is None:
            self._hidden = [(frames[-1], np.where(ahead[-1] > 0, ahead[-1], np.float32(MIN_LOGIT)))]
            self._missed, self._stride = 1, 2
            self._bystander = np.zeros_like(expected)
            return

        if not look.distractors and look.score > CRISP_SCORE:  # or a haze would grow
            bias = np.float32(FORECAST_BIAS) * (expected & (look.logits > LINGER_LOGIT))
            look = look._replace(logits=look.logits + bias)
        area = int(np.count_nonzero(look.body))
        self._move(look, len(frames), foreseen)
        is_sure, back = look.score > DOUBTFUL_SCORE and area < self._area / REMNANT_AREA, [look.logits]
        for own, other in zip(greys[:1:-1], greys[-2:0:-1], strict=True):
            back.append(warped_logits(back[-1], own, other, -self._velocity))
        for onward, backward in zip(ahead[1:-1], back[:0:-1], strict=True):
            least, greatest = np.minimum(onward, backward), np.maximum(onward, backward)
            is_others = (least < MIN_LOGIT - 4) & (onward + backward < 0) & (greatest < 1)
            holes = step_of(np.where(is_others, least, greatest)).outline.holes
            yield Step(Outline(holes & (onward + backward > 0), holes), is_sure)
        lingering = (look.logits > LINGER_LOGIT) & expected
        yield step_of(np.where(lingering, np.maximum(look.logits, MASK_THRESHOLD / 2), look.logits), is_sure)
        change = (
            1 + (foreseen > CLOSE_IOU) if foreseen > GOOD_IOU else -1 if foreseen < POOR_IOU else int(len(frames) < 3)
        )
        is_near = any(touches(look, other, NEAR_PIXELS) for _, other in look.distractors)
        most = DISTRACTOR_STRIDE if is_near else MAX_STRIDE
        self._stride = int(np.clip(len(frames) + change, 1 if self._is_fast or self._occluded else 2, most))
        self._remember(greys[-1], look, len(frames))

    @property
    def _is_fast(self) -> bool:
        return bool(np.linalg.norm(self._velocity) > FAST_SPEED * self._size.max())

    def _box(self, frames: int) -> Box:
        """Return the box in which all of the object is expected, so many frames on."""
        first = (self._place + frames * self._velocity - self._size / 2).astype(int)
        return tuple(map(slice, first.tolist(), (first + self._size.astype(int) + 1).tolist()))

    def _move(self, look: Prediction, frames: int, foreseen: float) -> None:
        """Behind a distractor it keeps its pace, so that it stays in the part of the window where the memory has it."""
        area, box = np.count_nonzero(look.body), bounds(look.body)
        first, last = np.array([(part.start, part.stop) for part in box], float).T
        is_touched = any(touches(look, other, 4) or not area for _, other in look.distractors)
        self._occluded = (self._occluded + frames) * bool(is_touched and area < OCCLUDED_AREA * self._area)
        if self._occluded:
            self._place += frames * self._velocity
            slack = 0.6 * np.maximum(self._size, last - first)
            self._place = self._place.clip(last - slack, first + slack) if area else self._place
            return
        if area > 0.6 * self._area:
            velocity = ((first + last) / 2 - self._place + centre(look.body) - centre(self._logits > 0)) / (2 * frames)
            kept = (0.5**frames if foreseen > 0.5 else 0) * (1 + bool(look.distractors) / 2)
            # The middle of what shows stops, or goes backward, while its front goes behind a distractor.
            is_near = (is_touched or self._distractors.gap < TOLERANCE) and look.score > CRISP_SCORE
            if is_near and velocity @ self._velocity < self._velocity @ self._velocity:
                kept = TOUCHED_INERTIA**frames
            self._velocity = velocity + (self._velocity - velocity) * kept
        self._place = (first + last) / 2

    def _could_reach(self, look: Prediction) -> bool:
        way = np.linalg.norm(centre(look.body) - self._place)
        return bool(way < 2 * np.linalg.norm(self._velocity) + max(MIN_MARGIN, self._size.max() / 2))

    def _remember(self, grey: np.ndarray, look: Prediction, frames: int) -> None:
        area, kept = int(np.count_nonzero(look.body)), 1 if self._occluded else MIN_SIZE_RATIO**frames
        kept = kept**0.3 if self._distractors.gap < TOLERANCE else kept  # it is more likely to be hidden than to shrink
        if look.score > TRUSTED_SCORE and area > (0.6 if self._occluded else REMNANT_AREA) * self._area:
            self._memory.add(look)
        known = self._distractors.remember(look, self._area)
        # Unless all of it is in the look, a part of its own might pass for a distractor.
        if (
            look.score > (TRUSTED_SCORE if abs(area / self._area - 1) < 0.04 else CRISP_SCORE)
            and area > OCCLUDED_AREA * self._area
        ):
            self._distractors.notice(look, known | (self._logits > 0), self._area)
        self._distractors.measure_gap(look, frames, float(np.linalg.norm(self._velocity)))
        self._stride = min(self._stride, DISTRACTOR_STRIDE) if self._distractors.is_meeting else self._stride
        most = MAX_SIZE_RATIO**frames if self._distractors.gap < TOLERANCE else np.inf  # more is the distractor's
        self._size = np.clip(sides(bounds(look.body)), self._size * kept, self._size * most)
        self._area = float(np.clip(area, self._area * kept, self._area * most))
        self._grey, self._logits, self._hidden, self._missed = grey, look.logits, [], 0

    def _candidate(self, rgb: np.ndarray) -> Prediction | None:
        """Search for the hidden object in a window that widens with time, and then confirm it close up."""
        window = self._window(self._box(0), 1.5 + self._missed * (0.25 + np.abs(self._velocity).max() / 40))
        look = self._predict(rgb, window)
        if look and ioa(look.body, self._bystander) > 0.3:
            self._bystander = dilate_disc(look.body, min(40, 0.3 * self._size.min()))
            look = self._predict(painted_out(rgb, look.body, window), window)
        look = look and self._predict(rgb, self._window(bounds(look.body)), look.body)
        is_like = look and REMNANT_AREA < np.count_nonzero(look.body) / self._area < 1 / REMNANT_AREA**2
        return (
            look if look and is_like and look.score > TRUSTED_SCORE and ioa(look.body, self._bystander) < 0.3 else None
        )

    def _followed_back(self, rgb: np.ndarray, look: Prediction) -> list[np.ndarray]:
        """Return its logits in the hidden frames, from the last, as far back as it is seen."""
        found, logits, velocity = [], look.logits, np.zeros(2)
        for earlier, _ in reversed(self._hidden):
            expected = warped_logits(logits, grey_of(rgb), grey_of(rgb := earlier), velocity) > 0
            if not (before := self._predict(rgb, self._window(bounds(expected | (logits > 0))), expected)):
                break
            if not (before.body & dilate_disc(logits > 0, min(40, self._size.max() / 2))).any():
                break
            velocity = centre(before.body) - centre(logits > 0)
            found.append(logits := before.logits)
        return found

    def _search(self, frames: list[np.ndarray]) -> Iterator[Step]:
        blank = np.broadcast_to(np.float32(MIN_LOGIT), self._grey.shape)
        self._hidden += [(rgb, blank) for rgb in frames[:-1]]
        self._missed += len(frames)
        look = self._candidate(frames[-1])
        back = self._followed_back(frames[-1], look) if look else []
        # What was in plain sight all along, and elsewhere when the object went, is another like it.
        if look and len(back) == len(self._hidden) and not self._could_reach(look._replace(logits=back[-1])):
            self._bystander, look = dilate_disc(look.body, min(40, 0.3 * self._size.min())), None
        if look is None:
            self._hidden.append((frames[-1], blank))
            while len(self._hidden) > PATIENCE:
                yield step_of(self._hidden.pop(0)[1])
            self._stride = SEARCH_STRIDE * (1 + min(2, self._missed // PATIENCE))
            return
        back += [blank] * (len(self._hidden) - len(back))
        yield from (
            step_of(np.maximum(own, other), False) for (_, own), other in zip(self._hidden, back[::-1], strict=True)
        )
        yield step_of(look.logits)
        self._velocity = centre(look.body) - centre(back[0] > 0) if (back[0] > 0).any() else np.zeros(2)
        self._place, self._stride, self._occluded = centre(look.body), 1, 0
        self._remember(grey_of(frames[-1]), look, 1)


class FixedBox:
    """A box that has nothing to follow stays where it is, until the scene cuts."""

    def __init__(self, rgb: np.ndarray, outline: Outline) -> None:
        self._grey, self._outline = grey_of(rgb), outline
        self.ending: str | None = None

    def track(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        return (Step(self._outline) for rgb in within_scene(self._grey, frames) if rgb is not None)
