"""What a comparison takes from its user: a function of their own, or results that were made elsewhere."""

import importlib.util
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from ...errors import SrtdError, UsageError, naming, suggest
from ...frames import Axes, Source
from ...imaging.scale import Scale, type_limits
from ...masks.masker import MaskedFrame
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ..filling.records import Completed
from ..scoring import gain_between

Function = Callable[[np.ndarray, np.ndarray], ArrayLike]


def _described(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    message = " ".join(str(error).split())[:200]
    return f"{type(error).__name__}: {message} ({Path(place.filename).name}, line {place.lineno})"


@cache
def _module(path: Path, _changed: int) -> ModuleType:
    """Import a script, which finds the modules beside it."""
    spec = importlib.util.spec_from_file_location(f"srtd_users_{len(sys.modules)}_{path.stem}", path)
    assert spec and spec.loader
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    with redirect_stdout(sys.stderr):
        spec.loader.exec_module(module)
    return module


@dataclass(frozen=True)
class UsersMethod:
    name: str
    function: Function | None = None  # from Python; or else these two
    file: Path = Path()
    function_name: str = ""

    @classmethod
    def parse(cls, text: str) -> "UsersMethod | None":
        """Return None unless the text is FILE.py:FUNCTION."""
        file, _, name = text.rpartition(":")
        if text.lower().endswith(".py"):
            raise UsageError(f"name the function as well, such as {text}:complete.")
        return cls(text, None, Path(file), name) if file.lower().endswith(".py") else None

    def load(self) -> Function:
        if self.function:
            return self.function
        with naming(self.file):
            changed = self.file.stat().st_mtime_ns
        try:
            module = _module(self.file.resolve(), changed)
        except (Exception, SystemExit) as error:
            raise SrtdError(f"importing {self.file} raised {_described(error)}.") from error
        functions = {name: each for name, each in vars(module).items() if callable(each)}
        if self.function_name not in functions:
            raise UsageError(
                f"{self.file} has no function {self.function_name!r}. {suggest(self.function_name, functions)}"
            )
        return functions[self.function_name]

    def _call(self, data: np.ndarray, holes: np.ndarray) -> tuple[np.ndarray, float]:
        function, arguments, started = self.load(), (data.copy(), holes.copy()), time.perf_counter()
        try:
            with redirect_stdout(sys.stderr):  # standard output is the table's
                returned = function(*arguments)
            seconds, filled = time.perf_counter() - started, np.asarray(returned)
        except (Exception, SystemExit) as error:
            raise SrtdError(f"{self.name} raised {_described(error)}.") from error
        if filled.dtype.kind not in "buif":
            what = filled.dtype if filled.ndim else type(returned).__name__
            raise SrtdError(f"{self.name} returned {what}, not an array of real numbers.")
        if filled.shape != data.shape:
            raise SrtdError(f"{self.name} returned the shape {filled.shape}, not {data.shape}.")
        if not np.isfinite(filled[holes]).all():
            raise SrtdError(f"{self.name} left NaN or infinite values in the holes.")
        return filled, seconds

    def completed(self, masked: list[MaskedFrame], source: Source) -> tuple[Iterator[Completed], float | None]:
        """Return the frames, and the function's time. It gets the input's own axes, or a video's planes in turn."""
        planes, total = [], 0.0
        for index in range(len(masked[0].frame.planes)):
            clip = np.stack([each.frame.planes[index] for each in masked])
            holes = np.stack([np.broadcast_to(each.by_plane[index], clip.shape[1:]) for each in masked])
            if (axes := source.own_axes).clip_shape != clip.shape:
                axes = Axes(clip.shape[:3], is_grey_clip=True) if clip.shape[3] == 1 else Axes(clip.shape)
            filled, seconds = self._call(axes.as_array(clip), axes.as_array(holes))
            least, most = type_limits(clip.dtype)
            Scale(limits=(least, source.peak or most)).store(
                clip, holes, np.where(holes, axes.as_clip(filled), 0).astype(np.float64)
            )
            planes.append(clip)
            total += seconds
        frames = (replace(each.frame, planes=list(own)) for each, *own in zip(masked, *planes, strict=True))
        return map(Completed, masked, frames), total


@dataclass(frozen=True)
class StoredResults:
    name: str
    folder: Path
    case: str = ""  # the name of the damaged input, without its suffix
    variable: str | None = None

    @classmethod
    def parse(cls, text: str) -> "StoredResults":
        name, _, folder = text.partition("=")
        if not (name.strip() and folder):
            raise UsageError(f"{text!r} is not NAME=FOLDER, such as ours=results/.")
        return cls(name.strip(), Path(folder).expanduser())

    def load(self) -> None:
        if not self.folder.is_dir():
            raise UsageError(f"{self.folder} is no folder of results.")

    def _file(self) -> Path:
        found = [each for each in sorted(self.folder.iterdir()) if f"{each.name}.".startswith(f"{self.case}.")]
        found = [each for each in found if each.stem == self.case] or found
        if len(found) != 1:
            fault = f"has several results for {self.case}" if found else "has no result"
            raise SrtdError(f"{self.folder} {fault}. Give it one file named {self.case}, as in the damaged folder.")
        return found[0]

    def completed(self, masked: list[MaskedFrame], source: Source) -> tuple[Iterator[Completed], float | None]:
        path = self._file()
        try:
            result = open_source(path, ReadOptions(), like=source)
        except SrtdError:  # it may hold the input's other variables too
            if not self.variable:
                raise
            result = open_source(path, ReadOptions(variable=self.variable), like=source)
        with closing(result.frames()) as decoded:
            frames = list(decoded)
        shapes = [[plane.shape for plane in each.planes] for each in (frames[0], masked[0].frame)]
        if len(frames) < len(masked) or shapes[0] != shapes[1]:
            raise SrtdError(f"{path} has the shape {result.shape}, not {source.shape}.")
        gain = gain_between(source, result)
        return map(
            Completed,
            masked,
            (replace(each, planes=[plane * gain for plane in each.planes]) if gain != 1 else each for each in frames),
        ), None
