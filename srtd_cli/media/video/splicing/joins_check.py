"""Proving a spliced file: across each join it must decode to the very frames that it was made of."""

from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path

import av
import numpy as np

from ....errors import SrtdError
from ....progress import ignore
from .. import ffmpeg
from ..reading.decode import WORTH_SEEKING, decode, samples
from ..reading.probe import Probe, probe
from .joins import Segment

BESIDE = 8  # copied frames that are compared on each side of a stretch
TIME_TOLERANCE = 0.002  # seconds; Matroska rounds to milliseconds


def _frames(clip: Probe, spans: list[range]) -> Generator[np.ndarray, None, None]:
    """Those of these spans, which are in order. It seeks wherever that saves decoding."""
    spans = [span for span in spans if span]
    while spans:
        together = 1
        while together < len(spans) and (
            spans[together].start - spans[together - 1].stop <= WORTH_SEEKING or not clip.track.allows_seeking
        ):
            together += 1
        wanted, spans = {number for span in spans[:together] for number in span}, spans[together:]
        with closing(decode(clip.track, clip.look, clip.timeline, clip.look.layout, min(wanted), ignore)) as frames:
            for raw, stamp in frames:
                if stamp.number in wanted:
                    wanted.remove(stamp.number)
                    yield raw
                if not wanted:
                    break


def _expected(original: Probe, stretches: list[Segment], copied: list[range]) -> Iterator[np.ndarray]:
    """`copied` has the spans before and after each stretch."""
    with closing(_frames(original, copied)) as originals:
        for stretch, before, after in zip(stretches, copied[::2], copied[1::2], strict=True):
            yield from (raw for _, raw in zip(before, originals, strict=False))
            with av.open(ffmpeg.url(stretch.file), format=original.video.codec) as container:
                yield from (samples(frame, original.look.layout) for frame in container.decode(video=0))
            yield from (raw for _, raw in zip(after, originals, strict=False))


def _seconds(clip: Probe) -> np.ndarray:
    return (clip.timeline.starts - clip.timeline.starts[0]) * float(clip.look.time_base)


def _fault(result: Probe, original: Probe, stretches: list[Segment]) -> str | None:
    if len(result.timeline) != len(original.timeline):
        return f"it had {len(result.timeline)} frames in place of {len(original.timeline)}"
    if np.abs(_seconds(result) - _seconds(original)).max() > TIME_TOLERANCE:
        return "its frames had other times"
    copied: list[range] = []
    spans: list[range] = []
    ends = [*(each.frames.start for each in stretches[1:]), len(original.timeline)]
    for (frames, _), end in zip(stretches, ends, strict=True):
        spans.append(range(max(frames.start - BESIDE, spans[-1].stop if spans else 0), min(frames.stop + BESIDE, end)))
        copied += [range(spans[-1].start, frames.start), range(frames.stop, spans[-1].stop)]
    with closing(_frames(result, spans)) as found:
        expected = _expected(original, stretches, copied)
        for number in (number for span in spans for number in span):
            one, other = next(found, None), next(expected, None)
            if one is None or other is None or not np.array_equal(one, other):
                return f"frame {number} decoded wrongly"
    return None


def fault_in(spliced: Path, original: Probe, stretches: list[Segment]) -> str | None:
    """What is wrong with it, if anything."""
    try:
        return _fault(probe(spliced, ignore), original, stretches)
    except (SrtdError, av.InvalidDataError):
        return "it could not be decoded"
