"""What SAM remembers of one thing in a clip, and its look for that thing in a further frame."""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import widened
from ...imaging.regions import Box
from ...models.sam.memory import Memory
from .networks import Networks
from .outlines import overlap, placed
from .views import View

SIDE = 448  # of what SAM is shown
RECENT = 2  # memories, beside the prompted one
FORECAST_SAY = 0.3  # in the choice among SAM's readings
LIKELY, GROWTH = -2.5, 2.5  # the logit from which a pixel is a hole; pixels
CRISP = 0.8  # a look's quality, for a clean outline
TRUSTED, DOUBTFUL = 0.6, 0.55  # to be remembered, or found again; to be told of


class Look(NamedTuple):
    view: View
    logits: np.ndarray
    quality: float
    pointer: np.ndarray
    rivals: "tuple[tuple[Memories, Look], ...]" = ()

    @property
    def body(self) -> np.ndarray:
        return self.logits > 0


def painted_out(rgb: np.ndarray, body: np.ndarray, window: Box) -> np.ndarray:
    return np.where(widened(body, 2)[..., None], rgb[window].mean(axis=(0, 1)).astype(np.uint8), rgb)


class Memories:
    """Of one thing."""

    def __init__(self, networks: Networks, first: Look) -> None:
        self._networks = networks
        self._prompted = self._memory(first, first.body[first.view.window].astype(np.float32))
        self._recent: deque[Memory] = deque(maxlen=RECENT)
        self._pointers: deque[np.ndarray] = deque(maxlen=7)
        self.body, self.misses = first.body, 0
        self.area = int(np.count_nonzero(first.body))  # while the object was at least half in sight

    def _memory(self, look: Look, mask: np.ndarray) -> Memory:
        return self._networks.memory.memorise(look.view.embedding, cv2.resize(mask, (SIDE, SIDE)), look.pointer)

    def add(self, look: Look) -> None:
        self._recent.appendleft(self._memory(look, 1 / (1 + np.exp(-look.logits[look.view.window]))))
        self._pointers.appendleft(look.pointer)

    def look(self, view: View, size: tuple[int, ...], expected: np.ndarray | None = None) -> Look | None:
        recalled = self._networks.memory.recall(
            view.embedding, self._prompted, list(self._recent), list(self._pointers)
        )
        masks = self._networks.decoder.decode(view.embedding, recalled=recalled)
        scores = masks.qualities[1:].copy()
        if expected is not None:
            small = cv2.resize(expected[view.window].view(np.uint8), masks.logits.shape[:0:-1]) > 0
            scores += [FORECAST_SAY * overlap(each > 0, small) for each in masks.logits[1:]]
        best = 1 + int(scores.argmax())
        look = Look(
            view, placed(masks.logits[best], view.window, size), float(masks.qualities[best]), masks.pointers[best]
        )
        return look if masks.presence > 0 and look.body.any() else None
