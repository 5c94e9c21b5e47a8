"""What a video file holds."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import cast

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition

from ....errors import SrtdError
from ....progress import Notify
from ...limits import PIXELS
from .. import ffmpeg
from . import clock
from .changes import prevailing
from .decode import VideoTrack, decoded
from .demux import check_frame_size, damaged, fraction, opened, tags
from .look import StreamLook, colour_of, look_of, side_data
from .parameter_sets import ParameterSets
from .survey import Packets, Survey, survey
from .timeline import Timeline, counted, listed
from .truncation import check_whole

DEFAULT_RATE = Fraction(25)
FIRST_FRAMES = 3  # from which a clip's look is taken
RECORDINGS = ("mpegts", "mpeg", "flv", "wtv")  # whose clock can start anywhere, and again
RAW_STREAMS = ("h264", "hevc", "mpegvideo", "m4v", "obu")
UNLISTED = ("mpeg", "mpegts")  # which list no streams, so probing misses sound and subtitles that start late
PROBED_SECONDS = 5  # that FFmpeg surely looks at, even at the highest bit rate
_RUN_UP = 2**20  # bytes, in which a transport stream repeats its table of programmes
_NEW_STREAM = re.compile(r"New (?:audio|subtitle) stream .*at pos:(\d+)")


@dataclass(frozen=True)
class Stream:
    index: int
    kind: str  # "video", "audio", "subtitle", "attachment" or "data"
    codec: str
    disposition: tuple[str, ...]
    metadata: dict[str, str]
    start: float | None  # seconds on the file's clock
    channels: int = 0
    is_rebuilt: bool = False  # a track that comes back by itself, from the timecode or the chapters
    identifier: int = 0  # the container's own number for it
    first_byte: int = 0  # from which the file must be opened for this stream to be known

    @property
    def is_cover(self) -> bool:
        return "attached_pic" in self.disposition


@dataclass(frozen=True)
class Probe:
    track: VideoTrack
    container: str  # ffmpeg's name
    video: Stream
    others: tuple[Stream, ...]
    look: StreamLook
    timeline: Timeline
    packets: Packets  # of the picture
    corrections: dict[int, np.ndarray]  # see `clock`
    start: float  # the time that players show as zero
    extras: dict[str, bytes]  # the first frame's side data
    profile: str
    tag: str | None  # the four letters by which the container names its codec
    bitrate: int  # of the picture, in bits a second
    has_captions: bool
    look_varies: bool
    metadata: dict[str, str]
    has_chapters: bool
    sets: ParameterSets | None  # of H.264 and HEVC
    coded_aspect: Fraction | None  # a pixel's shape by the frames themselves, which the container can overrule

    @property
    def is_frame_by_packet(self) -> bool:
        """Whether each packet is a whole frame with a time of its own, so that it can be copied."""
        shown = np.sort(self.packets.pts[~self.packets.is_discarded])
        is_sound = self.timeline.is_stated and self.packets.is_key[0] and not self.packets.is_corrupt.any()
        return bool(is_sound) and np.array_equal(shown, self.timeline.starts)

    @property
    def hidden(self) -> set[str]:
        """Where an edit list hides frames: at the "start", in the "middle" or at the "end"."""
        times, starts = self.packets.pts[self.packets.is_discarded], self.timeline.starts
        return set(np.select([times < starts[0], times > starts[-1]], ["start", "end"], "middle").tolist())


def _describe(stream: av.stream.Stream, own: Packets | None, has_chapters: bool) -> Stream:
    context, metadata = stream.codec_context, tags(stream.metadata)
    is_chapter_track = has_chapters and own is None
    return Stream(
        index=stream.index,
        kind=stream.type if stream.type != "unknown" else "data",
        codec=context.codec.canonical_name if context else getattr(stream, "name", None) or "unknown",
        disposition=tuple(str(flag.name) for flag in Disposition(stream.disposition)),
        metadata=metadata,
        start=float(own.seconds()[0]) if own else None,
        channels=getattr(context, "channels", 0),
        is_rebuilt=stream.type == "data" and ("timecode" in metadata or is_chapter_track),
        identifier=stream.id,
    )


def _places_to_probe(path: Path, found: Survey, video: int, undescribed: list[int]) -> list[int]:
    """The bytes from which to open the file again. `undescribed` are the streams that probing could not make out."""
    places = [found.first_bytes[index] for index in undescribed]
    if found.streams[video].duration.sum() * found.streams[video].tick > PROBED_SECONDS:
        # PyAV passes over the streams that turn up on the way, but ffmpeg remarks on them.
        whole = [*ffmpeg.input_arguments(path), "-map", f"0:{video}", "-c", "copy", "-f", "null", "-"]
        places += [int(match[1]) for match in map(_NEW_STREAM.search, ffmpeg.remarks(whole, _NEW_STREAM)) if match]
    return sorted({max(0, place - _RUN_UP) for place in places} | set(places))


def _with_late_streams(path: Path, streams: list[Stream], found: Survey, video: int) -> list[Stream]:
    mute = [
        each.index for each in streams if each.kind == "audio" and not each.channels and each.index in found.streams
    ]
    by_identifier = {each.identifier: each for each in streams}
    for first_byte in _places_to_probe(path, found, video, mute):
        with suppress(SrtdError), opened(path, first_byte) as container:
            for stream in container.streams:
                late, known = _describe(stream, None, False), by_identifier.get(stream.id)
                is_new = known is None or (known.index in mute and not known.first_byte)
                if is_new and (late.channels or late.kind == "subtitle"):
                    index = known.index if known else len(by_identifier)
                    start = None if stream.start_time is None else stream.start_time * float(stream.time_base or 1)
                    by_identifier[stream.id] = replace(late, index=index, start=start, first_byte=first_byte)
    return list(
        ({each.index: each for each in streams} | {each.index: each for each in by_identifier.values()}).values()
    )


def _picture(container: InputContainer) -> av.VideoStream:
    pictures = [stream for stream in container.streams.video if not stream.disposition & Disposition.attached_pic]
    if not pictures:
        raise SrtdError("this file has no video in it.")
    if pictures[0].codec_context is None:
        raise SrtdError("its video is in a codec that srtd cannot decode. Convert it to H.264 or FFV1.")
    # A broadcast can announce programmes of which it carries nothing.
    stream = next((each for each in pictures if each.codec_context and each.codec_context.width), pictures[0])
    PIXELS.check(stream.codec_context.width * stream.codec_context.height)
    return stream


def _tag_of(stream: av.VideoStream) -> str | None:
    with suppress(UnicodeDecodeError):
        return tag if (tag := stream.codec_context.codec_tag).isalnum() else None
    return None


def _count(track: VideoTrack, usual: Fraction, has_times: bool) -> tuple[Timeline, bool]:
    """The timeline by decoding, and whether any frame was damaged."""
    with opened(track.path) as container:
        seen = [(frame.pts, frame.duration, frame.is_corrupt) for frame in decoded(container, track, roughly=True)]
    shortest = min(filter(None, (length for _, length, _ in seen)), default=1)

    def in_fields(length: int) -> int:
        """A raw stream has no times, but a frame of film may say that one of its fields is shown again."""
        return round(usual * 3 / 2) if abs(length / shortest - 1.5) < 0.05 else 0

    stamps = ((start, length) if has_times else (None, in_fields(length or 0)) for start, length, _ in seen)
    return counted(stamps, usual), any(is_corrupt for *_, is_corrupt in seen)


def _true_rate(rate: Fraction, timeline: Timeline, time_base: Fraction) -> Fraction:
    """Interlaced streams often state the rate of their fields."""
    step = np.median(np.diff(timeline.starts)) * float(time_base * rate) if len(timeline) > 1 else 1
    return rate / 2 if abs(step - 2) < 0.1 else rate


def _note_damage(result: Probe, found: Survey, has_bad_frames: bool, note: Notify) -> None:
    if result.corrections:
        joins = np.count_nonzero(np.diff(result.corrections[result.video.index]))
        places = "once" if joins == 1 else f"{joins} times"
        note(f"its clock jumps {places}, as where recordings were joined. The parts now follow one another.")
    if not result.packets.is_key[0]:
        note("it starts between keyframes, so the picture starts with the first frame that can be decoded.")
    if has_bad_frames or any(stream.is_corrupt.any() for stream in found.streams.values()):
        note("parts of it are damaged or missing. They come out as a player shows them.")
    elif result.container == "mpegts" and all(result.track.path.stat().st_size % size for size in (188, 192, 204)):
        note("it starts or stops in the middle of a packet, so a frame there may be incomplete.")


def probe(path: Path, note: Notify, fps: Fraction | None = None) -> Probe:
    """`fps` is for a raw stream, which has no times."""
    with opened(path) as container:
        name, stream = container.format.name.partition(",")[0], _picture(container)
        found, has_chapters = survey(container, stream), bool(container.chapters())
        check_whole(path, name, found.end, note)
        if stream.index not in found.streams:
            check_frame_size(path)
            raise damaged("it has no frames")
        streams = [_describe(each, found.streams.get(each.index), has_chapters) for each in container.streams]
        video, packets, codec = streams[stream.index], found.streams[stream.index], stream.codec_context.codec
        if found.is_blank_at_end and codec.lossy:
            raise damaged("its end is blank")
        is_raw = name in RAW_STREAMS
        rate = fraction((fps or stream.codec_context.framerate) if is_raw else stream.guessed_rate) or DEFAULT_RATE
        start = 0.0 if is_raw else (container.start_time or 0) / av.time_base
        end = (stream.start_time or 0) + (stream.duration or 0)
        metadata, profile = tags(container.metadata), stream.profile or ""
        coded_aspect, declared = fraction(stream.codec_context.sample_aspect_ratio), colour_of(stream.codec_context)
        tag = _tag_of(stream)

    if name in UNLISTED:
        streams = _with_late_streams(path, streams, found, video.index)
    sounds = [each.index for each in streams if each.kind == "audio" and each.index in found.streams]
    corrections = clock.corrections(found.streams, video.index, sounds) if name in RECORDINGS else {}
    shifts = (corrections[video.index] / packets.tick).round() if corrections else None
    track = VideoTrack(path, video.index, shifts, not corrections and (found.sets is None or found.sets.allows_seeking))
    with opened(path) as container:
        if not (frames := list(islice(decoded(container, track), FIRST_FRAMES))):
            check_frame_size(path)
            raise damaged("no frame can be decoded")
        look = look_of(frames, cast(av.VideoStream, container.streams[video.index]), rate, declared)
    first_look = look
    # In a file with a header, H.264 and HEVC can change only with their parameter sets.
    is_fixed = found.sets and not (found.sets.were_replaced or found.sets.header_changes or name in RECORDINGS)
    if not is_fixed and (video.codec == "dvvideo" or not (codec.intra_only or video.codec == "ffv1")):
        look = prevailing(look, track, packets, note)

    usual, has_bad_frames = 1 / (rate * look.time_base), False
    is_doubtful = is_raw or name == "avi" or bool(corrections) or (video.codec == "h264" and bool(look.first_field))
    timeline = None if is_doubtful and not codec.intra_only else listed(packets, codec, usual)
    if timeline is None or corrections or timeline.starts[:FIRST_FRAMES].tolist() != [frame.pts for frame in frames]:
        timeline, has_bad_frames = _count(track, usual, has_times=not is_raw)
    if name == "mov" and end > timeline.starts[-1]:  # reordered packets have one another's lengths
        timeline.lengths[-1] = end - timeline.starts[-1]
    result = Probe(
        track=track,
        container=name,
        video=video,
        others=tuple(each for each in streams if each is not video),
        look=replace(look, rate=_true_rate(rate, timeline, look.time_base)),
        timeline=timeline,
        packets=packets,
        corrections=corrections,
        start=start,
        extras=side_data(frames[0]),
        profile=profile,
        tag=tag,
        look_varies=look != first_look,
        bitrate=round(8 * found.picture_bytes / (int(np.ptp(timeline.starts) + timeline.lengths[-1]) * look.time_base)),
        has_captions=found.has_captions or "A53_CC" in side_data(frames[0]),
        metadata=metadata,
        has_chapters=has_chapters,
        sets=found.sets,
        coded_aspect=coded_aspect,
    )
    _note_damage(result, found, has_bad_frames, note)
    return result
