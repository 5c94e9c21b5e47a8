"""Relit ground gets back the light that a thing kept from it, before the fill can carry the dark into the hole.

The gain follows from the frame and its mask alone, so a saved mask gives the same pixels.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...frames import Frame, Source
from ...imaging.colours import channels_from_rgb
from ...imaging.components import bounds, distance_from
from ...imaging.regions import on_grid, rescaled, sides
from ...imaging.resampling import resized, touched
from ...masks.masker import MaskedFrame
from ...masks.objects.traces import GAIN_VIEWS, things_in, traces_of
from ...models.relighter import BLACK_OFFSET
from .records import Completed, Frames

GROUND_SIDE = 480  # pixels along a still's relit ground, at which its gain is found
CLIP_SIDE = 480  # and along a clip's frame
FEATHER = 5  # of those pixels, over which the gain falls to nothing at the ground's edge
MEMORY = 0.8  # the share of a frame's gain that is the last frame's, so that it does not flicker
GAMMA = 2.2
SAMPLES = 20_000


class Relighting:
    def __init__(self, source: Source, threads: int) -> None:
        self._source, self._threads, self._waiting = source, threads, deque[MaskedFrame]()
        self._last_gain: np.ndarray | None = None  # of a clip's frame before

    def applied(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        for number, each in enumerate(masked, self._source.first):
            self._waiting.append(each)
            if each.relit is None:
                self._last_gain = None
                yield each
            else:
                rgb = self._source.rgb(each.frame)
                gain = self._log_gain(rgb, np.logical_or.reduce(each.holes, 2), each.relit, number)
                yield replace(each, frame=self._relit(each.frame, rgb, each.relit, gain))

    def with_originals(self, frames: Frames) -> Frames:
        """Pair each result with the frame as it was, and tell its writer that the relit ground has changed too."""
        for done in frames:
            if (original := self._waiting.popleft()).relit is not None:
                done = Completed(original, replace(done.frame, filled=original.levels() > 0), done.bounds)
            yield done

    def _log_gain(self, rgb: np.ndarray, holes: np.ndarray, relit: np.ndarray, number: int) -> np.ndarray:
        """Return the gain over a smaller copy of the frame. A clip's frame has one view, and remembers the last."""
        is_clip = self._source.is_clip
        zoom = min(1, CLIP_SIDE / max(holes.shape) if is_clip else GROUND_SIDE / max(sides(bounds(relit))))
        size = tuple(max(1, round(side * zoom)) for side in holes.shape)
        hidden, lit = touched(holes, size), touched(relit, size)
        views = [GAIN_VIEWS[number % len(GAIN_VIEWS)]] if is_clip else GAIN_VIEWS
        gain = traces_of(resized(rgb, size), hidden, things_in(hidden, lit), views, self._threads)[..., :3]
        if is_clip:
            self._last_gain = gain = gain if self._last_gain is None else gain + MEMORY * (self._last_gain - gain)
        return gain * (distance_from(~(hidden | lit)) / FEATHER).clip(0, 1)[..., None]

    def _relit(self, original: Frame, rgb: np.ndarray, relit: np.ndarray, log_gain: np.ndarray) -> Frame:
        """Return a copy. The change in RGB goes to the frame's own channels by regression, whatever those are."""
        source, frame, box = self._source, original.copy(), on_grid(bounds(relit), 4, relit.shape)
        gain, colours = np.exp(resized(log_gain[rescaled(box, relit.shape, log_gain.shape)], sides(box))), rgb[box]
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
