"""Writing frames as another kind of file than they came from: video, an animation, or a folder of pictures."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np

from ..errors import SrtdError, naming
from ..frames import Encoding, Frame, Sink, Source
from ..progress import Advice, Note, Notify
from .folders import WRITABLE_VIDEO_SUFFIXES, folder_of_frames
from .frame_folder import FrameFolder
from .limits import check_size
from .stills import table
from .stills.file import PictureFile, open_picture, write_picture
from .stills.picture import Picture, rescaled

_GIF_STEP, _GIF_SHORTEST = 0.01, 0.02  # seconds; browsers slow down a shorter frame


def _samples(source: Source, frame: Frame) -> tuple[np.ndarray, int]:
    """The frame as grey or RGB with any alpha, and the value of white."""
    colour, white = source.exact_rgb(frame)
    peak = 255 if source.peak == 255 else 65535
    parts = [rescaled(colour[..., : 1 if source.channels == 1 else 3], white, peak)]
    if frame.alpha is not None:
        parts.append(rescaled(frame.alpha[..., None], source.opaque or 1, peak))
    return np.concatenate(parts, axis=2), peak


def _note_losses(source: Source, note: Notify) -> None:
    if lost := source.besides_frames():
        note(f"pictures cannot hold {', '.join(lost)}: left out.")
    if source.peak is None or source.channels not in (1, 3):
        note("its samples were scaled to what can be shown.")


def _picture(samples: np.ndarray, source: Source, peak: int, durations: tuple[float, ...] = ()) -> Picture:
    return Picture(samples, "grey" if source.channels == 1 else "rgb", peak, durations=durations)


def _durations(source: Source, kind: table.Format, note: Notify) -> tuple[float, ...]:
    """On the format's grid, without the rounding adding up."""
    if "timing" not in kind.holds:
        return source.durations
    step, shortest = (_GIF_STEP, _GIF_SHORTEST) if kind is table.GIF else (0.001, 0.001)
    ends = np.cumsum([0, *(source.durations or [float(1 / source.rate)] * source.count)])
    lengths = np.diff((ends / step).round()) * step
    if lengths.min() < shortest - step / 2:
        note(f"{kind.name} shows at most {1 / shortest:.0f} frames a second, so it plays more slowly. Write .webp.")
    return tuple(lengths.clip(shortest).round(3).tolist())


@contextmanager
def _animation_sink(source: Source, path: Path, note: Notify) -> Iterator[Callable[[Frame], None]]:
    with naming(path):
        kind = table.format_for(path)
        if source.moving and "frames" not in kind.holds:
            raise SrtdError(f"{kind.name} holds one picture, and this has {source.count}. Write .mp4, .gif or .webp.")
        check_size(source.count, source.height, source.width, 4, source.itemsize)
        kind.load()
    _note_losses(source, note)
    durations = _durations(source, kind, note) if source.moving else ()
    frames: list[tuple[np.ndarray, int]] = []
    yield lambda frame: frames.append(_samples(source, frame))
    samples = np.stack([each for each, _ in frames])
    write_picture(path, _picture(samples, source, frames[0][1], durations[: len(frames)]), note)


@contextmanager
def _folder_sink(source: Source, path: Path, note: Notify) -> Iterator[Callable[[Frame], None]]:
    _note_losses(source, note)
    if source.durations:
        advice = Advice("To make a clip of it again, give {}.", "fps", str(source.rate))
        note(Note.of("a folder cannot hold the frames' timing.", advice))
    with folder_of_frames(path, note) as draft:
        names = (draft / f"{number:06}.png" for number in count(1))

        def write(frame: Frame) -> None:
            samples, peak = _samples(source, frame)
            write_picture(next(names), _picture(samples[None], source, peak), note)

        yield write


def holds_frames_of(path: Path, folder: Path) -> bool:
    """Return whether this file is a clip, and the folder holds a clip's frames as they are written here."""
    if not path.is_file() or not (folder / "000001.png").is_file():
        return False
    return (kind := table.sniff(path)) is None or open_picture(path, kind, table.ReadOptions()).moving


def is_for_folder(path: Path, output: Path) -> bool:
    """Whether this output of this input is a folder of frames."""
    names_a_file = output.suffix.lower() in (*table.BY_SUFFIX, *WRITABLE_VIDEO_SUFFIXES)
    if path.is_dir():
        return not names_a_file
    return not output.suffix and (not output.exists() or holds_frames_of(path, output))


def sink_for(source: Source, path: Path, encoding: Encoding, note: Notify) -> Sink:
    """A writer of the source's frames to the kind of file that the name asks for."""
    suffix = path.suffix.lower()
    if suffix in WRITABLE_VIDEO_SUFFIXES and source.moving and not source.is_video:
        from .video.writing.from_pictures import video_sink

        if lost := source.besides_frames():
            note(f"video cannot hold {', '.join(lost)}: left out.")
        return video_sink(source, path, encoding, note)
    if suffix in table.BY_SUFFIX and not isinstance(source, PictureFile):
        return _animation_sink(source, path, note)
    if not suffix and source.moving and not isinstance(source, FrameFolder):
        return _folder_sink(source, path, note)
    return source.sink(path, encoding, note)
