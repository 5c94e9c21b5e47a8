"""The ways in which TIFF stores samples otherwise than they are worked on, and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from tifffile import PHOTOMETRIC

from ...picture import with_straight_colours

XMP, PHOTOSHOP, ICC = 700, 34377, 34675


@dataclass(frozen=True)
class Storage:
    photometric: int | None = None
    alpha_at: int | None = None  # its place among the stored channels; it is worked on last
    premultiplied: np.ndarray | None = None  # the samples as stored, if their colours are multiplied by alpha

    def _turned(self, samples: np.ndarray, peak: int | None) -> np.ndarray:
        """In place. Doing it twice changes nothing."""
        if self.photometric == PHOTOMETRIC.MINISWHITE and peak:
            samples[..., 0] = peak - samples[..., 0]
        if self.photometric == PHOTOMETRIC.CIELAB and peak:  # a* and b* are signed, and would wrap around at grey
            samples[..., 1:3] ^= (peak + 1) // 2
        return samples

    def _order(self, channels: int) -> list[int]:
        return sorted(range(channels), key=lambda channel: channel == self.alpha_at)

    def decoded(self, stored: np.ndarray, peak: int | None) -> np.ndarray:
        samples = stored if self.alpha_at is None else stored[..., self._order(stored.shape[3])]
        return self._turned(samples if self.premultiplied is None else with_straight_colours(samples, peak), peak)

    def encoded(self, samples: np.ndarray, peak: int | None) -> np.ndarray:
        turns = self.photometric in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.CIELAB)
        stored = self._turned(samples.copy(), peak) if turns else samples
        order = np.argsort(self._order(samples.shape[3]))
        if self.premultiplied is not None:
            original = self.premultiplied[: len(samples)]
            colours = stored[..., :-1] * (stored[..., -1:] / (peak or 1))
            stored = np.concatenate([colours.round() if peak else colours, stored[..., -1:]], axis=3)
            changed = (samples != self.decoded(original, peak)).any(axis=3, keepdims=True)
            return np.where(changed, stored[..., order].astype(samples.dtype), original)
        return stored if self.alpha_at is None else stored[..., order]


@dataclass(frozen=True)
class Native:
    settings: dict[str, Any]  # for tifffile, on every page
    page_tags: list[list[tuple[Any, ...]]]
    descriptions: list[str | None]
    byteorder: Any = "<"
    storage: Storage = Storage()
    back_to_back: bool = False  # whether readers take the pages' samples in one run from the first, as ImageJ does
    page_kinds: tuple[int, ...] = ()  # each page's NewSubfileType
    infrared: tuple[int, dict[str, Any], list[tuple[Any, ...]]] | None = None  # that page's kind, settings and tags
