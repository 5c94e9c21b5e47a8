"""Which frames a video has, and when each is shown."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np

from .survey import NO_TIME, Packets

# In the others a packet can be a field, a frame that is never shown, or a mere placeholder.
_FRAME_BY_PACKET = ("h264", "hevc", "vp9", "av1", "mpeg2video", "mpeg1video")


@dataclass(frozen=True)
class Timeline:
    starts: np.ndarray  # in the stream's ticks, rising
    lengths: np.ndarray
    is_stated: bool  # whether the decoder gives each frame just this start, by which it can be found

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def is_steady(self) -> bool:
        steps = np.diff(self.starts)
        return not steps.size or bool(np.ptp(steps) <= (steps.min() > 4))  # rounding to milliseconds is no change


def listed(packets: Packets, codec: av.Codec, usual: Fraction) -> Timeline | None:
    """The timeline from the packets alone, if each is surely one frame. `usual` is a frame's length in ticks."""
    is_plain = codec.intra_only or codec.canonical_name in (*_FRAME_BY_PACKET, "ffv1")
    pts = packets.pts
    starts_whole = packets.is_key[0] and (pts[~packets.is_discarded] >= pts[0]).all()
    if not (is_plain and starts_whole) or (pts == NO_TIME).any() or packets.is_corrupt.any():
        return None
    starts, first = np.unique(pts[~packets.is_discarded], return_index=True)
    if not 0 < len(starts) == np.count_nonzero(~packets.is_discarded):
        return None
    lengths = packets.duration[~packets.is_discarded][first]
    return Timeline(starts, np.where(lengths > 0, lengths, max(1, round(usual))), True)


def counted(stamps: Iterable[tuple[int | None, int]], usual: Fraction) -> Timeline:
    """The timeline from each decoded frame's start and length, of which any may be missing or out of order."""
    given = list(stamps)
    stated = sorted(start for start, _ in given if start is not None)
    if len(stated) == len(given) == len(set(stated)):
        # Where packets carry only the time at which to decode them, the times are right but not their order.
        lengths = [length or max(1, round(usual)) for _, length in given]
        return Timeline(np.array(stated, np.int64), np.array(lengths), stated == [start for start, _ in given])
    starts: list[int] = []
    lengths = []
    following = Fraction(0)
    for start, length in given:
        exact = following if start is None or (starts and start <= starts[-1]) else Fraction(start)
        starts.append(max(round(exact), starts[-1] + 1) if starts else round(exact))
        lengths.append(length or max(1, round(usual)))
        following = exact + (usual if abs(lengths[-1] - usual) <= 1 else lengths[-1])
    return Timeline(np.array(starts, np.int64), np.array(lengths), False)
