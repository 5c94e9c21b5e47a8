"""What a video file holds. The bundled ffmpeg has no ffprobe, so this reads ffmpeg's own log."""

import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from ...errors import SrtdError
from ..limits import PIXELS
from . import ffmpeg
from .layout import Layout

FRAME_LINE = re.compile(
    r"^\[Parsed_showinfo_\d+ @ \w+\] \[info\] n: *\d+ pts: *(?P<pts>-?\d+|NOPTS) .*?duration: *(?P<duration>-?\d+) .*?"
    r"fmt:(?P<format>\w+) (?:cl:(?P<chroma>\w+) )?sar:(?P<aspect>\d+/\d+) "
    r"s:(?P<width>\d+)x(?P<height>\d+) i:(?P<fields>\w)"
)
_STREAM_LINE = re.compile(r"^\[info\] (?:  |    )Stream #0:(\d+)[^:]*: (\w+): (\w+)(.*)")
_DISCARDED = 0x4  # a packet that an edit list leaves out
_BY_TRANSPOSE = {"0": 5, "1": 6, "2": 8, "3": 7}
_BY_FLIPS = {(False, False): 1, (True, False): 2, (True, True): 3, (False, True): 4}
_DISPOSITIONS = ("default", "forced")


@dataclass(frozen=True)
class Stream:
    index: int
    kind: str  # "video", "audio", "subtitle", "attachment" or "data"
    codec: str
    details: str

    @property
    def is_cover(self) -> bool:
        return "(attached pic)" in self.details

    @property
    def disposition(self) -> str:
        return "+".join(name for name in _DISPOSITIONS if f"({name})" in self.details) or "0"


@dataclass(frozen=True)
class Probe:
    container: str
    video: Stream
    others: tuple[Stream, ...]
    decoder: tuple[str, ...]  # options that it needs
    width: int  # as stored
    height: int
    pixel_format: str
    aspect: str  # of a pixel
    time_base: Fraction
    rate: Fraction
    start: float  # the time that players show as zero
    count: int
    is_steady: bool  # whether the frame rate is constant
    tags: dict[str, str]  # for ffmpeg's setparams filter
    hdr_options: tuple[str, ...]
    orientation: int
    has_chapters: bool
    has_private_tags: bool  # such as a phone's model and place, which MP4 stores in another way
    comment: str


def damaged(problem: str) -> SrtdError:
    return SrtdError(f"this video is damaged or cut short ({problem}). Copy it again, or repair it with ffmpeg.")


def _list_streams(path: Path) -> tuple[str, list[Stream]]:
    _, log, problem = ffmpeg.run(ffmpeg.input_arguments(path), "info")
    streams = {int(found[1]): found for line in reversed(log) if (found := _STREAM_LINE.match(line))}
    text = "\n".join(log)
    if "not on whitelist" in text or (not streams and "m3u8/hls" in text):
        raise SrtdError(
            "this is a playlist, a script or a format that srtd does not read. Give it the video file itself."
        )
    if not streams:
        raise SrtdError(f"this is no picture, array or video that srtd can read, or it is damaged ({problem}).")
    return text, [Stream(index, found[2].lower(), found[3], found[4]) for index, found in sorted(streams.items())]


def _packet_times(path: Path, video: Stream) -> list[int]:
    """Each frame's time, without decoding. Reading the whole file also finds most damage before any work."""
    arguments = [*ffmpeg.input_arguments(path), "-map", f"0:{video.index}", "-c", "copy", "-f", "framecrc", "-"]
    table, log, problem = ffmpeg.run(arguments, "warning")
    if problem or any("Packet corrupt" in line for line in log):
        raise damaged(problem or "a frame is incomplete")
    times = []
    for fields in (line.split(",") for line in table.splitlines() if not line.startswith("#")):
        flags = next((int(field.strip()[2:], 16) for field in fields[6:] if field.strip().startswith("F=")), 0)
        if not flags & _DISCARDED and int(fields[4]):
            times.append(int(fields[2]) if int(fields[2]) > -(2**62) else int(fields[1]))
    return sorted(times)


def _check_length(path: Path, container: str, count: int, frame_bytes: int) -> None:
    """AVI and Y4M files that are cut at or near a frame's end decode without complaint."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.readline(4096)
        if container == "avi":
            file.seek(4)
            claimed = int.from_bytes(file.read(4), "little")
            if size < claimed + 8 < 2**32:
                raise damaged("it is shorter than its header says")
        elif container == "yuv4mpegpipe" and size > len(head) + count * (len(file.readline(4096)) + frame_bytes):
            raise damaged("its last frame is incomplete")


def _orientation(path: Path, video: Stream) -> int:
    """The log gives a display matrix's angle but not its mirroring, so see which filters ffmpeg would apply."""
    arguments = [*ffmpeg.input_arguments(path), "-map", f"0:{video.index}", "-frames:v", "1", "-print_graphs"]
    graph, log, _ = ffmpeg.run([*arguments, "-print_graphs_format", "compact", "-f", "null", "-"], "verbose")
    text = "\n".join([graph, *log])
    if turned := re.search(r"^\[transpose @ \w+\] .* dir:(\d)", text, re.MULTILINE):
        return _BY_TRANSPOSE[turned[1]]
    return _BY_FLIPS["filter_name=hflip" in text, "filter_name=vflip" in text]


