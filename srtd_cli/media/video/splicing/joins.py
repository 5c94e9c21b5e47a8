"""Where newly coded frames can meet copied ones, and the joining itself."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, cast

import av
import numpy as np

from .. import ffmpeg
from ..nal import Bitstream
from ..reading.demux import opened, packets
from ..reading.parameter_sets import ParameterSets
from ..reading.probe import Probe
from ..reading.survey import NO_TIME


class Segment(NamedTuple):
    frames: range
    file: Path  # a raw stream of these frames, in the order in which they are shown


class Joins:
    def __init__(self, probe: Probe) -> None:
        assert probe.sets
        self._probe, self._sets, pts = probe, probe.sets, probe.packets.pts
        self._bitstream = bitstream = probe.sets.bitstream
        # x265 cannot give its sets other numbers than the original's.
        self.replaces_sets = bitstream.is_hevc or probe.sets.were_replaced
        # Each packet's frame. Those that an edit list leaves out come before the first or after the last.
        self._frames = np.argsort(np.argsort(pts)) - np.count_nonzero(pts < probe.timeline.starts[0])
        with opened(probe.track.path) as container:
            stream = container.streams[probe.video.index]
            is_fresh = np.array(
                [
                    packet.is_keyframe and bitstream.can_start_afresh(bitstream.units(bytes(packet)))
                    for packet in packets(container, stream)
                ]
            )
        latest_before = np.maximum.accumulate(np.r_[-np.inf, self._frames[:-1]])
        earliest_after = np.minimum.accumulate(self._frames[::-1])[::-1]
        # Copying can stop wherever the frames decoded so far are just those shown so far.
        self._stops = np.union1d(earliest_after[latest_before < earliest_after].clip(0), [0])
        # Frames that follow a keyframe but are shown before it are coded again, which only HEVC's numbering allows.
        self._resumptions = np.sort(self._frames[is_fresh & (bitstream.is_hevc | (earliest_after == self._frames))])
        self.has_open_gops = bool((probe.packets.is_key & ~is_fresh)[1:].any())

    def around(self, frame: int) -> range:
        """The frames to encode so that this one can change."""
        later = self._resumptions[self._resumptions > frame]
        return range(int(self._stops[self._stops <= frame][-1]), min([*later[:1], len(self._probe.timeline)]))

    def _coded(self, stretch: Segment) -> Iterator[tuple[list[bytes], bool]]:
        """Each frame's units, and whether it is a keyframe."""
        raw = Bitstream(self._bitstream.is_hevc)
        with av.open(ffmpeg.url(stretch.file), format=self._probe.video.codec) as container:
            for packet in packets(container):
                # Decoders adapt to the x264 version that a stream names, which must stay the original's.
                yield [unit for unit in raw.units(bytes(packet)) if b"x264 - core" not in unit[:48]], packet.is_keyframe

    def _pieces(
        self, originals: Iterator[av.Packet], stretches: list[Segment], repeats_sets: bool
    ) -> Iterator[tuple[bytes, bool, int, int]]:
        """The joined stream: each packet's bytes, whether it is a keyframe, its start and its length."""
        bitstream, timeline = self._bitstream, self._probe.timeline
        sets = ParameterSets(self._probe.video.codec, self._sets.header)
        owners = np.full(len(timeline), -1)
        for number, stretch in enumerate(stretches):
            owners[stretch.frames] = number
        written = 0
        for packet, frame in zip(originals, self._frames.tolist(), strict=True):
            owner = owners[min(max(frame, 0), len(timeline) - 1)]
            resumes = 0 < frame < len(timeline) and owner < 0 <= owners[frame - 1]
            while written <= (owners[frame - 1] if resumes else owner):
                stretch = stretches[written]
                for number, (units, is_key) in zip(stretch.frames, self._coded(stretch), strict=True):
                    yield bitstream.packet(units), is_key, int(timeline.starts[number]), int(timeline.lengths[number])
                written += 1
            data = bytes(packet)
            sets.see(data, packet.is_keyframe)  # a packet that is replaced may bring sets that later ones need
            if owner >= 0:
                continue
            if packet.is_keyframe and repeats_sets and (written or sets.were_replaced):
                units = bitstream.with_parameter_sets(bitstream.units(data), sets.current)
                data = bitstream.packet([bitstream.as_broken_link(unit) for unit in units] if resumes else units)
            yield data, packet.is_keyframe, cast(int, packet.pts), packet.duration or 0

    def _decoding_times(self, stretches: list[Segment]) -> np.ndarray:
        """The original's, since no frame is now decoded later than it was."""
        table = self._probe.packets
        times = table.dts
        if (times == NO_TIME).any() or (np.diff(times) <= 0).any():
            shown = np.sort(table.pts)
            times = shown - (shown - table.pts).max()
        hidden = np.count_nonzero(self._frames < 0) if stretches[0].frames[0] == 0 else 0
        return times[hidden:]

    def write(self, stretches: list[Segment], target: Path, origin: int, *, in_band: bool) -> None:
        """Write the picture alone as an MP4. With `in_band`, the output will have no header for parameter sets."""
        bitstream = self._bitstream
        added = [] if self._sets.were_replaced else self._sets.current
        added += filter(bitstream.is_parameter_set, next(self._coded(stretches[0]))[0])
        with opened(self._probe.track.path) as source:
            original = source.streams[self._probe.video.index]
            scale = str(self._probe.look.time_base.denominator)
            options = {"video_track_timescale": scale, "movie_timescale": scale, "strict": "unofficial"}
            with av.open(ffmpeg.url(target), "w", format="mp4", container_options=options) as output:
                stream = output.add_stream_from_template(original, opaque=True)
                stream.codec_context.extradata = bitstream.declaring(self._sets.header, added)
                if self._probe.look.aspect:
                    cast(av.VideoCodecContext, stream.codec_context).sample_aspect_ratio = self._probe.look.aspect
                pieces = self._pieces(packets(source, original), stretches, in_band or self.replaces_sets)
                for (data, is_key, start, length), time in zip(pieces, self._decoding_times(stretches), strict=False):
                    packet = av.Packet(data)
                    packet.stream, packet.time_base, packet.is_keyframe = stream, self._probe.look.time_base, is_key
                    packet.pts, packet.dts, packet.duration = start - origin, int(time) - origin, length
                    output.mux(packet)
