"""Relit ground gets back the light that a thing kept from it, before the fill can carry the dark into the hole.

The gain follows from the frame and its mask alone, so a saved mask gives the same pixels.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from ...frames import Frame, Source
from ...imaging.colours import channels_from_rgb
from ...imaging.components import bounds, distance_from
from ...imaging.regions import Box, rescaled, sides, within
from ...imaging.resampling import resized, touched
from ...masks.masker import MaskedFrame
from ...masks.objects.traces import GAIN_VIEWS, Framing, strength, things_in, traces_of, working_area
from ...masks.objects.warping import centre, shifted_by
from ...models.relighter import BLACK_OFFSET
from .records import Completed, Frames

CLIP_SIDE = 480  # pixels along a frame, at which its gain is found
FEATHER = 6  # pixels of the working size, over which the gain falls to nothing at the ground's edge
CLIP_STRIDE = 3  # frames
MEMORY = 0.87  # the share of a frame's gain that is the last frame's, so that it does not flicker
NOISE = 0.03  # a gain below this is left out, so that ground without a shadow stays as it is
EMPHASIS = 1.5  # and the rest is raised, since the network hedges
GAMMA = 2.2
SAMPLES = 4000


class _Light(NamedTuple):
    """What a clip's frame leaves to the next."""

    gain: np.ndarray
    seen: np.ndarray  # the gain in the last view, which the other approaches
    place: np.ndarray  # of the things


class Relighting:
    def __init__(self, source: Source, threads: int) -> None:
        self._source, self._threads, self._waiting = source, threads, deque[MaskedFrame]()
        self._last: _Light | None = None

    def before(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        for number, each in enumerate(masked, self._source.first):
            self._waiting.append(each)
            self._last = None if each.relit is None else self._last
            yield each if each.relit is None else replace(each, frame=self._relit(each, each.relit, number))

    def after(self, frames: Frames) -> Frames:
        """Pair each result with the frame as it was, and tell its writer that the relit ground has changed too."""
        for done in frames:
            if (original := self._waiting.popleft()).relit is not None:
                done = Completed(original, replace(done.frame, filled=original.levels() > 0), done.bounds)
            yield done

    def _seen_gain(self, rgb: np.ndarray, hidden: np.ndarray, lit: np.ndarray, views: Sequence[Framing]) -> np.ndarray:
        gain = traces_of(resized(rgb, hidden.shape), hidden, things_in(hidden, lit), views, self._threads)[..., :3]
        return EMPHASIS * gain * (1 - NOISE / np.maximum(strength(gain), NOISE))[..., None]

    def _remembered_gain(self, rgb: np.ndarray, hidden: np.ndarray, lit: np.ndarray, number: int) -> np.ndarray:
        """Every few frames of a clip get one view, and the gain goes along with the things in between."""
        place, last = centre(hidden), self._last
        if last is not None:
            gain, seen = (shifted_by(each, place - last.place) for each in (last.gain, last.seen))
        if last is None or number % CLIP_STRIDE == 0:
            seen = self._seen_gain(rgb, hidden, lit, [GAIN_VIEWS[number // CLIP_STRIDE % len(GAIN_VIEWS)]])
        self._last = _Light(seen if last is None else cv2.addWeighted(gain, MEMORY, seen, 1 - MEMORY, 0), seen, place)
        return self._last.gain

    def _log_gain(self, rgb: np.ndarray, holes: np.ndarray, relit: np.ndarray, box: Box, number: int) -> np.ndarray:
        """Return the gain over the box."""
        is_clip = self._source.is_clip
        area, size = working_area(np.ones_like(relit), 0, CLIP_SIDE) if is_clip else working_area(relit, 1.5)
        hidden, lit = touched(holes[area], size), touched(relit[area], size)
        gain = (
            self._remembered_gain(rgb, hidden, lit, number)
            if is_clip
            else self._seen_gain(rgb[area], hidden, lit, GAIN_VIEWS)
        )
        part = rescaled(within(box, area), sides(area), size)
        return resized(gain[part] * (distance_from(~(hidden | lit))[part] / FEATHER).clip(0, 1)[..., None], sides(box))

    def _relit(self, masked: MaskedFrame, relit: np.ndarray, number: int) -> Frame:
        """Return a copy. The change in RGB goes to the frame's own channels by regression, whatever those are."""
        source, frame, box, rgb = self._source, masked.frame.copy(), bounds(relit), self._source.rgb(masked.frame)
        gain, colours = np.exp(self._log_gain(rgb, np.logical_or.reduce(masked.holes, 2), relit, box, number)), rgb[box]
        change = ((colours + np.float32(BLACK_OFFSET)) * gain - BLACK_OFFSET).clip(0, 255) - colours
        for plane, where in zip(frame.planes, source.split(relit[..., None], False), strict=True):
            part = rescaled(box, relit.shape, plane.shape)
            samples, seen, step = plane[part], resized(colours, sides(part)), resized(change, sides(part))
            if source.is_linear:
                lit = samples * (1 + step / (seen + np.float32(1)))[..., : samples.shape[2]].clip(0) ** GAMMA
            else:
                known = np.nonzero(np.isfinite(samples).all(axis=2))
                some = tuple(each[:: 1 + len(each) // SAMPLES] for each in known)
                lit = samples + np.einsum("ca,ija->ijc", channels_from_rgb(samples[some].T, seen[some].T), step)
            if samples.dtype.kind in "iu":
                lit = lit.round().clip(np.iinfo(samples.dtype).min, source.peak or np.iinfo(samples.dtype).max)
            np.copyto(samples, lit, "unsafe", where[part])
        return frame
