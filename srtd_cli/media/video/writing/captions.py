"""Closed captions, which travel inside the coded frames. They are put in after encoding."""

import re
from collections.abc import Mapping
from pathlib import Path

import av

from .. import ffmpeg
from ..nal import Bitstream
from ..reading.demux import opened, packets

CODECS = ("h264", "hevc", "mpeg2video")
_MOST_TRIPLES = 31
_FIRST_SLICE = re.compile(rb"\0\0\x01[\x01-\xaf]")
_NEEDS_ESCAPE = re.compile(rb"\0\0(?=[\0-\x03])")


def _user_data(triples: bytes) -> bytes:
    """As in ATSC A/53."""
    count = min(len(triples) // 3, _MOST_TRIPLES)
    return b"GA94\3" + bytes([0x40 | count, 0xFF]) + triples[: 3 * count] + b"\xff"


def with_captions(packet: bytes, triples: bytes, bitstream: Bitstream | None) -> bytes:
    """Without a `bitstream`, the packet is MPEG-2."""
    if bitstream is None:
        return _FIRST_SLICE.sub(lambda found: b"\0\0\1\xb2" + _user_data(triples) + found[0], packet, count=1)
    message = b"\xb5\0\x31" + _user_data(triples)  # registered in the United States, by the ATSC
    content = _NEEDS_ESCAPE.sub(b"\0\0\3", bytes([4, len(message)]) + message + b"\x80")
    units = bitstream.units(packet)
    slices = range(32) if bitstream.is_hevc else range(1, 6)
    at = next((number for number, unit in enumerate(units) if bitstream.kind(unit) in slices), len(units))
    return bitstream.packet([*units[:at], (b"\x4e\1" if bitstream.is_hevc else b"\6") + content, *units[at:]])


def copy_with_captions(source: Path, target: Path, muxer: str, captions: Mapping[int, bytes]) -> None:
    """`source` has only a picture, and `captions` go by the number of its frames."""
    with opened(source) as container:
        times = [packet.pts or 0 for packet in packets(container)]
    numbers = {place: number for number, place in enumerate(sorted(range(len(times)), key=times.__getitem__))}
    with opened(source) as container, av.open(ffmpeg.url(target), "w", format=muxer) as output:
        stream = container.streams.video[0]
        copy, codec = output.add_stream_from_template(stream, opaque=True), stream.codec_context.codec.canonical_name
        copy.time_base, copy.codec_context.codec_tag = stream.time_base, stream.codec_context.codec_tag
        bitstream = None if codec == "mpeg2video" else Bitstream.of(codec, stream.codec_context.extradata or b"")
        for place, old in enumerate(packets(container)):
            triples = captions.get(numbers[place])
            new = av.Packet(with_captions(bytes(old), triples, bitstream) if triples else bytes(old))
            new.pts, new.dts, new.duration, new.time_base = old.pts, old.dts, old.duration, old.time_base
            new.is_keyframe, new.stream = old.is_keyframe, copy
            output.mux(new)
