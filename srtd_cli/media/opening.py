"""Opening any input by its content."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import SrtdError, naming
from ..frames import Source
from ..progress import Notify
from .folders import WRITABLE_VIDEO_SUFFIXES, is_labels, stem_of
from .frame_folder import FrameFolder, frames_for
from .stills import table
from .stills.file import open_picture
from .stills.table import ReadOptions
from .stills.unreadable import refuse_unreadable


def _check_readable(path: Path) -> None:
    if not path.stat().st_size or not path.is_file():
        raise SrtdError(
            "this file is empty." if path.is_file() else "this is not an ordinary file. Save it to one first."
        )
    refuse_unreadable(path)


def _with_rate(source: Source, options: ReadOptions) -> Source:
    if options.fps and source.has_times:
        options.note("its frames have times of their own, so --fps has no effect.")
    elif options.fps and source.moving:
        source.set_times((float(1 / options.fps),) * source.count)
    return source


def open_source(path: Path, options: ReadOptions, *, like: Source | None = None) -> Source:
    """Open a picture, an array, a video or a folder of frames. A video is decoded to the pixel format of `like`."""
    with naming(path):
        if path.is_dir():
            return _with_rate(FrameFolder(path, options), options)
        _check_readable(path)
        if kind := table.sniff(path):
            return _with_rate(open_picture(path, kind, options), options)
        if path.suffix.lower() in table.BY_SUFFIX and not _could_be_video(path):
            raise SrtdError("this is no picture or array that srtd can read, or its start is damaged. Save it again.")
        from .video.file import VideoFile

        return VideoFile(path, options.note, options.fps, like.layout if isinstance(like, VideoFile) else None)


def open_mask(path: Path, target: Source, variable: str | None, labels: Sequence[str], note: Notify) -> Source:
    """Open a mask of `target`: any input, or a labelling tool's file."""
    with naming(path):
        if path.is_dir():
            masks = FrameFolder(path, ReadOptions(variable=variable), alike=False)
            if target.moving and masks.moving and (numbers := masks.numbers_in_names):
                masks.numbers = frames_for(numbers, target, note)
            return masks
        if is_labels(path):
            from .labels.opening import open_labels

            return open_labels(path, target, labels, note)
        if labels:
            note(f"--label has no effect on {path.name}, which is no .json file.")
        return open_source(path, ReadOptions(variable=variable, mask_of=(target.height, target.width)))


def _could_be_video(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(12)
    return head.startswith((b"\x1aE\xdf\xa3", b"YUV4MPEG")) or head[4:8] == b"ftyp" or head[8:] == b"AVI "


def default_suffix(path: Path) -> str:
    """The suffix of a completed copy of this input; empty for a folder of frames."""
    with naming(path):
        if path.is_dir():
            return ""
        _check_readable(path)
        if kind := table.sniff(path):
            return table.default_suffix(path, kind)
    # A transport stream is written only on request: it holds no chapters or tags, and is hard to seek in.
    return path.suffix if path.suffix.lower() in WRITABLE_VIDEO_SUFFIXES and path.suffix.lower() != ".ts" else ".mkv"


def suffix_for(path: Path, format_name: str | None) -> str:
    """By `--format`. A format of pictures leaves videos as they are, and one of video leaves pictures."""
    default = default_suffix(path)
    if format_name is None or not default:
        return default
    kind, asked = table.sniff(path), f".{format_name}"
    if kind and format_name == "same":
        return kind.own_suffix(path) if kind.is_written else default
    return asked if asked in (table.BY_SUFFIX if kind else WRITABLE_VIDEO_SUFFIXES) else default


def default_output(path: Path, folder: Path | None, format_name: str | None = None, ending: str = ".completed") -> Path:
    """NAME.completed.EXT, in this folder or beside the input."""
    suffix, beside = suffix_for(path, format_name), path.resolve().parent if path.name in ("", "..") else path.parent
    inner = path.stem[len(stem_of(path)) :] if suffix == path.suffix else ""  # the .ome of x.ome.tif
    return (folder or beside) / f"{stem_of(path)}{ending}{inner}{suffix}"


def same_format(path: Path, output: Path) -> bool:
    """Whether the output's name asks for the format that this file has."""
    if not path.is_file():
        return False
    kind = table.sniff(path)
    return output.suffix.lower() == path.suffix.lower() and (kind is None or output.suffix.lower() in kind.suffixes)
