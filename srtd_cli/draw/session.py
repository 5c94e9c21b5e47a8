"""One input being marked: what the page can ask for, in the pipeline's terms."""

import os
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .. import shell
from ..errors import UsageError, naming
from ..frames import Frame
from ..masks.masker import Masker
from ..masks.options import HoleOptions
from ..masks.rectangle import ObjectBox, Rectangle
from ..masks.sources import MaskSource, by_number
from ..media.folders import stem_of
from ..media.mask_file import mask_writer
from ..media.opening import default_output, open_source
from ..media.safe_write import Guard
from ..media.stills.table import ReadOptions
from ..pipeline.completing import complete_file
from ..pipeline.filling.filler import Filler
from ..pipeline.holes import masker_for
from ..pipeline.job import Job
from ..progress import Listener, Relay, notes_about
from ..solver.records import FillOptions
from .display import Display, Shown
from .marks import Drawing, Layer, Mark
from .worker import Outcome

PREVIEW_REACH = 12  # frames each way


@dataclass(frozen=True)
class Places:
    input: Path
    output: Path | None
    mask: Path | None
    overwrite: bool = False
    variable: str | None = None


def _typed(path: Path) -> str:
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


class Session:
    def __init__(self, places: Places, holes: HoleOptions, options: FillOptions, listener: Listener) -> None:
        self._places, self._holes, self.options = places, holes, options
        self.source = source = open_source(
            places.input, ReadOptions(notes_about(places.input, listener), places.variable)
        )
        self.shadow = holes.shadow
        self.size = source.height, source.width
        output = places.output
        self.output = (
            output
            if output and not (output.is_dir() and places.input.is_file())
            else default_output(places.input, output)
        )
        self.layers: list[Layer] = []
        self.marks: list[Mark] = []
        self.undone: list[Mark] = []
        self.previews: dict[int, Shown] = {}
        self._filled: object = None
        self._saved: list[Mark] = []
        self._guard(self.output, self.mask_path())
        self._display = Display(source, self._frame(0))
        self.shown = lru_cache(32)(lambda index: self._display.frame(self._frame(index)))
        if (holes.names_any or source.has_nan) and (layer := self._add_layer(holes, listener)) is not None:
            self.marks = self._saved = [Mark("layer", layer=layer)]

    def _frame(self, index: int) -> Frame:
        with closing(self.source.excerpt(index, 1).frames()) as frames:
            return next(frames)

    def _guard(self, *outputs: Path) -> None:
        guard = Guard([self._places.input, *self._holes.masks], overwrite=True)
        for path in outputs:
            guard.claim(path, folder=self._places.input.is_dir() and not path.suffix)

    def _drawing(self) -> Drawing:
        return Drawing(self.marks, self.layers, self.size, self.source.count)

    def _settings(self) -> object:
        return self.marks, self.options

    def mask_path(self) -> Path:
        path = self._places.input
        varying = ".mkv" if self.source.is_video else ".npy"
        default = path.with_name(f"{stem_of(path)}.mask{varying if self._drawing().varies else '.png'}")
        if self._places.mask is None and any(mask.resolve() == default.resolve() for mask in self._holes.masks):
            return default.with_name(f"{stem_of(path)}.edited.mask{default.suffix}")  # that one is an input now
        return self._places.mask or default

    def command(self, *, for_folder: bool) -> str:
        """What gives the same result from the saved mask."""
        places = self._places
        words = [
            "srtd",
            "complete",
            _typed(places.input.parent if for_folder else places.input),
            "--mask",
            _typed(self.mask_path()),
        ]
        words += ["--frames"] if places.input.is_dir() else []
        words += ["--variable", places.variable] if places.variable else []
        words += ["--method", self.options.method] if self.options.method else []
        words += ["--seed", str(self.options.seed)] if self.options.seed else []
        return shell.joined([*words, "-o", f"completed{os.sep}" if for_folder else _typed(self.output)])

    def status(self) -> dict[str, Any]:
        return {
            "command": self.command(for_folder=False),
            "folderCommand": None if self._places.input.is_dir() else self.command(for_folder=True),
            "unsaved": self.marks != self._saved,
            "previews": sorted(self.previews) if self._filled == self._settings() else [],
        }

    def _add_layer(self, holes: HoleOptions, listener: Listener) -> int | None:
        layer, path = Layer(self.size), self._places.input
        note = notes_about(path.name, listener)
        with naming(path), closing(masker_for(self.source, holes, note, progress=listener.progress).masked()) as masked:
            for done, each in enumerate(masked, 1):
                layer.add(each.holes)
                listener.progress(done, self.source.count)
        if layer.is_empty:
            return None
        self.layers.append(layer)
        return len(self.layers) - 1

    def find(self, kind: str, within: Rectangle | None, listener: Listener) -> Outcome:
        holes = HoleOptions(find=(kind,), within=(within,) if within else self._holes.within)
        return {"layer": self._add_layer(holes, listener)}

    def follow(self, box: Rectangle, frame: int, shadow: bool, listener: Listener) -> Outcome:
        holes = HoleOptions(objects=(ObjectBox(box, frame=frame),), shadow=shadow)
        return {"layer": self._add_layer(holes, listener)}

    def _check_marked(self) -> None:
        if not self.marks:
            raise UsageError("nothing is marked yet. Brush over what should go.")

    def fill(self, around: int, listener: Listener) -> Outcome:
        """Fill a still, or a short stretch of a clip, to look at."""
        self._check_marked()
        drawing, settings, note = self._drawing(), self._settings(), notes_about(self._places.input.name, listener)
        first = max(0, around - PREVIEW_REACH)
        part = self.source.excerpt(first, around + PREVIEW_REACH + 1 - first)

        with naming(self._places.input):
            masker = Masker(part, HoleOptions(), [], note, given=MaskSource(by_number(drawing.holes, first)))
            filler = Filler(masker, self.options, note, listener)
            with closing(masker.masked()) as masked:
                frames = enumerate(filler.completed(masked, in_place=False), first)
                previews = {number: self._display.frame(done.frame) for number, done in frames}
        self.previews, self._filled = previews, settings
        return {"method": filler.record.method.name, "seconds": filler.record.seconds}

    def would_replace(self, path: Path) -> bool:
        self._guard(path)
        return path.exists() and not self._places.overwrite

    def _write_mask(self, path: Path, listener: Listener) -> None:
        drawing = self._drawing()
        with mask_writer(path, self.source, 1, drawing.varies, notes_about(path, listener)) as write:
            for frame in range(self.source.count):
                write(drawing.holes(frame))
                listener.progress(frame + 1, self.source.count)

    def save_mask(self, listener: Listener) -> Outcome:
        marks, path = self.marks, self.mask_path()
        self._write_mask(path, listener)
        self._saved = marks
        return {"path": str(path)}

    def save_result(self, listener: Listener) -> Outcome:
        self._check_marked()
        marks, places = self.marks, self._places
        if not self.source.moving and self._filled != self._settings():
            self.fill(0, listener)
        with TemporaryDirectory(prefix="srtd-") as folder:
            mask = Path(folder, "mask.mkv" if self._drawing().varies else "mask.png")
            self._write_mask(mask, Relay(listener.note, lambda _, total: listener.progress(0, total)))
            job = Job(places.input, self.output, HoleOptions(masks=(mask,)), self.options)
            complete_file(replace(job, variable=places.variable), listener)
        self._saved = marks
        return {"path": str(self.output)}
