"""A copy of a recording's sound and subtitles on its corrected clock."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import av
from av.container import OutputContainer

from .. import ffmpeg
from ..reading.demux import opened, packets
from ..reading.probe import Probe, Stream

_DISC_PCM = ("pcm_dvd", "pcm_bluray")  # which no other container holds


def _add_copy(output: OutputContainer, original: Any, stream: Stream) -> Any:
    """None if it cannot be copied."""
    with suppress(ValueError):
        if stream.codec in _DISC_PCM:
            return output.add_stream(
                "pcm_s24le", original.codec_context.sample_rate, layout=original.codec_context.layout
            )
        if original.codec_context and (stream.channels or stream.kind == "subtitle"):
            return output.add_stream_from_template(original, opaque=True)
    return None


def write_retimed(probe: Probe, target: Path) -> dict[int, int]:
    """Returns the index in the copy of each stream that could go there."""
    others = {
        stream.index: stream for stream in probe.others if stream.index in probe.corrections and not stream.first_byte
    }
    with opened(probe.track.path) as source, av.open(ffmpeg.url(target), "w", format="matroska") as output:
        copies = {index: copy for index in others if (copy := _add_copy(output, source.streams[index], others[index]))}
        shifts = {index: iter(probe.corrections[index]) for index in copies}
        latest = dict.fromkeys(copies, -math.inf)
        for packet in packets(source, *(source.streams[index] for index in copies)) if copies else ():
            index = packet.stream.index
            shift = next(shifts[index]) / float(packet.time_base)
            if packet.pts is None or math.isnan(shift) or packet.pts + shift <= latest[index]:
                continue
            packet.pts = packet.dts = latest[index] = packet.pts + round(shift)
            with suppress(av.InvalidDataError):
                if others[index].codec in _DISC_PCM:
                    output.mux([each for frame in packet.decode() for each in copies[index].encode(frame)])
                else:
                    packet.stream = copies[index]
                    output.mux(packet)
        return {index: copy.index for index, copy in copies.items()}
