"""One pass over a file's packets, without decoding."""

import re
from array import array
from dataclasses import dataclass
from typing import cast

import av
import numpy as np
from av.container import InputContainer

from .demux import packets
from .parameter_sets import CODECS, ParameterSets

NO_TIME = -(2**63)
_CAPTIONS, _HEADERS = re.compile(b"GA94\3"), 2048  # within so many bytes of a packet's start
_KEY, _CORRUPT, _DISCARDED = 1, 2, 4


@dataclass(frozen=True)
class Packets:
    """One stream's packets, in the file's order. Times are in its ticks."""

    order: np.ndarray  # each one's number among the packets of all streams
    pts: np.ndarray
    dts: np.ndarray
    duration: np.ndarray
    flags: np.ndarray
    tick: float  # seconds

    @property
    def is_key(self) -> np.ndarray:
        return self.flags & _KEY > 0

    @property
    def is_corrupt(self) -> np.ndarray:
        return self.flags & _CORRUPT > 0

    @property
    def is_discarded(self) -> np.ndarray:
        """Needed to decode others, but left out by an edit list."""
        return self.flags & _DISCARDED > 0

    def seconds(self) -> np.ndarray:
        """When each is decoded. One that does not say gets the time of the one before."""
        times = np.where(self.dts == NO_TIME, self.pts, self.dts)
        stated = np.flatnonzero(times != NO_TIME)
        if not stated.size:
            return np.zeros(len(times))
        return times[stated[(np.searchsorted(stated, np.arange(len(times)), "right") - 1).clip(0)]] * self.tick


@dataclass(frozen=True)
class Survey:
    streams: dict[int, Packets]  # those that have any
    end: int  # about the byte after the last packet
    is_blank_at_end: bool  # whether the last packet of the picture is all zeros
    first_bytes: dict[int, int]  # where each stream starts
    sets: ParameterSets | None  # of H.264 and HEVC, after the last packet
    picture_bytes: int
    has_captions: bool


def survey(container: InputContainer, video: av.stream.Stream) -> Survey:
    rows, end, last = {stream.index: array("q") for stream in container.streams}, 0, None
    first_bytes: dict[int, int] = {}
    picture_bytes, has_captions = 0, False
    codec = video.codec_context.codec.canonical_name
    sets = ParameterSets(codec, video.codec_context.extradata or b"") if codec in CODECS else None
    for order, packet in enumerate(packets(container)):
        first_bytes.setdefault(packet.stream.index, packet.pos or end)
        if packet.stream is video:
            picture_bytes += packet.size * (not packet.is_discard)
            has_captions = has_captions or _CAPTIONS.search(memoryview(cast(bytes, packet))[:_HEADERS]) is not None
        if sets and packet.stream is video:
            sets.see(memoryview(cast(bytes, packet)), packet.is_keyframe)
            if packet.has_sidedata("new_extradata"):
                sets.see_header(bytes(packet.get_sidedata("new_extradata")))
        pts, dts = (NO_TIME if time is None else time for time in (packet.pts, packet.dts))
        flags = _KEY * packet.is_keyframe | _CORRUPT * packet.is_corrupt | _DISCARDED * packet.is_discard
        rows[packet.stream.index].extend((order, pts, dts, packet.duration or 0, flags))
        end = max(end, (packet.pos or 0) + packet.size)
        last = packet if packet.stream is video else last
    streams = {}
    for index, row in rows.items():
        if row:
            numbers, starts, decoded, lengths, marks = np.frombuffer(row, np.int64).reshape(-1, 5).T
            tick = float(container.streams[index].time_base or 1)
            streams[index] = Packets(numbers, starts, decoded, lengths, marks, tick)
    return Survey(
        streams, end, last is not None and not any(bytes(last)), first_bytes, sets, picture_bytes, has_captions
    )
