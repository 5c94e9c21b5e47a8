"""A video's frames, exactly as they are stored."""

from collections.abc import Generator, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import NamedTuple, cast

import av
import numpy as np
from av.container import InputContainer

from ....progress import Notify
from ..layout import Layout
from .clock import LONGEST_DELAY
from .demux import damaged, opened, packets
from .look import StreamLook, side_data
from .timeline import Timeline

SEEK_MARGINS = (0, 2, 12)  # seconds; a recording has no index, so a seek may land after the keyframe that is needed
SAME_PROPORTIONS = 0.03
WORTH_SEEKING = 30  # frames


class Stamp(NamedTuple):
    number: int
    extras: tuple[str, ...] = ()  # the kinds of side data that the frame had
    captions: bytes = b""


class VideoTrack(NamedTuple):
    """A file's picture, and what it takes to decode it."""

    path: Path
    stream: int
    shifts: np.ndarray | None = None  # ticks to add to each packet's time
    allows_seeking: bool = True


def _decoder(stream: av.VideoStream) -> av.VideoCodecContext:
    decoder, codec = stream.codec_context, stream.codec_context.codec.canonical_name
    # FFmpeg's own VP8 and VP9 decoders ignore transparency.
    if codec in ("vp8", "vp9") and "1" in (stream.metadata.get("alpha_mode"), stream.metadata.get("ALPHA_MODE")):
        decoder = cast(av.VideoCodecContext, av.CodecContext.create("libvpx-vp9" if codec == "vp9" else "libvpx", "r"))
    decoder.thread_type = "AUTO"
    return decoder


def _shift(packet: av.Packet, ticks: int) -> None:
    shown, decoded_at = (None if time is None else time + ticks for time in (packet.pts, packet.dts))
    is_sound = (
        shown is None or decoded_at is None or 0 <= (shown - decoded_at) * float(packet.time_base) < LONGEST_DELAY
    )
    packet.pts, packet.dts = shown if is_sound else None, decoded_at


def decoded(container: InputContainer, track: VideoTrack, *, roughly: bool = False) -> Iterator[av.VideoFrame]:
    """The frames that can be decoded, from where the container stands. `roughly` is enough to count them."""
    stream = cast(av.VideoStream, container.streams[track.stream])
    decoder = _decoder(stream)
    if roughly:
        decoder.options = {"skip_loop_filter": "all"}

    def frames_of(packet: av.Packet | None) -> list[av.VideoFrame]:
        try:
            return decoder.decode(packet)
        except av.FFmpegError as error:
            if isinstance(error, MemoryError):
                raise
            return []

    for number, packet in enumerate(packets(container, stream)):
        if track.shifts is not None:
            _shift(packet, int(track.shifts[number]))
        # The cut last packet of a fragment would take the frames that the decoder still holds with it.
        if not (packet.is_corrupt and container.format.name.startswith("mov")):
            yield from frames_of(packet)
    yield from frames_of(None)


def _from_start(track: VideoTrack) -> Generator[av.VideoFrame, None, None]:
    with opened(track.path) as container:
        yield from decoded(container, track)


def _from_time(track: VideoTrack, start: int, tick: float) -> Generator[av.VideoFrame, None, None]:
    """The frames from this one on, and perhaps earlier ones."""
    for margin in SEEK_MARGINS:
        with opened(track.path) as container:
            try:
                container.seek(start - round(margin / tick), stream=container.streams[track.stream])
            except av.FFmpegError:
                break
            frames = decoded(container, track)
            key = next((frame for frame in frames if frame.key_frame), None)
            if key is not None and key.pts is not None and key.pts <= start:
                yield key
                yield from frames
                return
    yield from _from_start(track)


