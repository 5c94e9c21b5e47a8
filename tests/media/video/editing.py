"""Clips as editors leave them that cut and join without encoding."""

import struct
from pathlib import Path

import av
from av.packet import PacketSideData, packet_sidedata_type_from_literal

from srtd_cli.media.video.nal import Bitstream
from tests.helpers import make_video, panning


def joined(name, first_options, second_options, *, in_band):
    """Two parts of 30 frames with their own parameter sets: in the second's first packet, or in a second header."""
    make_video("a.mp4", panning(60)[:30], *first_options.split())
    make_video("b.mp4", panning(60)[30:], *second_options.split())
    with av.open("a.mp4") as first, av.open("b.mp4") as second, av.open(name, "w") as whole:
        stream, coder = whole.add_stream_from_template(first.streams[0]), second.streams[0].codec_context
        bitstream = Bitstream.of(coder.name, coder.extradata)
        for part, shift in ((first, 0), (second, first.streams[0].duration)):
            for number, old in enumerate(packet for packet in part.demux() if packet.size):
                brings_sets = part is second and number == 0
                sets = bitstream.parameter_sets(coder.extradata) if brings_sets and in_band else []
                packet = av.Packet(bitstream.packet(sets) + bytes(old))
                packet.stream, packet.time_base, packet.is_keyframe = stream, old.time_base, old.is_keyframe
                packet.pts, packet.dts, packet.duration = old.pts + shift, old.dts + shift, old.duration
                if brings_sets and not in_band:
                    header = PacketSideData(packet_sidedata_type_from_literal("new_extradata"), len(coder.extradata))
                    header.update(coder.extradata)
                    packet.set_sidedata(header)
                whole.mux(packet)


def show_only(name, *spans):
    """Rewrites the edit list of an MP4 at 25 frames a second, whose index is last, to show these ranges of frames."""
    data = bytearray(Path(name).read_bytes())
    starts = {kind: data.rindex(kind.encode()) - 4 for kind in ("moov", "mvhd", "trak", "edts", "elst", "mdhd")}
    movie_scale, track_scale, delay = (int.from_bytes(data[starts[k] + 20 :][:4]) for k in ("mvhd", "mdhd", "elst"))
    entries = b"".join(
        struct.pack(">IIHH", len(span) * movie_scale // 25, delay + span.start * track_scale // 25, 1, 0)
        for span in spans
    )
    count_at = starts["elst"] + 12
    data[count_at : count_at + 16] = len(spans).to_bytes(4) + entries
    for kind in ("moov", "trak", "edts", "elst"):
        size = slice(starts[kind], starts[kind] + 4)
        data[size] = (int.from_bytes(data[size]) + len(entries) - 12).to_bytes(4)
    Path(name).write_bytes(data)
