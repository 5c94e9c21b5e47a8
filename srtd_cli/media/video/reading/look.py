"""What a video's frames look like: all that an encoder must be told besides their samples."""

import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple, cast

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer

from ....errors import SrtdError
from ..layout import Layout
from .demux import fraction

FieldOrder = Literal["top", "bottom"]
UNSPECIFIED = 2
LIMITED, FULL = 1, 2
_HDR_TRANSFERS = (16, 18)
_STREAM_FIELD_ORDERS: dict[int, FieldOrder] = {2: "top", 3: "bottom", 4: "top", 5: "bottom"}
_WITHOUT_FIELD_FLAGS = ("vp8", "vp9", "av1", "hevc")
# The signs of a display matrix's first two rows.
_ORIENTATIONS = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}


class Colour(NamedTuple):
    """The numbers of H.273, under the names of ffmpeg's setparams filter."""

    range: int = 0
    colorspace: int = UNSPECIFIED
    color_primaries: int = UNSPECIFIED
    color_trc: int = UNSPECIFIED

    @property
    def is_hdr(self) -> bool:
        return self.color_trc in _HDR_TRANSFERS


@dataclass(frozen=True)
class StreamLook:
    width: int  # as stored
    height: int
    layout: Layout
    pixel_format: str  # as stored, which may be another arrangement than the layout
    colour: Colour
    rate: Fraction
    time_base: Fraction
    aspect: Fraction | None = None  # of a pixel
    aspect_varies: bool = False
    first_field: FieldOrder | None = None  # if it is interlaced
    orientation: int = 1
    hdr_options: tuple[str, ...] = ()  # for ffmpeg

    @property
    def is_limited(self) -> bool:
        """Whether black is 16 of 255."""
        return (self.colour.range or (LIMITED if self.layout.family == "yuv" else FULL)) == LIMITED


def _is_top_first(frame: av.VideoFrame) -> bool:
    """Only a filter can see that."""
    graph = av.filter.Graph()
    source = graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1))
    graph.link_nodes(source, graph.add("select", "eq(interlace_type,TOPFIRST)"), graph.add("buffersink")).configure()
    graph.push(frame)
    try:
        graph.pull()
    except BlockingIOError:
        return False
    return True


def side_data(frame: av.VideoFrame) -> dict[str, bytes]:
    # Not `frame.side_data`, which ties the frame into a cycle and so keeps its memory.
    entries = cast(Any, SideDataContainer)(frame)
    return {kind.name: bytes(entries[kind]) for kind in entries}


def first_field_of(frames: list[av.VideoFrame], stream: av.VideoStream) -> FieldOrder | None:
    if frame := next((frame for frame in frames if frame.interlaced_frame), None):
        return "top" if _is_top_first(frame) else "bottom"
    if stream.codec_context.codec.canonical_name in _WITHOUT_FIELD_FLAGS:
        return _STREAM_FIELD_ORDERS.get(stream.codec_context.field_order)
    return None


def _orientation(matrix: bytes | None) -> int:
    if not matrix:
        return 1
    turn = np.frombuffer(matrix, np.int32)[[0, 1, 3, 4]].astype(float)
    a, b, c, d = (np.sign(turn) * (abs(turn) > 0.1 * abs(turn).max())).astype(int).tolist()
    return _ORIENTATIONS.get((a, b, c, d), 1)


def _hdr_options(extras: dict[str, bytes]) -> tuple[str, ...]:
    options: list[str] = []
    if mastering := extras.get("MASTERING_DISPLAY_METADATA"):
        *fractions, has_primaries, has_luminance = struct.unpack_from("22i", mastering)
        if has_primaries and has_luminance:
            *points, least, most = np.array(fractions[::2]) / np.maximum(fractions[1::2], 1)
            r, g, b, white = (f"({round(x * 50000)},{round(y * 50000)})" for x, y in np.reshape(points, (4, 2)))
            options += ["-mastering_display", f"G{g}B{b}R{r}WP{white}L({round(most * 10000)},{round(least * 10000)})"]
    if light := extras.get("CONTENT_LIGHT_LEVEL"):
        options += ["-content_light", "{},{}".format(*struct.unpack_from("2I", light))]
    return tuple(options)


def colour_of(tagged: av.VideoFrame | av.VideoCodecContext) -> Colour:
    # 3 is reserved, and so is 0 except as the matrix of RGB.
    primaries, transfer = (UNSPECIFIED if tag in (0, 3) else tag for tag in (tagged.color_primaries, tagged.color_trc))
    matrix = UNSPECIFIED if tagged.colorspace == 3 else tagged.colorspace
    return Colour(int(tagged.color_range), int(matrix), int(primaries), int(transfer))


def look_of(frames: list[av.VideoFrame], stream: av.VideoStream, rate: Fraction, declared: Colour) -> StreamLook:
    """From the first few frames. The container has `declared` its colours."""
    frame, extras = frames[0], side_data(frames[0])
    layout = Layout.of(frame.format.name)
    if layout is None:
        raise SrtdError(f"its pixel format, {frame.format.name}, is not supported. Convert it to yuv444p16le.")
    coded = colour_of(frame)
    # A VP8 frame has no tags, nor has a VP9 frame without a matrix; their decoders make some up.
    codec = stream.codec_context.codec.canonical_name
    is_made_up = codec == "vp8" or (codec == "vp9" and coded.colorspace == UNSPECIFIED and coded.range != FULL)
    pairs = zip(declared, coded, Colour(), strict=True) if is_made_up else zip(coded, declared, Colour(), strict=True)
    colour = Colour(*(second if first == unknown else first for first, second, unknown in pairs))
    if (colour.colorspace == 0) != (layout.family == "gbr"):
        colour = colour._replace(colorspace=UNSPECIFIED)
    return StreamLook(
        width=frame.width,
        height=frame.height,
        layout=layout,
        pixel_format=frame.format.name,
        colour=colour,
        rate=rate,
        time_base=fraction(stream.time_base) or 1 / rate,
        aspect=fraction(stream.sample_aspect_ratio),
        first_field=first_field_of(frames, stream),
        orientation=_orientation(extras.get("DISPLAYMATRIX")),
        hdr_options=_hdr_options(extras),
    )