def _hdr_options(text: str) -> tuple[str, ...]:
    options: list[str] = []
    if found := re.search(r"side data - Mastering display metadata: has_primaries:1 has_luminance:1 (.*)", text):
        *points, least, most = map(float, re.findall(r"\d+\.\d+", found[1]))
        r, g, b, white = (
            f"({round(x * 50000)},{round(y * 50000)})" for x, y in zip(points[::2], points[1::2], strict=True)
        )
        options += ["-mastering_display", f"G{g}B{b}R{r}WP{white}L({round(most * 10000)},{round(least * 10000)})"]
    if found := re.search(r"side data - Content light level metadata: MaxCLL=(\d+), MaxFALL=(\d+)", text):
        options += ["-content_light", f"{found[1]},{found[2]}"]
    return tuple(options)


def _tags(text: str, frame: re.Match[str]) -> dict[str, str]:
    found = re.search(r"color_range:(\S+) color_space:(\S+) color_primaries:(\S+) color_trc:(\S+)", text)
    tags = (
        dict(zip(("range", "colorspace", "color_primaries", "color_trc"), found.groups(), strict=True)) if found else {}
    )
    tags |= {"chroma_location": frame["chroma"], "field_mode": {"T": "tff", "B": "bff"}.get(frame["fields"], "prog")}
    return {name: value for name, value in tags.items() if value not in (None, "unknown", "unspecified", "reserved")}


def probe(path: Path) -> Probe:
    listing, streams = _list_streams(path)
    video = next((stream for stream in streams if stream.kind == "video" and not stream.is_cover), None)
    if video is None:
        raise SrtdError("this file has no video in it.")
    if size := re.search(r", (\d+)x(\d+)", video.details):
        PIXELS.check(int(size[1]) * int(size[2]))
    # ffmpeg's own VP8 and VP9 decoders ignore transparency.
    transparent = video.codec in ("vp8", "vp9") and re.search(r"alpha_mode +: 1", listing, re.IGNORECASE)
    decoder = ("-c:v", "libvpx-vp9" if video.codec == "vp9" else "libvpx") if transparent else ()

    times = _packet_times(path, video)
    arguments = ["-copyts", "-noautorotate", *decoder, *ffmpeg.input_arguments(path), "-map", f"0:{video.index}"]
    _, log, problem = ffmpeg.run(
        [*arguments, "-vf", "showinfo=checksum=0", "-frames:v", "1", "-f", "null", "-"], "info"
    )
    text = "\n".join(line for line in log if line.startswith("[Parsed_showinfo"))
    frame = next(filter(None, map(FRAME_LINE.match, log)), None)
    timing = re.search(r"config in time_base: (\d+/[1-9]\d*), frame_rate: (\d+)/(\d+)", text)
    if problem or not frame or not timing or not times:
        raise damaged(problem or "it has no frames")

    time_base, steps = Fraction(timing[1]), [later - earlier for earlier, later in pairwise(times)] or [0]
    container = re.findall(r"Input #0, (\w+)", listing)[0]
    width, height, layout = int(frame["width"]), int(frame["height"]), Layout.of(frame["format"])
    _check_length(path, container, len(times), layout.empty(height, width).nbytes if layout else path.stat().st_size)
    start = re.search(r"^\[info\]   Duration: .*start: (-?\d+\.\d+)", listing, re.MULTILINE)
    comment = re.search(r"^\[info\]     comment +: (.*)", listing, re.MULTILINE | re.IGNORECASE)
    return Probe(
        container=container,
        video=video,
        others=tuple(stream for stream in streams if stream is not video),
        decoder=decoder,
        width=width,
        height=height,
        pixel_format=frame["format"],
        aspect=frame["aspect"],
        time_base=time_base,
        rate=Fraction(int(timing[2]), int(timing[3])) if int(timing[2]) and int(timing[3]) else Fraction(25),
        start=float(start[1]) if start else 0.0,
        count=len(times),
        is_steady=max(steps) - min(steps) <= (1 if min(steps) > 4 else 0),  # rounding to milliseconds is no change
        tags=_tags(text, frame),
        hdr_options=_hdr_options(text),
        orientation=_orientation(path, video) if "displaymatrix" in text else 1,
        has_chapters="[info]   Chapters:" in listing,
        has_private_tags=bool(re.search(r"^\[info\]     com\.\w+\.", listing, re.MULTILINE)),
        comment=comment[1] if comment else "",
    )
