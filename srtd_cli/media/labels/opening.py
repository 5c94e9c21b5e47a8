"""A labelling tool's file as the mask of one input."""

import json
from collections.abc import Callable, Generator, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SrtdError, suggest
from ...frames import Frame, Source
from ...progress import Notify
from ..frame_folder import FrameFolder, frames_for
from ..limits import LABEL_BYTES, check_size
from ..stills.file import PictureFile
from ..stills.picture import Picture
from ..stills.table import NPY
from . import coco, labelme
from .shapes import Raster, label_of, listed, size_of

NEITHER = "this is neither labelme's JSON, which has shapes, nor COCO's, which has images and annotations."
BACKGROUND = "_background_"  # it is cut out of the shapes before it
MOST_LISTED = 12
MOST_SCALING = 64  # of the pixels, for `--fit-mask`


@lru_cache(2)
def _document(path: Path, _changed: int) -> dict[str, Any] | coco.Index:
    LABEL_BYTES.check(path.stat().st_size)
    data = path.read_bytes()
    try:
        try:
            document = json.loads(data)
        except UnicodeDecodeError:  # as labelme once wrote it on Windows
            document = json.loads(data.decode("cp1252", "replace"))
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
        raise SrtdError(f"this is not sound JSON{where}. Export it again from the labelling tool.") from error
    if not isinstance(document, dict) or not {"shapes", "images"} & document.keys():
        raise SrtdError(NEITHER)
    return document if "shapes" in document else coco.Index(document)


def _drawn(
    shapes: list[tuple[str, dict[str, Any]]],
    draw: Callable[[dict[str, Any], Raster], None],
    size: tuple[int, int],
    target: Source,
    labels: Sequence[str],
) -> np.ndarray:
    if size[0] * size[1] > MOST_SCALING * target.height * target.width:
        sizes = f"{size[1]}×{size[0]}, but {target.path.name} is {target.width}×{target.height}"
        raise SrtdError(f"its picture is {sizes}. Use the labels of this picture.")
    check_size(1, *size, 1, 1)
    sheet = Raster(size)
    for label, shape in shapes:
        sheet.ink = int(label != BACKGROUND or label in labels)
        if not labels or label in (*labels, BACKGROUND):
            draw(shape, sheet)
    return sheet.holes


class _Labels(PictureFile):
    """Each frame's shapes are drawn when it is due."""

    def __init__(self, path: Path, masks: Sequence[Callable[[], np.ndarray]], numbers: tuple[int, ...] | None) -> None:
        super().__init__(path, NPY, Picture(masks[0]()[None, ..., None], "array", None))
        self._masks, self.count, self.numbers = masks, len(masks), numbers

    def frames(self) -> Generator[Frame, None, None]:
        yield from super().frames()
        yield from (Frame([draw()[..., None]]) for draw in self._masks[1:])


def _entries(index: coco.Index, target: Source, note: Notify) -> tuple[tuple[int, ...] | None, list[dict[str, Any]]]:
    """With the frames that they are for, unless one is for all."""
    if isinstance(target, FrameFolder):
        listed_frames = [at for at, file in enumerate(target.files) if index.has(file)] or [0]
        if len(listed_frames) < target.count:
            note(
                f"{target.count - len(listed_frames)} of its {target.count} frames have no entry, and stay as they are."
            )
        index.check_frames(target.path, images := [index.image_for(target.files[at]) for at in listed_frames])
        return tuple(listed_frames), images
    frames, is_from_zero = index.frames_of(target.path) if target.moving else ({}, False)
    if numbers := sorted(frames):
        # A full set may count from 1 whatever its keys say.
        is_sure = is_from_zero and numbers[-1] < target.count
        own = tuple(numbers) if is_sure else frames_for(numbers, target, note, usual_first=0)
        return own, [frames[number] for number in numbers]
    return None, [index.image_for(target.path)]


def open_labels(path: Path, target: Source, labels: Sequence[str], note: Notify) -> Source:
    """All its objects are holes, or those with these `labels`."""
    document, usual = _document(path.absolute(), path.stat().st_mtime_ns), (target.height, target.width)
    labels = list(map(label_of, labels))
    if isinstance(document, coco.Index):
        names = list(document.names.values())
        for label in (label for label in labels if names and label not in names):
            raise SrtdError(f"it has no category {label!r}. {suggest(label, names)[:400]}")
        frames, images = _entries(document, target, note)
        sizes = [(each, size_of(each.get("height"), each.get("width"), usual)) for each in images]
        if len({size for _, size in sizes}) > 1:
            raise SrtdError("its entries for these frames differ in size.")
        masks = [partial(_drawn, document.shapes_of(each), coco.draw, size, target, labels) for each, size in sizes]
        return _Labels(path, masks, frames)
    shapes = [(label_of(each.get("label")), each) for each in listed(document["shapes"], "shapes", dict)]
    names = sorted({label for label, _ in shapes})
    for label in (label for label in labels if label not in names):
        note(f"{path.name} has no shape labelled {label!r}. It has: {', '.join(names[:MOST_LISTED]) or 'none'}.")
    size = size_of(document.get("imageHeight"), document.get("imageWidth"), usual)
    return _Labels(path, [partial(_drawn, shapes, labelme.draw, size, target, labels)], None)
