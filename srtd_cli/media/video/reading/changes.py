"""Streams that change on the way, as broadcasts and recorded calls do. An output has one look, so one is chosen."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, cast

import av
import numpy as np

from ....progress import Notify
from .decode import VideoTrack
from .demux import fraction, opened, packets
from .look import FieldOrder, StreamLook, first_field_of
from .survey import Packets

MOST_SAMPLES = 24


class _Sample(NamedTuple):
    size: tuple[int, int]
    aspect: Fraction | None
    first_field: FieldOrder | None


def _samples(track: VideoTrack, wanted: set[int]) -> Iterator[_Sample]:
    """Of these keyframes, by their packets' numbers."""
    with opened(track.path) as container:
        stream = cast(av.VideoStream, container.streams[track.stream])
        decoder, waiting = stream.codec_context, list[av.Packet]()
        for number, packet in enumerate(packets(container, stream)):
            if number in wanted or waiting:
                waiting.append(packet)
            if len(waiting) == 2 or (waiting and number == max(wanted)):  # a second field may be a packet of its own
                with suppress(av.FFmpegError):
                    for frame in [frame for each in (*waiting, None) for frame in decoder.decode(each)][:1]:
                        aspect = fraction(decoder.sample_aspect_ratio)
                        yield _Sample((frame.width, frame.height), aspect, first_field_of([frame], stream))
                decoder.flush_buffers()
                waiting = []


def prevailing(look: StreamLook, track: VideoTrack, own: Packets, note: Notify) -> StreamLook:
    """`look` is that of the first frames."""
    keys = np.flatnonzero(own.is_key)
    chosen = (
        np.unique(keys[(np.searchsorted(keys, np.linspace(0, len(own.pts), MOST_SAMPLES), "right") - 1).clip(0)])
        if keys.size
        else keys
    )
    if len(chosen) < 2 or not (samples := list(_samples(track, set(chosen.tolist())))):
        return look
    width, height = max((look.width, look.height), *(each.size for each in samples), key=np.prod)
    largest = [each for each in samples if each.size == (width, height)]
    if len({each.aspect or 1 for each in samples}) > 1 and largest:
        look = replace(look, aspect=Counter(each.aspect for each in largest).most_common(1)[0][0])
        look = replace(look, aspect_varies=True)
        note("its aspect ratio changes on the way. The commonest is kept, and other frames are fitted in with bars.")
    if not look.first_field and (orders := Counter(filter(None, (each.first_field for each in largest)))):
        look = replace(look, first_field=orders.most_common(1)[0][0])
        note("it starts progressive and goes on interlaced, so all of it is taken as interlaced.")
    return replace(look, width=width, height=height)
