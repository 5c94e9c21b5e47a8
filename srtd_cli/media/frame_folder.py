"""A folder of numbered pictures as one clip."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import SrtdError, naming
from ..frames import Encoding, Frame, Source
from ..progress import Notify
from .folders import VIDEO_SUFFIXES, folder_of_frames, media_files, number_in
from .stills.file import PictureFile, open_picture
from .stills.table import BY_SUFFIX, ReadOptions, default_suffix, sniff
from .stills.unreadable import SUFFIXES as UNREADABLE


class FrameFolder(Source):
    def __init__(self, path: Path, options: ReadOptions, *, alike: bool = True) -> None:
        """With `alike`, the frames must share their depth and channels as well as their size."""
        self.path, self._options, self._alike = path, options, alike
        self.files = [file for file in media_files(path) if file.suffix.lower() in BY_SUFFIX]
        unread = [UNREADABLE[end] for entry in path.iterdir() if (end := entry.suffix.lower()) in UNREADABLE]
        if len(unread) > len(self.files):
            kind = max(set(unread), key=unread.count)
            raise SrtdError(
                f"its frames are {kind.name} files, which srtd does not read. {kind.advice.replace(' it ', ' each ')}"
            )
        if not self.files:
            raise SrtdError("this folder has no pictures in it.")
        first = self._first = self._open(self.files[0])
        self.count, self.height, self.width, self.channels = len(self.files), first.height, first.width, first.channels
        self.itemsize, self.peak, self.opaque, self.is_lossy = first.itemsize, first.peak, first.opaque, first.is_lossy
        self.has_nan, self.comments = first.has_nan, first.comments
        self.kind, self.is_in_colour, self.nodata = first.kind, first.is_in_colour, first.nodata
        self.is_linear, self.latitudes, self.timecode = first.is_linear, first.latitudes, first.timecode
        self.stored_area = first.stored_area
        if (rate := first.picture.rate) and self.moving and not options.fps:
            self.set_times((float(1 / rate),) * self.count)

    @property
    def numbers_in_names(self) -> list[int] | None:
        """If each file has one, and they rise."""
        numbers = [number for file in self.files if (number := number_in(file.name)) is not None]
        return numbers if len(numbers) == self.count and numbers == sorted(set(numbers)) else None

    def _open(self, path: Path) -> PictureFile:
        with naming(path):
            kind = sniff(path)
            if kind is None:
                raise SrtdError("this is not a picture. Take it out of the folder of frames.")
            file = open_picture(path, kind, self._options)
            if file.moving:
                raise SrtdError("this has several frames itself. Take it out of the folder of frames.")
            return file

    def pictures(self, first: int = 0) -> Iterator[PictureFile]:
        def described(file: PictureFile) -> str:
            kind = f" with {file.channels} channels of {file.picture.samples.dtype}"
            return f"{file.width}×{file.height}" + (kind if self._alike else "")

        for path in self.files[first:]:
            file = self._open(path)
            if described(file) != described(self._first):
                with naming(path):
                    raise SrtdError(f"it is {described(file)}, but the first frame is {described(self._first)}.")
            yield file

    def frames(self) -> Generator[Frame, None, None]:
        return self.frames_from(0)

    def frames_from(self, first: int) -> Generator[Frame, None, None]:
        for number, file in enumerate(self.pictures(first), first):
            seconds = float(self.starts[number]) if self.has_times else None
            yield replace(next(file.frames()), seconds=seconds, stamp=file)

    def besides_frames(self) -> list[str]:
        return self._first.besides_frames()

    def rgb(self, frame: Frame) -> np.ndarray:
        return self._first.rgb(frame)

    def exact_rgb(self, frame: Frame) -> tuple[np.ndarray, float]:
        return self._first.exact_rgb(frame)

    def blacks(self) -> list[object]:
        return self._first.blacks()

    def exact_suffix(self) -> str:
        return ""

    @contextmanager
    def sink(self, path: Path, encoding: Encoding, note: Notify) -> Iterator[Callable[[Frame], None]]:
        with naming(path):
            if path.suffix.lower() in (*BY_SUFFIX, *VIDEO_SUFFIXES):
                raise SrtdError(f"frames cannot be written as {path.suffix}. Give -o a folder, or .mp4, .mkv or .gif.")
            if len({file.stem for file in self.files}) < self.count:
                raise SrtdError(f"two frames in {self.path} differ only in their suffix. Take one out.")
        with folder_of_frames(path, note) as draft:

            def write(frame: Frame) -> None:
                file: PictureFile = frame.stamp
                with file.sink(draft / name_of_output(file.path), encoding, note) as write_file:
                    write_file(frame)

            yield write


def name_of_output(frame: Path) -> str:
    kind = sniff(frame)
    assert kind
    return frame.stem + default_suffix(frame, kind)


def frames_for(numbers: Sequence[int], target: Source, note: Notify, usual_first: int = 1) -> tuple[int, ...]:
    """Which of the target's frames the masks of these rising numbers are for."""
    count, own = target.count, target.numbers_in_names if isinstance(target, FrameFolder) else None
    if own and set(numbers) <= set(own):
        frames = list(map({number: at for at, number in enumerate(own)}.__getitem__, numbers))
    elif len(numbers) == count and (
        not own or (numbers[0] <= 1 and numbers[-1] - numbers[0] == count - 1) or not set(numbers) & set(own)
    ):
        if own and set(numbers) & set(own):
            note(f"its frames are numbered from {own[0]} and its masks from {numbers[0]}: they are paired in order.")
        frames = list(range(count))
    else:
        first = 0 if numbers[0] == 0 else 1 if numbers[-1] == count else usual_first
        if own or numbers[-1] - first >= count:
            theirs = f"frames {own[0]} to {own[-1]}" if own else f"{count} frames"
            masks = f"this has {len(numbers)} masks, numbered {numbers[0]} to {numbers[-1]}"
            raise SrtdError(f"{masks}, but {target.path.name} has {theirs}. Number them as the frames.")
        note(f"mask number {first} is taken to be for the first frame.")
        frames = [number - first for number in numbers]
    if len(frames) < count:
        note(f"{count - len(frames)} of its {count} frames have no mask, and stay as they are.")
    return tuple(frames)
