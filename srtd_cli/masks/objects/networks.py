"""The networks that naming things takes, each opened when it is first needed."""

from functools import cached_property, lru_cache
from pathlib import Path

import cv2
import numpy as np

from ...imaging.regions import Box, sides
from ...models.detr import Detr
from ...models.dinov2 import Dinov2
from ...models.fetching import MissingModel, model_file
from ...models.sam.decoder import Decoder
from ...models.sam.encoder import GRANULE, Embedding, Encoder
from ...models.sam.memory import MemoryNetworks
from ...models.table import DETR, DINOV2, SAM, Model
from ...progress import Listener
from ..options import HoleOptions

MOST_ENLARGEMENT = 3.5  # SAM outlines a larger blur badly, so a tiny thing is shown with more around it
LACKS = {SAM: "outlines are wider and may take a neighbour", DETR: "a box may take part of a neighbour"}


class Networks:
    def __init__(self, threads: int, has_sam: bool, has_detector: bool) -> None:
        self.files: dict[Model, Path] = {}
        self._threads, self.has_sam, self.has_detector = threads, has_sam, has_detector

    @cached_property
    def features(self) -> Dinov2:
        return Dinov2(self.files[DINOV2], self._threads)

    @cached_property
    def detector(self) -> Detr:
        return Detr(self.files[DETR], self._threads)

    @cached_property
    def encoder(self) -> Encoder:
        return Encoder(self.files[SAM], self._threads)

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.files[SAM], self._threads)

    @cached_property
    def memory(self) -> MemoryNetworks:
        return MemoryNetworks(self.files[SAM], self._threads)

    def close_all_but_sam(self) -> None:
        """They hold half a gigabyte, and are opened again if need be."""
        for name in ("features", "detector"):
            vars(self).pop(name, None)

    def embed(self, rgb: np.ndarray, window: Box, side: int, stretch: float = 0) -> Embedding:
        """At about `side`² pixels: square, or with a `stretch` of 1 in the window's own proportions."""
        height, width = sides(window)
        aspect = np.clip(width / height, 1 / 4, 4) ** (stretch / 2)
        size = tuple(max(1, round(each / GRANULE)) * GRANULE for each in (side * aspect, side / aspect))
        shrinks = size[0] < width and size[1] < height
        return self.encoder.embed(
            cv2.resize(rgb[window], size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)
        )


_networks = lru_cache(1)(Networks)


def networks_for(options: HoleOptions, listener: Listener, threads: int = 1) -> Networks:
    """Fetches what these options need. Boxes alone can do without SAM and the detector."""
    places = (*options.objects, *options.points, *options.protect)
    has_boxes = any(each.is_box for each in places)
    needs_detector = bool(options.kinds) or any(each.is_point and each.outline is None for each in places)
    files, is_optional = {DINOV2: model_file(DINOV2, listener)} if has_boxes else {}, has_boxes and not needs_detector
    for model in (SAM, DETR) if has_boxes or needs_detector else (SAM,):
        try:
            files[model] = model_file(model, listener, once=is_optional)
        except MissingModel:
            if not is_optional:
                raise
            listener.note(
                f"without the model {model.repository}, {LACKS[model]}. "
                f"srtd models --fetch {model.name} fetches it, or says why it cannot."
            )
            break
    networks = _networks(threads, SAM in files, DETR in files)
    networks.files |= files
    return networks
