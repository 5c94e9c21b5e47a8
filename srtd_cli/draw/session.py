"""One input being marked. It holds all that the page shows, so that no tab or reload can lose any of it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import SrtdError, UsageError, naming
from ..frames import Source
from ..imaging.mask_store import packed
from ..masks.kinds import THINGS
from ..masks.mask import FrameMask, Mask
from ..masks.options import HoleOptions
from ..masks.rectangle import ObjectBox, Rectangle
from ..media.mask_file import mask_writer
from ..media.opening import open_source
from ..media.stills.table import ReadOptions
from ..pipeline.filling.records import Completed
from ..pipeline.job import complete_file, make_mask, masker_for, run
from ..pipeline.options import JobOptions
from ..pipeline.outputs import Output
from ..progress import Listener, notes_about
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
        self._holes, self.options, self.shadow = holes, options, holes.shadow
        self._masks: dict[HoleOptions, Mask] = {}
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

    def _is_as_given(self, drawing: Drawing) -> bool:
        """Return whether the marks are those of the command line, and mean more than a mask file could say."""
        holes = self._holes
        return drawing.marks == self._given != () and bool(holes.protect or holes.enclosed or drawing.whole_layers)

    def _named(self, drawing: Drawing) -> HoleOptions:
        """Return the options that give what the marks mean besides their holes: protection, and a blend to undo."""
        if self._is_as_given(drawing):
            return self._holes
        named = HoleOptions(protect=self._holes.protect)
        for layer in drawing.whole_layers:
            own = layer.named_by
            if layer.has_blends:
                named = replace(named, find=("logo",), within=own.within, sensitivity=own.sensitivity)
            named = replace(named, mask_alpha=named.mask_alpha or own.mask_alpha)
        return named

    def _commands(self) -> list[str]:
        """Return the command that gives this result, and one that uses the saved mask on the input's whole folder."""
        named, saved = self._named(self.drawing), (self.path_of("mask"),) * self._is_saved("mask")
        if self._is_as_given(self.drawing):
            commands = [self.files.command(named, self.options)]
        else:
            commands = [self.files.command(replace(named, mask=saved), self.options)] if saved else []
        if saved and not self.files.input.is_dir():
            commands.append(self.files.command(HoleOptions(mask=saved), self.options, for_folder=True))
        return commands

    def status(self) -> dict[str, Any]:
        with self._lock:
            fill = self._fill if self._fill and self._fill.settings == self._settings else None
            is_marked = bool(self.drawing.marks) and self.drawing.marks != self._given
            unsaved = {"fill": fill and not self._is_saved("result"), "mask": is_marked and not self._is_saved("mask")}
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
                "commands": self._commands(),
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
            self._masks.clear()
        return "Read again. The marks are as they were."

    def _opened(self, path: Path, listener: Listener) -> Source:
        return open_source(path, ReadOptions(listener.note, self.files.variable))

    def _check_unchanged(self) -> None:
        if self.files.stamp() != self._stamp:
            raise SrtdError(CHANGED)

    def _mask_by(self, holes: HoleOptions, listener: Listener) -> Mask:
        if holes not in self._masks:
            with naming(self.files.input):
                self._masks[holes] = make_mask(self.source, holes, listener)
        return self._masks[holes]

    def _layer(self, holes: HoleOptions, listener: Listener) -> Layer | None:
        self._masks.pop(holes, None)  # so that its notes are heard again
        layer = Layer(self._mask_by(holes, listener), holes)
        return layer if any(layer.frames) else None

    def _mask(self, drawing: Drawing, listener: Listener) -> Mask:
        """Return the mask for the job. It is made just as the command that the page shows would make it."""
        mask = self._mask_by(self._named(drawing), listener)
        if self._is_as_given(drawing):
            return mask

        def in_frame(frame: int) -> FrameMask:
            return replace(drawing.mask(frame), protected=mask.in_frame(frame).protected)

        return replace(mask, in_frame=in_frame, relights=drawing.relights)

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
        within, shadow = (box,) if box else self._holes.within, self.shadow or kind not in THINGS
        holes = HoleOptions(find=(kind,), within=within, shadow=shadow, sensitivity=self._holes.sensitivity)
        return self._mark_with(holes, listener)

    def follow(self, box: Rectangle, frame: int, erases: bool, listener: Listener) -> str:
        holes = HoleOptions(object=(ObjectBox(box, frame=frame),), shadow=self.shadow)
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
        crowds = (mark.layer for mark in self.drawing.marks if mark.layer and mark.layer.named_by.kinds)
        spares = bool(holes[point]) and any(layer.holes(frame)[point] for layer in crowds)
        body = self._prepared.body_at(x, y, holes if erases and not spares else None)
        at_once = Layer(Mask.of(body[None, ..., None]), HoleOptions())
        at_once.frames *= self.source.count
        self.add(first := Mark("layer", erases=erases or spares, span=(frame, frame), layer=at_once))
        place = ObjectBox(Rectangle(str(point[1]), str(point[0]), "1", "1"), None, frame, True, packed(body))
        try:
            options = HoleOptions(point=(place,), shadow=self.shadow and (spares or not erases))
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
        first, previews = max(0, around - PREVIEW_REACH), dict[int, Shown]()
        part = self.source.excerpt(first, around + PREVIEW_REACH + 1 - first)
        if not any(np.any(drawing.holes(first + number)) for number in range(part.count)):
            raise UsageError("nothing is marked in the frames around this one. Go to one that has marks.")

        def show(done: Completed) -> None:
            previews[len(previews) + first] = self.reel.display.frame(done.frame)

        with naming(self.files.input):
            masker = masker_for(part, HoleOptions(), listener, self._mask(drawing, listener))
            record = run(masker, options, Output(show, needs_original=True), listener)
        with self.changing():
            self._fill = _Fill(settings, (first, max(previews)), previews)
        reach = " Only a short stretch was used; the saved clip draws on more." * self.source.moving
        return f"Filled by {record.method.name} in {record.seconds:.1f} s.{reach}"

    def would_replace(self, what: str) -> bool:
        self._marked()
        self.files.check(what, self.source, self.drawing.varies)
        return self.path_of(what).exists() and not self.files.overwrite

    def save_mask(self, listener: Listener) -> str:
        with self._lock:
            drawing, path = self._marked(), self.path_of("mask")
        with mask_writer(
            path, self.source, 1, drawing.varies, notes_about(path, listener), False, drawing.relights
        ) as write:
            for frame in range(self.source.count):
                write(drawing.mask(frame))
                listener.progress(frame + 1, self.source.count)
        with self.changing():
            self._saved["mask"] = drawing.marks, path
        return f"Saved {path}."

    def save_result(self, listener: Listener) -> str:
        self._check_unchanged()
        with self._lock:
            drawing, options, settings, path = self._marked(), self.options, self._settings, self.path_of("result")
        if not self.source.moving and not (self._fill and self._fill.settings == settings):
            self.fill(0, listener)
        job = JobOptions(self.files.input, path, fill=options, variable=self.files.variable)
        complete_file(job, listener, self._mask(drawing, listener))
        result = self._opened(path, Listener()) if self.source.moving else None
        with self.changing():
            self._saved["result"] = settings, path
            if result and result.count == self.source.count:
                self._fill = _Fill(settings, (0, result.count - 1), Reel(result))
        return f"Saved {path}."
