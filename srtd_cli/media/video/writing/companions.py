"""The streams that travel with the picture: sound, subtitles, covers, attachments. Each is tried before solving."""

from pathlib import Path

from ....progress import Notify
from .. import ffmpeg
from ..reading.demux import opened, packets
from ..reading.probe import Probe, Stream
from .containers import AVI, MKV, MP4, TS, Container
from .retiming import write_retimed
from .tags import stream_tags

_NOT_IN_AVI = ("opus", "vorbis", "flac")  # its muxer takes these, but players do not
IN_STEP = 0.045  # seconds; a sound encoder's own delay is less
_OPUS_LAYOUTS = "aformat=channel_layouts=7.1|6.1|5.1|5.0|quad|3.0|stereo|mono"  # it refuses 5.1 with side speakers
_AAC_BITS_PER_CHANNEL = 96_000
_COVER_TYPES = {"mjpeg": "jpeg", "png": "png", "gif": "gif", "webp": "webp", "bmp": "bmp", "tiff": "tiff"}


class Companions:
    """ffmpeg's options that bring them over. The picture is input 0, and the original input 1."""

    def __init__(
        self,
        probe: Probe,
        container: Container,
        origin: float,
        folder: Path,
        note: Notify,
        apart: set[int],
        *,
        for_players: bool,
    ) -> None:
        """`origin` is the time on the original's clock that becomes zero. The streams `apart` are seen to elsewhere."""
        self._probe, self._container, self._folder, self._note = probe, container, folder, note
        self._origin, self._for_players = origin, for_players
        offset = ["-itsoffset", f"{-origin:.6f}"]
        self.inputs = [*offset, *ffmpeg.input_arguments(probe.track.path)]
        self._file, self._input, self._indices = probe.track.path, 1, {each.index: each.index for each in probe.others}
        if probe.corrections:
            self._file, self._input = folder / "retimed.mkv", 2
            self._indices = write_retimed(probe, self._file)
            self.inputs += [*offset, *ffmpeg.input_arguments(self._file)] if self._indices else []
        self.options: list[str] = []
        self._position = 1
        # Matroska wants its attachments last.
        for stream in sorted(probe.others, key=lambda each: each.is_cover and container is MKV):
            if stream.is_cover and container is MKV and stream.codec in _COVER_TYPES:
                self._attach(stream)
            elif not stream.is_rebuilt and stream.index not in apart:
                self._add(stream)

    def _attach(self, cover: Stream) -> None:
        kind, file = _COVER_TYPES[cover.codec], self._folder / f"cover{cover.index}"
        with opened(self._probe.track.path) as source:
            file.write_bytes(bytes(next(packets(source, source.streams[cover.index]))))
        tags = {"filename": f"cover.{kind.replace('jpeg', 'jpg')}", "mimetype": f"image/{kind}"} | cover.metadata
        self.options += ["-attach", ffmpeg.url(file)]
        for name, value in tags.items():
            self.options += [f"-metadata:s:{self._position}", f"{name}={value}"]
        self._position += 1

    def _lag(self, stream: Stream) -> float:
        """By how much a sound would be out of step in a container where all streams start together."""
        lag = 0.0 if stream.start is None or self._container.has_timestamps else stream.start - self._origin
        return lag if abs(lag) > IN_STEP and self._probe.container != self._container.muxer else 0.0

    def _may_copy(self, stream: Stream, container: Container) -> bool:
        if stream.is_cover:
            return container is MP4
        if container.only is not None:
            return stream.codec in container.only
        if container is AVI:
            has_gaps = bool(self._probe.corrections) or bool(self._lag(stream))
            return stream.kind == "audio" and stream.codec not in _NOT_IN_AVI and not has_gaps
        return not (self._for_players and stream.kind == "audio" and stream.codec != "aac")

    def _origin_of(self, stream: Stream) -> tuple[list[str], str] | None:
        """The arguments that open the stream's file, and its name there."""
        if stream.first_byte and not self._probe.corrections:
            return ffmpeg.input_arguments(self._file, stream.first_byte), f"i:{stream.identifier}"
        index = self._indices.get(stream.index)
        return None if index is None else (ffmpeg.input_arguments(self._file), str(index))

    def _mapping(self, stream: Stream, at: int) -> list[str]:
        if not stream.first_byte:
            own = f"{self._input}:{self._indices[stream.index]}"
            return ["-map", own, f"-map_metadata:s:{at}", f"1:s:{stream.index}"]
        self.inputs += ["-itsoffset", f"{-self._origin:.6f}", *ffmpeg.input_arguments(self._file, stream.first_byte)]
        language = [f"-metadata:s:{at}", f"language={name}"] if (name := stream.metadata.get("language")) else []
        return ["-map", f"{self.inputs.count('-i')}:i:{stream.identifier}", *language]

    def _codec(self, stream: Stream, container: Container) -> str | None:
        """The word `copy`, an encoder to convert with, or None if the stream cannot go into this container."""
        if stream.kind == "attachment":
            return "copy" if container is MKV else None
        if (stream.kind == "data" and container is not TS) or not (origin := self._origin_of(stream)):
            return None
        conversions = {"audio": container.audio, "subtitle": container.subtitles}.get(stream.kind, ())
        for codec in ("copy", *conversions) if self._may_copy(stream, container) else conversions:
            trial = [*origin[0], "-map", f"0:{origin[1]}", "-c", codec]
            trial += ["-filter:a", _OPUS_LAYOUTS] if codec == "libopus" else []
            trial += ["-t", "1", "-f", container.muxer, "-y", ffmpeg.url(self._folder / "trial")]
            if ffmpeg.succeeds(trial, ffmpeg.trial_seconds(self._file)):
                return codec
        return None

    def _why_not(self, stream: Stream) -> str:
        """The container is blamed only if another one would take the stream."""
        if stream.kind == "data":
            return "is left out: a data track goes only from MP4 or MOV to either, or from TS to TS."
        if self._container is not MKV and (stream.is_cover or self._codec(stream, MKV)):
            return f"cannot go into this {self._container.name} file: left out. Write .mkv to keep it."
        return "is one that ffmpeg can neither copy nor convert here: left out."

    def _add(self, stream: Stream) -> None:
        codec, container, at = self._codec(stream, self._container), self._container, self._position
        label = f"{'cover picture' if stream.is_cover else stream.kind} stream {stream.index} ({stream.codec})"
        if codec is None and stream.first_byte and self._probe.corrections:
            self._note(f"the {label} starts late in a joined recording, where its times are unsure: left out.")
            return
        if codec is None:
            self._note(f"the {label} {self._why_not(stream)}")
            return
        if lag := self._lag(stream):
            self._note(f"to stay in sync in {container.name}, the {label} was converted, after {lag:.2f} s of silence.")
        elif codec == "aac" and self._for_players:
            self._note(f"the {label} was converted to aac, which every player takes. Write .mkv to keep it.")
        elif codec != "copy":
            self._note(f"{container.name} cannot hold the {label}: converted to {codec.removeprefix('lib')}.")
        self.options += [*self._mapping(stream, at), f"-c:{at}", codec]
        self.options += stream_tags(stream, at, container, is_encoded=codec != "copy")
        self.options += [f"-disposition:{at}", "+".join(stream.disposition) or "0"]
        if stream.kind == "audio" and codec != "copy":  # lost packets become silence, so that the rest stays in step
            from_zero = "" if container.has_timestamps else ":first_pts=0"
            self.options += [
                f"-filter:{at}",
                f"aresample=async=1{from_zero}" + f",{_OPUS_LAYOUTS}" * (codec == "libopus"),
            ]
        if codec == "aac":
            self.options += [f"-b:{at}", str(_AAC_BITS_PER_CHANNEL * max(1, stream.channels))]
        self._position += 1
