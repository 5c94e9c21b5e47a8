"""The kinds of video file that can be written."""

from dataclasses import dataclass
from pathlib import Path

from ....errors import SrtdError, naming


@dataclass(frozen=True)
class Container:
    name: str
    muxer: str
    lossy: tuple[str, ...]  # encoders, the most widely played first
    lossless: tuple[str, ...]
    audio: tuple[str, ...] = ()  # to convert to, if the original does not fit
    subtitles: tuple[str, ...] = ()
    has_timestamps: bool = True  # without, it has one frame rate, and all streams start together
    # Where the muxer takes anything, even what no player can read back: the other codecs that really fit.
    only: tuple[str, ...] | None = None

    @property
    def has_boxes(self) -> bool:
        return self.muxer in ("mp4", "mov")

    @property
    def is_matroska(self) -> bool:
        return self.muxer in ("matroska", "webm")

    def may_hold(self, codec: str, encoder: str) -> bool:
        """As far as is known without a trial."""
        return self.only is None or codec in self.only or encoder in self.lossy

    @property
    def has_tags(self) -> bool:
        """Such as rotation and chapters."""
        return self.has_boxes or self.is_matroska


_H26X = ("libx264", "libx264rgb", "libx265")
_SOUND_IN_TS = ("mp2", "mp3", "ac3", "eac3", "dts", "aac", "aac_latm", "opus", "truehd")
_IN_TS = (*_SOUND_IN_TS, "dvb_subtitle", "dvb_teletext", "klv", "timed_id3", "h264", "hevc", "mpeg2video")
MP4 = Container("MP4", "mp4", (*_H26X, "libvpx-vp9"), (*_H26X, "libvpx-vp9", "ffv1"), ("aac",), ("mov_text",))
MOV = Container("MOV", "mov", (*_H26X, "prores_ks", "mpeg4", "png"), (*_H26X, "png", "ffv1"), ("aac",), ("mov_text",))
MKV = Container("MKV", "matroska", (*_H26X, "libvpx-vp9", "ffv1"), ("ffv1",), ("flac",), ("srt",))
WEBM = Container("WebM", "webm", ("libvpx-vp9",), ("libvpx-vp9",), ("libopus",), ("webvtt",))
AVI = Container("AVI", "avi", ("libx264", "libx264rgb", "mpeg4", "ffv1"), ("ffv1",), ("pcm_s16le",), (), False)
Y4M = Container("Y4M", "yuv4mpegpipe", ("wrapped_avframe",), ("wrapped_avframe",), has_timestamps=False, only=())
TS = Container("TS", "mpegts", (*_H26X, "mpeg4"), _H26X, ("aac",), only=_IN_TS)
CONTAINERS = {".mp4": MP4, ".m4v": MP4, ".mov": MOV, ".mkv": MKV, ".webm": WEBM, ".avi": AVI, ".y4m": Y4M, ".ts": TS}


def container_for(path: Path) -> Container:
    if path.suffix.lower() not in CONTAINERS:
        choices = ", ".join([*CONTAINERS, ".gif", ".png", ".webp"])
        with naming(path):
            raise SrtdError(f"a video cannot be written as {path.suffix or 'a name without a suffix'}. Use {choices}.")
    return CONTAINERS[path.suffix.lower()]
