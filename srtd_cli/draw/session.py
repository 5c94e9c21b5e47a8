"""One input being marked. It holds all that the page shows, so that no tab or reload can lose any of it."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import SrtdError, UsageError, naming
from ..frames import Source
from ..imaging.mask_store import packed
from ..masks.kinds import THINGS
from ..masks.masker import Masker
from ..masks.options import HoleOptions
from ..masks.rectangle import ObjectBox, Rectangle
from ..masks.sources import MaskSource, by_number
from ..media.mask_file import mask_writer
from ..media.opening import open_source
from ..media.stills.table import ReadOptions
from ..pipeline.completing import complete_file
from ..pipeline.filling.filler import Filler
from ..pipeline.holes import masker_for
from ..pipeline.job import Job
from ..progress import Listener, Relay, notes_about
from ..solver.records import FillOptions
from .display import Reel, Shown
from .files import Files
from .marks import Drawing, Layer, Mark, Span

if TYPE_CHECKING:
    from .clicks import Prepared

PREVIEW_REACH = 12  # frames each way
SCOPES = ("all", "frame", "span")
CHANGED = "the input has changed on disk since it was opened. Press Read it again."


@dataclass(frozen=True)
class _Fill:
    """What is shown as After: a preview of some frames, or the whole of a saved clip."""

    settings: object
    span: Span
    frames: dict[int, Shown] | Reel


class Session:
    """Its slow methods take a listener, and return the sentence that says how they ended."""

    def __init__(self, files: Files, holes: HoleOptions, options: FillOptions, listener: Listener) -> None:
        self._within, self.options, self.shadow = holes.within, options, holes.shadow
        self._stamp, self._lock, self.version = files.stamp(), threading.RLock(), 0
        self.source = source = open_source(files.input, ReadOptions(notes_about(files.input, listener), files.variable))
        self.files, self.size = files.with_default_output(), (source.height, source.width)
        self.drawing, self.reel = Drawing(self.size, source.count), Reel(source)
        self._undone: list[Mark] = []
        self._fill: _Fill | None = None
        self._prepared: Prepared | None = None
        self._saved: dict[str, object] = {}
        self.scope, self.span = "", (0, source.count - 1)  # without a scope of the user's, it suits the marks
        for what in ("result", "mask"):
            self.files.check(what, source, False)
        if (holes.names_any or source.has_nan) and (layer := self._layer(holes, listener)):
            self.add(Mark("layer", layer=layer))
            self.files.check("mask", source, self.drawing.varies)
        self._given = self.drawing.marks

    @contextmanager
    def changing(self) -> Iterator[None]:
        with self._lock:
            yield
            self.version += 1

    @property
    def _settings(self) -> object:
        return self.drawing.marks, self.options, self._stamp

    def path_of(self, what: str) -> Path:
        return self.files.path_of(what, self.source, self.drawing.varies)

    def _is_saved(self, what: str) -> bool:
        return self._saved.get(what) == (self.drawing.marks if what == "mask" else self._settings, self.path_of(what))

    def _scope(self) -> str:
        return self.scope or ("frame" if self.drawing.moves else "all")

    def status(self) -> dict[str, Any]:
        with self._lock:
            fill = self._fill if self._fill and self._fill.settings == self._settings else None
            mask, is_marked = self.path_of("mask"), bool(self.drawing.marks) and self.drawing.marks != self._given
            unsaved = {"fill": fill and not self._is_saved("result"), "mask": is_marked and not self._is_saved("mask")}
            commands = [self.files.command(mask, self.options, for_folder=each) for each in (False, True)]
            return {
                "version": self.version,
                "method": self.options.method or "",
                "seed": self.options.seed,
                "shadow": self.shadow,
                "scope": self._scope(),
                "span": self.span,
                "names": {what: self.path_of(what).name for what in ("result", "mask")},
                "marked": self.drawing.spans,
                "filled": fill and fill.span,
                "lastTool": self.drawing.marks[-1].tool if self.drawing.marks else None,
                "canRedo": bool(self._undone),
                "unsaved": [what for what, is_unsaved in unsaved.items() if is_unsaved],
                "commands": commands[: 1 if self.files.input.is_dir() else 2] if self._is_saved("mask") else [],
                "hasChanged": self.files.stamp() != self._stamp,
            }

    def filled(self, frame: int) -> Shown | None:
        if not (fill := self._fill) or not fill.span[0] <= frame <= fill.span[1]:
            return None
        return fill.frames.shown(frame) if isinstance(fill.frames, Reel) else fill.frames[frame]

    def add(self, mark: Mark) -> None:
        with self.changing():
            self.drawing, self._undone = self.drawing.with_marks(*self.drawing.marks, mark), []

    def draw(self, given: object, frame: int) -> None:
        with self._lock:
            self.add(Mark.parse(given, {"all": None, "frame": (frame, frame), "span": self.span}[self._scope()]))

    def _remove(self, mark: Mark) -> None:
        with self.changing():
            self.drawing = self.drawing.with_marks(*(each for each in self.drawing.marks if each is not mark))

    def undo(self) -> None:
        with self._lock:
            for mark in self.drawing.marks[-1:]:
                self._remove(mark)
                self._undone.append(mark)

    def redo(self) -> None:
        with self.changing():
            if self._undone:
                self.drawing = self.drawing.with_marks(*self.drawing.marks, self._undone.pop())

    def rename(self, what: str, name: str) -> None:
        with self.changing():
            files = self.files.renamed(what, name, self.source, self.drawing.varies)
            files.check(what, self.source, self.drawing.varies)
            self.files = files

    def read_again(self, listener: Listener) -> str:
        stamp, source = self.files.stamp(), self._opened(self.files.input, listener)
        if (source.count, source.height, source.width) != (self.source.count, *self.size):
            raise SrtdError(
                "the input now has another size or length, so the marks do not fit it. Save them, and start again."
            )
        with self.changing():
            self.source, self.reel, self._stamp, self._prepared = source, Reel(source), stamp, None
        return "Read again. The marks are as they were."

    def _opened(self, path: Path, listener: Listener) -> Source:
        return open_source(path, ReadOptions(listener.note, self.files.variable))

    def _check_unchanged(self) -> None:
        if self.files.stamp() != self._stamp:
            raise SrtdError(CHANGED)

    def _layer(self, holes: HoleOptions, listener: Listener) -> Layer | None:
        layer, path = Layer(self.size, is_crowd=bool(holes.kinds)), self.files.input
        masker = masker_for(self.source, holes, notes_about(path, listener), progress=listener.progress)
        with naming(path), closing(masker.masked()) as masked:
            for done, each in enumerate(masked, 1):
                layer.add(each.holes)
                listener.progress(done, self.source.count)
        return layer if any(layer.frames) else None

    def _mark_with(self, holes: HoleOptions, listener: Listener, *, erases: bool = False) -> str:
        """In every frame, whatever the scope of strokes is."""
        self._check_unchanged()
        if not (layer := self._layer(holes, listener)):
            return "Nothing was marked."
        self.add(Mark("layer", erases=erases, layer=layer))
        return "Spared." if erases else "Marked."

    def take_last_box(self) -> Rectangle | None:
        """It says where to look, so it is no hole any more."""
        with self._lock:
            if not self.drawing.marks or (mark := self.drawing.marks[-1]).tool != "rectangle":
                return None
            self._remove(mark)
            return Rectangle.around(mark.box)

    def find(self, kind: str, is_inside: bool, listener: Listener) -> str:
        box = self.take_last_box() if is_inside else None
        holes = HoleOptions(
            find=(kind,), within=(box,) if box else self._within, shadow=self.shadow or kind not in THINGS
        )
        return self._mark_with(holes, listener)

    def follow(self, box: Rectangle, frame: int, erases: bool, listener: Listener) -> str:
        holes = HoleOptions(objects=(ObjectBox(box, frame=frame),), shadow=self.shadow)
        return self._mark_with(holes, listener, erases=erases)

    def prepare(self, frame: int, listener: Listener) -> str:
        from .clicks import Prepared

        if not self._prepared or self._prepared.frame != frame:
            self._prepared = Prepared(self.source, frame, listener)
        return "Click a thing, or drag a box around it. With Alt, a click takes away."

    def click(self, x: float, y: float, frame: int, erases: bool, listener: Listener) -> str:
        """Its outline shows at once. Its shadow, and the other frames, follow."""
        self.prepare(frame, listener)
        assert self._prepared
        holes, point = self.drawing.holes(frame)[..., 0], (int(y), int(x))
        crowds = (mark.layer for mark in self.drawing.marks if mark.layer and mark.layer.is_crowd)
        spares = bool(holes[point]) and any(layer.holes(frame)[point] for layer in crowds)
        body = self._prepared.body_at(x, y, holes if erases and not spares else None)
        at_once = Layer(self.size)
        at_once.frames = [packed(body)] * self.source.count
        self.add(first := Mark("layer", erases=erases or spares, span=(frame, frame), layer=at_once))
        place = ObjectBox(Rectangle(str(point[1]), str(point[0]), "1", "1"), None, frame, True, at_once.frames[0])
        try:
            options = HoleOptions(points=(place,), shadow=self.shadow and (spares or not erases))
            return self._mark_with(options, listener, erases=first.erases)
        finally:
            self._remove(first)

    def _marked(self) -> Drawing:
        if (drawing := self.drawing).is_empty:
            raise UsageError("nothing is marked yet. Brush over what should go.")
        return drawing

    def fill(self, around: int, listener: Listener) -> str:
        """Fill a still, or a short stretch of a clip, to look at."""
        self._check_unchanged()
        with self._lock:
            drawing, options, settings = self._marked(), self.options, self._settings
        first, note = max(0, around - PREVIEW_REACH), notes_about(self.files.input, listener)
        part = self.source.excerpt(first, around + PREVIEW_REACH + 1 - first)
        if not any(np.any(drawing.holes(first + number)) for number in range(part.count)):
            raise UsageError("nothing is marked in the frames around this one. Go to one that has marks.")
        with naming(self.files.input):
            masker = Masker(part, HoleOptions(), [], note, given=MaskSource(by_number(drawing.holes, first)))
            filler = Filler(masker, options, note, listener)
            with closing(masker.masked()) as masked:
                frames = enumerate(filler.completed(masked, in_place=False), first)
                previews = {number: self.reel.display.frame(done.frame) for number, done in frames}
        with self.changing():
            self._fill = _Fill(settings, (first, max(previews)), previews)
        reach = " Only a short stretch was used; the saved clip draws on more." * self.source.moving
        return f"Filled by {filler.record.method.name} in {filler.record.seconds:.1f} s.{reach}"

    def would_replace(self, what: str) -> bool:
        self._marked()
        self.files.check(what, self.source, self.drawing.varies)
        return self.path_of(what).exists() and not self.files.overwrite

    def _write_mask(self, path: Path, drawing: Drawing, listener: Listener) -> None:
        with mask_writer(path, self.source, 1, drawing.varies, notes_about(path, listener)) as write:
            for frame in range(self.source.count):
                write(drawing.holes(frame))
                listener.progress(frame + 1, self.source.count)

    def save_mask(self, listener: Listener) -> str:
        with self._lock:
            drawing, path = self._marked(), self.path_of("mask")
        self._write_mask(path, drawing, listener)
        with self.changing():
            self._saved["mask"] = drawing.marks, path
        return f"Saved {path}."

    def save_result(self, listener: Listener) -> str:
        self._check_unchanged()
        with self._lock:
            drawing, options, settings, path = self._marked(), self.options, self._settings, self.path_of("result")
        if not self.source.moving and not (self._fill and self._fill.settings == settings):
            self.fill(0, listener)
        with TemporaryDirectory(prefix="srtd-") as folder:
            mask = Path(folder, "mask.mkv" if drawing.varies else "mask.png")
            self._write_mask(mask, drawing, Relay(listener.note, lambda _, total: listener.progress(0, total)))
            job = Job(self.files.input, path, HoleOptions(masks=(mask,)), options)
            complete_file(replace(job, variable=self.files.variable), listener)
        result = self._opened(path, Listener()) if self.source.moving else None
        with self.changing():
            self._saved["result"] = settings, path
            if result and result.count == self.source.count:
                self._fill = _Fill(settings, (0, result.count - 1), Reel(result))
        return f"Saved {path}."
