"""SAM 2's memory bank of one object, and its prediction of that object in a further frame."""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import dilate_disc
from ...imaging.regions import Box
from ...models.sam.memory import Memory
from .networks import Networks
from .outlines import mask_iou, placed
from .views import View

INPUT_SIDE = 448  # pixels that SAM is shown
RECENT_MEMORIES = 2  # beside the prompted one
FORECAST_WEIGHT = 0.3  # of the IoU with the flow's forecast, in the choice among SAM's masks
MASK_THRESHOLD = -2.5  # the logit from which a pixel is a hole
COLOUR_RATE = 0.05  # at which the remembered colours follow a change of light
DILATION = 2.5  # pixels
CRISP_SCORE = 0.8  # a score is the IoU that SAM predicts for its own mask
TRUSTED_SCORE = 0.6  # from which a prediction is remembered, or a lost object is found again
DOUBTFUL_SCORE = 0.55  # below which the user is told


class Prediction(NamedTuple):
    view: View
    logits: np.ndarray
    score: float
    pointer: np.ndarray
    distractors: "tuple[tuple[MemoryBank, Prediction], ...]" = ()

    @property
    def body(self) -> np.ndarray:
        return self.logits > 0


def painted_out(rgb: np.ndarray, body: np.ndarray, window: Box) -> np.ndarray:
    return np.where(dilate_disc(body, 2)[..., None], rgb[window].mean(axis=(0, 1)).astype(np.uint8), rgb)


class MemoryBank:
    """It holds the prompted frame of one object, its recent frames, and their object pointers."""

    def __init__(self, networks: Networks, first: Prediction) -> None:
        self._networks = networks
        self._prompted = self._encoded(first, first.body[first.view.window].astype(np.float32))
        self._recent: deque[Memory] = deque(maxlen=RECENT_MEMORIES)
        self._pointers: deque[np.ndarray] = deque(maxlen=7)
        self.body, self.misses, self._colours = first.body, 0, first.view.histogram(first.body)
        self.area = int(np.count_nonzero(first.body))  # while the object was at least half in sight

    def _encoded(self, look: Prediction, mask: np.ndarray) -> Memory:
        shown = cv2.resize(mask, (INPUT_SIDE, INPUT_SIDE))
        return self._networks.memory.memorise(look.view.embedding, shown, look.pointer)

    def likeness(self, view: View, body: np.ndarray) -> float:
        """Return how well a body's colours match the object's, as a Bhattacharyya coefficient. SAM heeds shape more."""
        return float(np.sqrt(self._colours * view.histogram(body)).sum())

    def add(self, look: Prediction) -> None:
        self._recent.appendleft(self._encoded(look, 1 / (1 + np.exp(-look.logits[look.view.window]))))
        self._pointers.appendleft(look.pointer)
        self._colours += COLOUR_RATE * (look.view.histogram(look.body) - self._colours)

    def predict(self, view: View, size: tuple[int, ...], expected: np.ndarray | None = None) -> Prediction | None:
        recalled = self._networks.memory.recall(
            view.embedding, self._prompted, list(self._recent), list(self._pointers)
        )
        masks = self._networks.decoder.decode(view.embedding, recalled=recalled)
        scores = masks.predicted_ious[1:].copy()
        if expected is not None:
            small = cv2.resize(expected[view.window].view(np.uint8), masks.logits.shape[:0:-1]) > 0
            scores += [FORECAST_WEIGHT * mask_iou(each > 0, small) for each in masks.logits[1:]]
        best = 1 + int(scores.argmax())
        logits = placed(masks.logits[best], view.window, size)
        look = Prediction(view, logits, float(masks.predicted_ious[best]), masks.pointers[best])
        return look if masks.presence > 0 and look.body.any() else None
