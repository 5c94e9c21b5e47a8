"""Dust in a clip: what one frame has, and its neighbours lack although they agree with each other."""

from collections import deque
from collections.abc import Iterator

import cv2
import numpy as np

from ....imaging.components import Components, dilate_disc, square
from ....imaging.flow import optical_flow
from ....imaging.resampling import centres, enlarged, sampled, shrunk
from ...sources import PendingFrame

FLOW_SIDE = 240  # pixels along the shorter side at which flow is found; a blotch should not have flow of its own
LEAST_JUMP = 20
UNREST = 3.0  # times the usual jump nearby, which poor flow and noise cause


def _seen_from(grey: np.ndarray, other: np.ndarray) -> np.ndarray:
    zoom = max(1, round(min(grey.shape) / FLOW_SIDE))
    small = (cv2.medianBlur(shrunk(each[None], zoom)[0], 3) for each in (grey, other))
    flow = np.array([cv2.medianBlur(plane, 5) for plane in optical_flow(*small, rough=True)]) * np.float32(zoom)
    x, y = centres(np.s_[0 : grey.shape[0], 0 : grey.shape[1]], 1) + enlarged(flow, zoom, grey.shape)
    return sampled(other, x, y)


def find_blotches(grey: np.ndarray, neighbours: list[np.ndarray]) -> np.ndarray:
    aligned = [_seen_from(grey, other) for other in neighbours]
    lightest, darkest = np.maximum.reduce(aligned), np.minimum.reduce(aligned)
    # A slip of a pixel in the flow is allowed for.
    jump = cv2.absdiff(grey, grey.clip(cv2.erode(darkest, square(1)), cv2.dilate(lightest, square(1))))
    plain = cv2.absdiff(grey, grey.clip(darkest, lightest))
    disagreement = cv2.subtract(lightest, darkest)
    unrest = cv2.blur(disagreement, (21, 21)).astype(np.float32)
    sure = jump > LEAST_JUMP + UNREST * unrest
    components = Components.of((plain > 8 + unrest) & (plain > 0.3 * cv2.dilate(plain, square(2))))
    found = components.total(sure) > 0.2 * components.area
    return dilate_disc(components.mask(found & (components.area < 0.01 * grey.size)), 1.5)


def with_blotches(pending_frames: Iterator[PendingFrame]) -> Iterator[tuple[PendingFrame, np.ndarray]]:
    """The first and the last frame are judged by the two beside them."""
    window: deque[tuple[PendingFrame, np.ndarray]] = deque(maxlen=3)

    def judged(index: int) -> tuple[PendingFrame, np.ndarray]:
        pending, grey = window[index]
        others = [other for at, (_, other) in enumerate(window) if at != index]
        holes, source = np.zeros(grey.shape, bool), pending.source
        if len(others) == 2:
            views = (source.fields(each) if source.is_interlaced else [each] for each in (holes, grey, *others))
            for found, own, *neighbours in zip(*views, strict=True):
                found[:] = find_blotches(np.ascontiguousarray(own), list(map(np.ascontiguousarray, neighbours)))
        return pending, holes

    done = 0
    for number, pending in enumerate(pending_frames):
        window.append((pending, cv2.cvtColor(pending.rgb, cv2.COLOR_RGB2GRAY)))
        if number >= 2:
            yield from map(judged, (0, 1) if number == 2 else (1,))
            done = 2
    yield from map(judged, range(done, len(window)))
