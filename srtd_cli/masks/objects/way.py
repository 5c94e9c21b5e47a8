"""`--object` as a way to name holes."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import chain, count, repeat
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from ...solver.regions import Box
from ...solver.threads import Team, single_threaded_blas
from ..find.tools import rescaled, resized_mask
from ..rectangle import ObjectBox
from ..shelf import Shelf
from ..ways import Marking, Task, Way, painted
from .courses import Anchor, Course, courses
from .cutting import cut_out
from .features import Network
from .following import Follower, Holder
from .footage import Footage
from .notes import account
from .outline import Outline
from .shadows import with_shadows
from .view import Viewer
from .weights import model_file

PATIENCE = 2.0  # seconds for which a hidden object is looked for


@contextmanager
def _viewer(task: Task, model: Path) -> Iterator[Viewer]:
    with single_threaded_blas(), Team(task.threads) as team:
        yield Viewer(Network(model), team, task.source.pixel_aspect)


def _outline(task: Task, viewer: Viewer, rgb: np.ndarray, box: ObjectBox) -> Outline | None:
    outline = cut_out(viewer, rgb, rescaled(box.rectangle.area(*task.size), task.size, rgb.shape))
    if outline is None:
        task.note(f"nothing in --object {box} is distinct from what lies around it, so the whole box is taken.")
    return outline


def _in_a_still(task: Task, footage: Footage, model: Path, markings: Iterator[Marking]) -> Iterator[Marking]:
    for marking in markings:
        rgb = footage.picture(marking.frame)
        with _viewer(task, model) as viewer:
            for box in task.options.objects:
                if outline := _outline(task, viewer, rgb, box):
                    marking.parts.append(resized_mask(outline.holes, task.size)[..., None])
                else:
                    marking.parts.append(painted(task.size, [box.rectangle.area(*task.size)]))
        yield marking


def _anchor(task: Task, viewer: Viewer, footage: Footage, shelf: Shelf, box: ObjectBox) -> Anchor:
    frame = box.frame_in(task.source)
    rgb = footage.at(frame)
    if outline := _outline(task, viewer, rgb, box):
        follower = partial(Follower, viewer, rgb, outline, round(PATIENCE * task.source.rate))
        return Anchor(str(box), frame, shelf.put(outline.holes), follower)
    whole = painted(footage.size, [rescaled(box.rectangle.area(*task.size), task.size, footage.size)])[..., 0]
    return Anchor(str(box), frame, shelf.put(whole), partial(Holder, rgb, whole), is_distinct=False)


def _holes_along(task: Task, course: Course, footage: Footage, shelf: Shelf) -> Generator[np.ndarray, None, None]:
    frames, hidden = course.frames, np.zeros(footage.size, bool)
    holes = (shelf.get(ticket) if (ticket := course.sights[number].holes) else hidden for number in frames)
    if task.options.shadow and not task.source.is_measurement and course.anchors[0].is_distinct:
        with closing(footage.onward(frames.start, len(frames))) as pictures:
            yield from with_shadows(zip(pictures, holes, strict=False))
    else:
        yield from holes


def _in_a_clip(task: Task, footage: Footage, model: Path, markings: Iterator[Marking]) -> Iterator[Marking]:
    with TemporaryFile(prefix="srtd-") as file, ExitStack() as stack:
        shelf, done, boxes = Shelf(file, footage.size), count(1), task.options.objects

        def tick() -> None:
            task.progress(min(next(done) / len(boxes), footage.count), footage.count)

        with _viewer(task, model) as viewer:
            found = courses([_anchor(task, viewer, footage, shelf, box) for box in boxes], footage, shelf, tick)
        streams = []
        for course in found:
            if course.anchors[0].is_distinct:
                task.note(account(course, task.source))
            holes = stack.enter_context(closing(_holes_along(task, course, footage, shelf)))
            streams.append(chain(repeat(None, course.frames.start), holes))
        for marking in markings:
            shown = (next(stream, None) for stream in streams)
            marking.parts += [resized_mask(holes, task.size)[..., None] for holes in shown if holes is not None]
            yield marking


def objects(task: Task) -> Way:
    areas: list[Box] = []
    for box in task.options.objects:
        box.rectangle.check("--object", *task.size, has_times=True)
        box.frame_in(task.source)
        areas.append(box.rectangle.area(*task.size))
    footage, model = Footage(task.source, areas), model_file(task.note, task.progress)
    return Way(partial(_in_a_clip if task.source.moving else _in_a_still, task, footage, model), varies=True)
