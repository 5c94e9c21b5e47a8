"""The networks that naming things takes, each opened when it is first needed."""

from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from ...imaging.regions import Box, sides
from ...models.detr import Detr
from ...models.dinov2 import Dinov2
from ...models.fetching import model_file
from ...models.sam.decoder import Decoder
from ...models.sam.encoder import GRANULE, Embedding, Encoder
from ...models.sam.memory import MemoryNetworks
from ...models.table import DETR, DINOV2, SAM, Model
from ...progress import Listener
from ..options import HoleOptions

MOST_ENLARGEMENT = 3.5  # SAM outlines a larger blur badly, so a tiny thing is shown with more around it


class Networks:
    def __init__(self, threads: int) -> None:
        self.files: dict[Model, Path] = {}
        self._threads = threads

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

    def close(self, *names: Literal["features", "detector", "encoder", "decoder", "memory"]) -> None:
        """Free the memory of these networks. They are opened again if need be."""
        for name in names:
            vars(self).pop(name, None)

    def embed(self, rgb: np.ndarray, window: Box, side: int, stretch: float = 0) -> Embedding:
        """Embed a window at about `side`² pixels: square, or with a `stretch` of 1 in its own proportions."""
        height, width = sides(window)
        aspect = np.clip(width / height, 1 / 4, 4) ** (stretch / 2)
        size = tuple(max(1, round(each / GRANULE)) * GRANULE for each in (side * aspect, side / aspect))
        interpolation = cv2.INTER_AREA if size[0] < width and size[1] < height else cv2.INTER_LINEAR
        return self.encoder.embed(cv2.resize(rgb[window], size, interpolation=interpolation))


_networks = lru_cache(1)(Networks)


def networks_for(options: HoleOptions, listener: Listener, threads: int = 1) -> Networks:
    """Fetch the models that these options need. A place that the page has outlined already needs only SAM."""
    places = (*options.object, *options.point, *options.protect)
    needs = {DINOV2: any(each.is_box for each in places), SAM: True}
    needs[DETR] = bool(options.kinds) or any(each.outline is None for each in places)
    networks = _networks(threads)
    networks.files |= {model: model_file(model, listener) for model, is_needed in needs.items() if is_needed}
    return networks
