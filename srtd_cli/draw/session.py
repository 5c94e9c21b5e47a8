"""One input being marked. It holds all that the page shows, so that no tab or reload can lose any of it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..errors import SrtdError, UsageError, naming
from ..frames import Source
from ..imaging.morphology import dilate_square
from ..masks.kinds import THINGS
from ..masks.mask import FrameMask, Mask, Outline
from ..masks.options import HoleOptions
from ..masks.rectangle import Rectangle
from ..media.mask_file import mask_writer
from ..media.opening import open_source
from ..media.stills.table import ReadOptions
from ..pipeline.filling.records import Completed
from ..pipeline.job import complete_file, masker_for, run
from ..pipeline.options import JobOptions
from ..pipeline.outputs import Output
from ..pipeline.touch_ups import TouchUp
from ..progress import Listener, notes_about
from ..solver.records import FillOptions
from .display import Reel, Shown
from .files import Files
from .history import History
from .marking import Marking
from .marks import Drawing, Mark
from .meaning import Meaning, meaning_of, spared_in
from .result import Result
from .worker import Cancelled, Work

PREVIEW_REACH = 12  # frames each way
SCOPES = ("all", "frame", "span")
CHANGED = "the input has changed on disk since it was opened. Press Read it again."
MARKED = "Press Fill, or mark more."
FILLED = "Save it, or touch it up: mark on the result, or use Restore or Clone."

Finding = Callable[[Drawing, Callable[[Mark], None], Listener], Mark | None]
"""It takes the marks before its own, and a way to show a first outline."""


@dataclass(frozen=True)
class _After:
    """What is shown as After: a preview of some frames, or the whole of a saved clip."""

    fill: object  # the settings of its first fill
    touch_ups: tuple[Mark, ...]
    span: tuple[int, int]
    shown: Callable[[int], Shown]
    number: int


class Session:
    """Its slow methods take a listener, and return what to say when they have ended."""

    def __init__(self, files: Files, holes: HoleOptions, options: FillOptions, listener: Listener) -> None:
        self._holes, self.options, self.shadow, self._shots = holes, options, holes.shadow, holes.from_
        self._first_options = options  # of the first fill, once it has been touched up
        self._stamp, self._lock, self.version = files.stamp(), threading.RLock(), 0
        self.source = source = open_source(files.input, ReadOptions(notes_about(files.input, listener), files.variable))
        self.files, self.size = files.with_default_output(), (source.height, source.width)
        self.history, self.reel, self._marking = History(self.size, source.count), Reel(source), Marking(source)
        self._findings: dict[Mark, Finding] = {}  # of the marks that wait
        self._result: Result | None = None
        self._after: _After | None = None
        self._saved: dict[str, object] = {}
        self._uploads = TemporaryDirectory(prefix="srtd-")
        self.scope, self.span = "", (0, source.count - 1)  # without a scope of the user's, it suits the marks
        for what in ("result", "mask"):
            self.files.check(what, source, False)
        if (holes.names_any or holes.from_ or source.has_nan) and (mark := self._marking.mark_with(holes, listener)):
            self.add(mark)
            self.files.check("mask", source, self.drawing.varies)
        self._given = self.history.marks

    def close(self) -> None:
        self._uploads.cleanup()

    @contextmanager
    def changing(self) -> Iterator[None]:
        with self._lock:
            yield
            self.version += 1

    @property
    def drawing(self) -> Drawing:
        return self.history.drawing

    @property
    def _fill_options(self) -> FillOptions:
        """Under touch-ups the first fill stays as it is, whatever is chosen for them."""
        return self._first_options if self.history.touch_ups else self.options

    @property
    def _fill_settings(self) -> object:
        return self.drawing.marks, self._fill_options, self._shots, self._stamp

    @property
    def _varies(self) -> bool:
        return self.drawing.varies or any(
            mark.span or mark.layer for mark in self.history.touch_ups if self.source.moving
        )

    def path_of(self, what: str) -> Path:
        return self.files.path_of(what, self.source, self._varies)

    def _state_of(self, what: str) -> object:
        return self.history.marks, what == "result" and self._fill_settings, self.path_of(what)

    def _is_saved(self, what: str) -> bool:
        return self._saved.get(what) == self._state_of(what)

    def _scope(self) -> str:
        return self.scope or ("frame" if self.drawing.moves else "all")

    def _meaning(self, drawing: Drawing) -> Meaning:
        return meaning_of(drawing, self._holes, self._shots)

    def _why_no_command(self) -> str:
        if self.history.touch_ups:
            return "No command gives this result, since it was touched up here. Keep it with Save result."
        if any(Path(self._uploads.name) in path.parents for path in self._shots):
            return "No command gives this result, since a shot came from another folder. Keep it with Save result."
        if any(each.frame and not each.seconds for each in self._meaning(self.drawing).options.protect):
            return "No command gives this result, since these frames have no times. Keep it with Save result."
        return ""

    def _commands(self) -> list[str]:
        """Return the command that gives this result, and one that uses the saved mask on the input's whole folder."""
        if self._why_no_command():
            return []
        (named, names_the_holes), saved = self._meaning(self.drawing), (self.path_of("mask"),) * self._is_saved("mask")
        if names_the_holes:
            commands = [self.files.command(named, self.options)]
        else:
            commands = [self.files.command(replace(named, mask=saved), self.options)] if saved else []
        if saved and not self.files.input.is_dir():
            commands.append(self.files.command(HoleOptions(mask=saved), self.options, for_folder=True))
        return commands

    def status(self) -> dict[str, Any]:
        with self._lock:
            after, marks = (
                self._after if self._after and self._after.fill == self._fill_settings else None,
                self.history.marks,
            )
            is_marked = (
                bool(marks) and marks != self._given and not (self._is_saved("mask") or self._is_saved("result"))
            )
            unsaved = {"fill": after and not self._is_saved("result"), "mask": is_marked}
            return {
                "version": self.version,
                "revision": self.history.revision,
                "method": self.options.method or "",
                "seed": self.options.seed,
                "shadow": self.shadow,
                "shots": [path.name for path in self._shots],
                "scope": self._scope(),
                "span": self.span,
                "names": {what: self.path_of(what).name for what in ("result", "mask")},
                "marked": self.drawing.spans,
                "waiting": [mark.points for mark in marks if mark.tool == "waiting" and mark.points],
                "filled": after and after.span,
                "after": after and after.number,
                "lastTool": marks[-1].tool if marks else None,
                "canRedo": bool(self.history.undone),
                "unsaved": [what for what, is_unsaved in unsaved.items() if is_unsaved],
                "commands": self._commands(),
                "whyNoCommand": self._why_no_command(),
                "hasChanged": self.files.stamp() != self._stamp,
            }

    def filled(self, frame: int) -> Shown | None:
        return after.shown(frame) if (after := self._after) and after.span[0] <= frame <= after.span[1] else None

    def add(self, mark: Mark, on_result: bool = False) -> Mark:
        with self.changing():
            if on_result:
                self._first_options, mark = self._fill_options, replace(mark, touches_up=self.options)
            self.history.add(mark)
        return mark

    def draw(self, given: object, frame: int, on_result: bool) -> Mark:
        with self._lock:
            mark = Mark.parse(given, {"all": None, "frame": (frame, frame), "span": self.span}[self._scope()])
            if mark.offset is not None and not on_result:
                raise UsageError("press Fill first. Clone works on a result.")
            return self.add(mark, on_result)

    def undo(self) -> None:
        with self.changing():
            self.history.take_back(self.history.marks[-1:].__contains__)

    def redo(self, frame: int) -> Work | None:
        """Return what a mark that was waiting still needs."""
        with self.changing():
            mark = self.history.redo()
        return partial(self._settle, mark, frame) if mark in self._findings else None

    def drop_waiting(self) -> None:
        """They can be redone, and so can a touch-up that was not done."""
        with self.changing():
            unshown = self.history.touch_ups[len(self._after.touch_ups) :] if self._after else ()
            self.history.take_back(lambda mark: mark.tool == "waiting" or mark in unshown)

    def rename(self, what: str, name: str) -> None:
        with self.changing():
            files = self.files.renamed(what, name, self.source, self._varies)
            files.check(what, self.source, self._varies)
            self.files = files

    def add_shot(self, name: str, content: bytes) -> None:
        path = self.files.place_of_shot(name, content, Path(self._uploads.name))
        for shot in self._marking.mask_by(HoleOptions(from_=(path,)), Listener()).shots:
            shot.read()
        with self.changing():
            self._shots = tuple(dict.fromkeys((*self._shots, path)))

    def drop_shots(self) -> None:
        with self.changing():
            self._shots = ()

    def read_again(self, listener: Listener) -> str:
        stamp, source = self.files.stamp(), self._opened(self.files.input, listener)
        if (source.count, source.height, source.width) != (self.source.count, *self.size):
            raise SrtdError(
                "the input now has another size or length, so the marks do not fit it. Save them, and start again."
            )
        with self.changing():
            self.source, self.reel, self._stamp, self._marking = source, Reel(source), stamp, Marking(source)
        return "Press Fill. Read again; the marks are as they were."

    def _opened(self, path: Path, listener: Listener) -> Source:
        return open_source(path, ReadOptions(listener.note, self.files.variable))

    def _check_unchanged(self) -> None:
        if self.files.stamp() != self._stamp:
            raise SrtdError(CHANGED)

    def _waiting(self, points: tuple[tuple[float, float], ...], finding: Finding, frame: int, on_result: bool) -> Work:
        """Keep the mark's place among the others now, and return the work that makes it."""
        with self._lock:
            self._findings[mark := self.add(Mark("waiting", points), on_result)] = finding
        return partial(self._settle, mark, frame)

    def _settle(self, mark: Mark, frame: int, listener: Listener) -> str:
        def unless_undone(done: float = 0, total: int = 1) -> None:
            listener.progress(done, total)
            if mark not in self.history.marks:
                raise Cancelled

        def put(new: Mark | None) -> None:
            nonlocal mark
            with self.changing():
                unless_undone()
                new = new and replace(new, touches_up=mark.touches_up)
                self.history.swap(mark, new)
                mark = new or mark

        def show(outline: Mark) -> None:
            finding = self._findings[mark]
            put(replace(outline, tool="waiting", points=mark.points))
            self._findings[mark] = finding

        self._check_unchanged()
        with self._lock:
            unless_undone()
            earlier = self.drawing.with_marks() if mark.touches_up else self.history.before(mark)
        found = self._findings[mark](earlier, show, Listener(listener.note, unless_undone))
        takes_away = mark.erases  # by its first outline
        put(found)
        if not found:
            return "Brush over what should go. Nothing was marked."
        if mark.touches_up:
            return self.show_result(frame, listener)
        return f"{MARKED} {'Spared.' if found.erases or takes_away else 'Marked.'}"

    def _for_a_thing(self) -> HoleOptions:
        return HoleOptions(except_=self._holes.except_, from_=self._shots, shadow=self.shadow)

    def find(self, kind: str, is_inside: bool, frame: int = 0, on_result: bool = False) -> Work:
        """The last box may say where to look, and is then no hole any more."""
        with self._lock:
            within, last = self._holes.within, self.history.marks[-1:]
            if is_inside and last and last[0].tool == "rectangle":
                within = (Rectangle.around(last[0].box),)
                self.history.swap(last[0], None)
        holes = replace(self._for_a_thing(), find=(kind,), within=within, sensitivity=self._holes.sensitivity)

        def finding(drawing: Drawing, _show: object, listener: Listener) -> Mark | None:
            spared = spared_in(drawing, self._holes)
            return self._marking.mark_with(
                replace(holes, protect=spared) if kind in THINGS else replace(holes, shadow=True), listener
            )

        return self._waiting((), finding, frame, on_result)

    def follow(self, box: Rectangle, frame: int, erases: bool, on_result: bool) -> Work:
        (rows, columns), holes = (
            box.area(*self.size),
            replace(self._for_a_thing(), object=(self._marking.place(box, frame),)),
        )

        def finding(_drawing: Drawing, _show: object, listener: Listener) -> Mark | None:
            return self._marking.mark_with(holes, listener, erases=erases)

        return self._waiting(((columns.start, rows.start), (columns.stop, rows.stop)), finding, frame, on_result)

    def prepare(self, listener: Listener) -> str:
        self._marking.prepare(0, listener)
        return "Click a thing, or drag a box around it. With Alt, a click takes away."

    def click(self, x: float, y: float, frame: int, erases: bool, on_result: bool) -> Work:
        finding = partial(self._marking.clicked, (int(x), int(y)), frame, erases, self._for_a_thing())
        return self._waiting(((x, y), (x, y)), finding, frame, on_result)

    def _mask(self, drawing: Drawing, listener: Listener) -> Mask:
        """Return the mask for the job. It is made just as the command that the page shows would make it."""
        mask = self._marking.mask_by((meaning := self._meaning(drawing)).options, listener)
        if meaning.names_the_holes:
            return mask

        def in_frame(frame: int) -> FrameMask:
            return replace(drawing.mask(frame), protected=mask.in_frame(frame).protected)

        return replace(mask, in_frame=in_frame, relights=drawing.relights)

    def _touch_up(self, under: Mask, mark: Mark) -> TouchUp:
        """Whoever is spared is not copied, but gives way to the mark. A brush is for a flaw, which may be a shot's."""
        drawing, options = self.drawing.with_marks(replace(mark, erases=False)), mark.touches_up

        @lru_cache(1)
        def in_frame(frame: int) -> FrameMask:
            own, spared = drawing.mask(frame), under.in_frame(frame).protected
            return replace(
                own, protected=spared and Outline(*(each & ~dilate_square(own.holes[..., 0], 2) for each in spared))
            )

        assert options
        mask = Mask(
            in_frame,
            self.source.count,
            stays_in_place=False,
            relights=drawing.relights,
            shots=under.shots * bool(mark.layer),
        )
        return TouchUp(
            "fill" if mark.fills else "restore" if mark.erases else "clone", mask, options, mark.offset or (0, 0)
        )

    def _marked(self) -> Drawing:
        if (drawing := self.drawing).is_empty:
            raise UsageError("nothing is marked yet. Brush over what should go.")
        return drawing

    def fill(self, around: int, listener: Listener) -> str:
        """Another method or draw is for the last thing that was filled."""
        with self.changing():
            fills = [mark for mark in self.history.touch_ups if mark.fills]
            if fills and fills[-1].touches_up != self.options:
                self.history.swap(fills[-1], replace(fills[-1], touches_up=self.options))
            elif not fills:
                self._first_options = self.options
        return self.show_result(around, listener)

    def refresh(self, around: int) -> Work | None:
        """Return the work that brings a result that is on show up to its touch-ups."""
        after = self._after
        is_behind = after and after.fill == self._fill_settings and after.touch_ups != self.history.touch_ups
        return partial(self.show_result, around) if is_behind else None

    def show_result(self, around: int, listener: Listener) -> str:
        """Fill a still, or a short stretch of a clip, to look at. What is filled already is only touched up."""
        self._check_unchanged()
        with self._lock:
            drawing, options, settings, marks = (
                self._marked(),
                self._fill_options,
                self._fill_settings,
                self.history.touch_ups,
            )
        result, mask, told = self._result, self._mask(drawing, listener), "Touched up." if marks else "Filled."
        with naming(self.files.input):
            if not (result and result.settings == settings and result.span[0] <= around <= result.span[1]):
                first, frames = max(0, around - PREVIEW_REACH), list[Completed]()
                part = self.source.excerpt(first, around + PREVIEW_REACH + 1 - first)
                if not marks and not any(drawing.holes(first + number).any() for number in range(part.count)):
                    raise UsageError("nothing is marked in the frames around this one. Go to one that has marks.")
                record = run(
                    masker_for(part, HoleOptions(), listener, mask),
                    options,
                    Output(frames.append, needs_original=True),
                    listener,
                )
                result = self._result = Result(settings, part, frames)
                told = told if marks else f"Filled by {record.method.name} in {record.seconds:.1f} s."
                told += " Only a short stretch was used; the saved clip draws on more." * self.source.moving
            result.bring_to(marks, partial(self._touch_up, mask), listener)
        shown = {
            number: self.reel.display.frame(result.frame(number))
            for number in range(result.span[0], result.span[1] + 1)
        }
        with self.changing():
            self._after = _After(settings, marks, result.span, shown.__getitem__, self.version)
        return f"{FILLED} {told}"

    def would_replace(self, what: str) -> bool:
        if not any(mark.tool == "waiting" for mark in self.history.marks):
            self._marked()
        self.files.check(what, self.source, self._varies)
        return self.path_of(what).exists() and not self.files.overwrite

    def save_mask(self, listener: Listener, may_replace: bool = True) -> str:
        """It has all that the result changes."""
        with self._lock:
            self._marked()
            drawing, path, state = self.history.flattened(), self.path_of("mask"), self._state_of("mask")
        if path.exists() and not (may_replace or self.files.overwrite):  # a following has changed its name since
            raise UsageError(f"press Save mask again to replace {path}, which exists.")
        with mask_writer(
            path, self.source, 1, drawing.varies, notes_about(path, listener), False, drawing.relights
        ) as write:
            for frame in range(self.source.count):
                write(drawing.mask(frame))
                listener.progress(frame + 1, self.source.count)
        with self.changing():
            self._saved["mask"] = state
        return f"Saved {path}."

    def save_result(self, listener: Listener) -> str:
        self._check_unchanged()
        with self._lock:
            drawing, options, settings, marks = (
                self._marked(),
                self._fill_options,
                self._fill_settings,
                self.history.touch_ups,
            )
            path, state = self.path_of("result"), self._state_of("result")
        if not self.source.moving:
            self.show_result(0, listener)
        job, mask = (
            JobOptions(self.files.input, path, fill=options, variable=self.files.variable),
            self._mask(drawing, listener),
        )
        complete_file(job, listener, mask, [self._touch_up(mask, mark) for mark in marks])
        result = self._opened(path, Listener()) if self.source.moving else None
        with self.changing():
            self._saved["result"] = state
            if result and result.count == self.source.count:
                self._after = _After(settings, marks, (0, result.count - 1), Reel(result).shown, self.version)
        return f"Saved {path}."
