"""COCO's format: one file for many pictures, with polygons, run lengths or boxes."""

import math
import os
import re
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any
from unicodedata import normalize

import numpy as np

from ...errors import SrtdError
from ..folders import number_in
from .shapes import Raster, label_of, listed, numbers, size_of, wrong

NAMESAKE_REACH = 4  # folders upward
_LONGEST_NUMBER = 60  # bits


def _parts(name: object) -> tuple[str, ...]:
    return PurePosixPath(normalize("NFC", str(name)).replace("\\", "/")).parts or ("",)


def _namesake(path: Path, entry: tuple[str, ...], shared: int) -> Path | None:
    """Another file nearby that has more of the entry's folders than the `shared` ones."""
    for count in range(shared + 1, len(entry) - PurePosixPath(*entry).is_absolute()):
        for above in list(path.absolute().parents)[:NAMESAKE_REACH]:
            if os.path.isfile(other := above.joinpath(*entry[-count - 1 :])) and not other.samefile(path):  # noqa: PTH113
                return other
    return None


class Index:
    """Made once for a whole batch."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.names = {
            str(each.get("id")): label_of(each.get("name"))
            for each in listed(document.get("categories", []), "categories", dict)
        }
        self._images: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for image in listed(document["images"], "images", dict):
            self._images[PurePosixPath(_parts(image.get("file_name"))[-1]).stem.casefold()].append(image)
        self._annotations: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for annotation in listed(document.get("annotations"), "annotations", dict):
            self._annotations[str(annotation.get("image_id"))].append(annotation)

    def has(self, path: Path) -> bool:
        return PurePosixPath(_parts(path.name)[-1]).stem.casefold() in self._images

    def image_for(self, path: Path) -> dict[str, Any]:
        """The entry of this stem that shares most of its path's end."""
        own = _parts(path.absolute().as_posix())

        def likeness(image: dict[str, Any]) -> tuple[int, bool, int]:
            other = _parts(image.get("file_name"))
            folders = [a == b for a, b in zip(own[-2::-1], other[-2::-1], strict=False)]
            return [*folders, False].index(False), own[-1] == other[-1], -folders.count(False)

        entries = sorted(self._images.get(PurePosixPath(own[-1]).stem.casefold(), []), key=likeness)
        if not entries or (entries[1:] and likeness(entries[-1]) == likeness(entries[-2])):
            raise SrtdError(f"it has {'several entries' if entries else 'no entry'} whose file_name is {path.name}.")
        if owner := _namesake(path, _parts(entries[-1].get("file_name")), likeness(entries[-1])[0]):
            raise SrtdError(f"it has no entry for {path}; that for {path.name} is of {owner}.")
        return entries[-1]

    def frames_of(self, clip: Path) -> dict[int, dict[str, Any]]:
        """The entries of a clip's frames, by the numbers in their names. None if it has an entry of its own."""
        if clip.stem.casefold() in self._images:
            return {}
        images = [image for namesakes in self._images.values() for image in namesakes]
        named = re.compile(rf"(^|/){re.escape(clip.stem)}[/._-]", re.IGNORECASE)
        images = [each for each in images if named.search("/".join(_parts(each.get("file_name"))))] or images
        numbers = [number_in(_parts(each.get("file_name"))[-1]) for each in images]
        is_sound = None not in numbers and len(set(numbers)) == len(numbers)
        return {number: each for number, each in zip(numbers, images, strict=True) if number is not None and is_sound}

    def shapes_of(self, image: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
        """Each with its label."""
        own = self._annotations.get(str(image.get("id")), [])
        return [(self.names.get(kind := str(each.get("category_id")), kind), each) for each in own]


def run_lengths(text: str) -> list[int]:
    """Five bits to a letter, the lowest first. From the fourth on, each is a difference to the last but one."""
    counts: list[int] = []
    value = shift = 0
    for code in (ord(letter) - 48 for letter in text):
        if not 0 <= code < 64 or shift > _LONGEST_NUMBER:
            raise wrong("a run-length mask has letters that COCO does not use")
        value, shift = value | (code & 31) << shift, shift + 5
        if not code & 32:
            value -= (code >> 4 & 1) << shift
            counts.append(value + (counts[-2] if len(counts) > 2 else 0))
            value = shift = 0
    return counts


def _from_runs(coded: dict[str, Any], size: tuple[int, int]) -> np.ndarray:
    sides, counts = listed(coded.get("size", list(size)), "run-length mask's sides"), coded.get("counts")
    counts = run_lengths(counts) if isinstance(counts, str) else listed(counts, "run lengths", int)
    if (
        len(sides) != 2
        or size_of(sides[0], sides[1], size) != size
        or sum(counts) != size[0] * size[1]
        or min(counts) < 0
    ):
        raise wrong(f"a run-length mask does not add up to its {size[1]}×{size[0]} picture")
    return np.repeat(np.arange(len(counts)) % 2 > 0, counts).reshape(size, order="F")


def draw(annotation: dict[str, Any], sheet: Raster) -> None:
    outline = annotation.get("segmentation")
    if isinstance(outline, dict):
        sheet.paste(_from_runs(outline, sheet.size))
    elif outline and outline != [[]]:
        for polygon in listed(outline, "polygons") if isinstance(listed(outline, "polygons")[0], list) else [outline]:
            if len(values := numbers(polygon, "polygons' points")) % 2 or not values:
                raise wrong("a polygon's points are not pairs of x and y")
            sheet.polygon(list(zip(values[::2], values[1::2], strict=True)))
    elif len(box := numbers(annotation.get("bbox", []), "boxes")) == 4:
        attributes = annotation.get("attributes")
        (degrees,) = numbers([attributes.get("rotation") or 0 if isinstance(attributes, dict) else 0], "rotations")
        left, top, width, height = box[0] + min(0, box[2]), box[1] + min(0, box[3]), abs(box[2]), abs(box[3])
        if degrees % 180:  # CVAT's, clockwise about the middle
            turn, middle = (
                complex(math.cos(math.radians(degrees)), math.sin(math.radians(degrees))),
                complex(left + width / 2, top + height / 2),
            )
            corners = (
                middle + turn * complex(x * width, y * height) / 2 for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))
            )
            sheet.polygon([(each.real, each.imag) for each in corners])
        else:
            sheet.box((left, top), (max(left, np.ceil(left + width) - 1), max(top, np.ceil(top + height) - 1)))
    else:
        raise wrong("an annotation has neither a segmentation nor a box")