def _each_frame(
    track: VideoTrack, look: StreamLook, timeline: Timeline, first: int, note: Notify
) -> Generator[av.VideoFrame, None, None]:
    """One frame for each of the timeline's. One that cannot be decoded is replaced by its neighbour, as in a player."""
    if not timeline.is_stated:
        with closing(_from_start(track)) as frames:
            yield from islice(frames, first, len(timeline))
        return
    seeks = first > WORTH_SEEKING and track.allows_seeking
    start, tick = int(timeline.starts[first]), float(look.time_base)
    with closing(_from_time(track, start, tick) if seeks else _from_start(track)) as frames:
        shown, following = None, next(frames, None)
        for start in timeline.starts[first:]:
            while following is not None and (following.pts is None or following.pts <= start):
                shown, following = following, next(frames, None)
            if shown is None or shown.pts != start or shown.is_corrupt:
                note("parts of its picture are damaged. They come out as a player shows them.")
            if (frame := shown or following) is None:
                raise damaged("no frame can be decoded")
            yield frame


def samples(frame: av.VideoFrame, layout: Layout) -> np.ndarray:
    if frame.format.name != layout.name:
        frame = frame.reformat(format=layout.name, interpolation="BICUBIC")
    raw, at = layout.empty(frame.height, frame.width), 0
    for plane in frame.planes:
        size, strides = (plane.height, plane.width), (plane.line_size, raw.itemsize)
        plane_bytes = memoryview(cast(bytes, plane))
        raw[at : at + size[0] * size[1]].reshape(size)[:] = np.ndarray(size, raw.dtype, plane_bytes, strides=strides)
        at += size[0] * size[1]
    return raw


def _aspect_of(frame: av.VideoFrame) -> Fraction:
    """Only a filter can see it. This one gives a frame whose width says it."""
    graph = av.filter.Graph()
    source = graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1))
    measure = graph.add("scale", "w=round(1000*sar):h=2:eval=frame:flags=neighbor")
    graph.link_nodes(source, measure, graph.add("buffersink")).configure()
    graph.push(frame)
    return Fraction(cast(av.VideoFrame, graph.pull()).width, 1000)


def _fitted(frame: av.VideoFrame, look: StreamLook, layout: Layout, stretch: float) -> np.ndarray:
    """The frame as large as fits the look's size in its own proportions, with black around it."""
    wider = frame.width * stretch / frame.height / (look.width / look.height)
    width, height = look.width, look.height
    if abs(wider - 1) > SAME_PROPORTIONS:
        width, height = (max(4, int(side) // 4 * 4) for side in (width * min(1, wider), height / max(1, wider)))
    small = samples(frame.reformat(width, height, interpolation="BICUBIC"), layout)
    raw = layout.black(look.height, look.width, is_limited=look.is_limited)
    top, left = (look.height - height) // 8 * 4, (look.width - width) // 8 * 4
    for plane, part in zip(
        layout.stored(raw, look.height, look.width), layout.stored(small, height, width), strict=True
    ):
        rows, columns = (1, 1) if plane.shape[1:] == (look.height, look.width) else layout.chroma_cell
        plane[:, top // rows :, left // columns :][:, : part.shape[1], : part.shape[2]] = part
    return raw


def decode(
    track: VideoTrack, look: StreamLook, timeline: Timeline, layout: Layout, first: int, note: Notify
) -> Generator[tuple[np.ndarray, Stamp], None, None]:
    """Each raw frame from number `first` on, in `layout`."""
    with closing(_each_frame(track, look, timeline, first, note)) as frames:
        for number, frame in enumerate(frames, first):
            extras = side_data(frame)
            stamp = Stamp(number, tuple(extras), extras.get("A53_CC", b""))
            stretch = float(_aspect_of(frame) / (look.aspect or 1)) if look.aspect_varies else 1
            if (frame.width, frame.height) != (look.width, look.height):
                size = f"{look.width}×{look.height}"
                note(f"its frames change size on the way. All become {size}, to which rectangles and masks refer.")
            elif abs(stretch - 1) < SAME_PROPORTIONS:
                yield samples(frame, layout), stamp
                continue
            yield _fitted(frame, look, layout, stretch), stamp
