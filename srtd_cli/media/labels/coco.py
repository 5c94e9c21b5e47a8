"""COCO's format: one file for many pictures, with polygons, run lengths or boxes."""

import math
import os
import re
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any, cast
from unicodedata import normalize

import numpy as np

from ...errors import SrtdError
from ..folders import number_in
from .shapes import Raster, label_of, listed, numbers, size_of, wrong

NAMESAKE_REACH = 4  # folders upward
_FRAME_KEYS = "frame_index", "frameIndex", "frame_id"
_GENERAL = re.compile(
    r"((frame|image|img|picture|pic|f|jpegimage|jpg|png|rgb|colou?r|data|dataset|default|obj|train|training|val|valid"
    r"|validation|test|out|output|extracted|raw|upload|export|coco)s? ?\d{0,4} ?)*"
)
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


def _frame_name(name: str) -> str:
    """Return a frame's name without its suffix, and without the ending that Roboflow gives it."""
    return re.sub(r"(_\w{3,4}\.rf\.\w+)?(\.[^.]*)?$", "", name, count=1)


def _clip_name(text: str) -> str:
    words = re.sub(r"[\W_]+", " ", normalize("NFC", text).casefold()).strip()
    return re.sub(r"( (mp4|mov|mkv|avi|webm|m4v|mts|ts|gif|frames?|f|img))+$", "", words)


def _of_other_clips(names: set[str], clip: Path) -> SrtdError:
    listed_names = ", ".join(sorted(names)[:5])[:200]
    return SrtdError(
        f"its entries are of the video {listed_names}, and none of {clip.name}. "
        "Use this one's labels; if these are they, give it that name."
    )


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
        videos = listed(document.get("videos", []), "videos", dict)
        self._videos = {str(each.get("id")): each.get("name") or each.get("file_name") for each in videos}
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

    def _clip_of(self, image: dict[str, Any]) -> str:
        """Return the name of the clip that an entry is a frame of, or nothing if it has only general words."""
        if named := self._videos.get(str(image.get("video_id"))) or image.get("video_name") or image.get("videoName"):
            return _clip_name(_parts(named)[-1])
        *folders, name = _parts(image.get("file_name"))
        before_its_number = re.sub(r"\d+\D*$", "", _frame_name(name))
        names = (_clip_name(each) for each in (before_its_number, *folders[:-3:-1]))
        return next((each for each in names if not _GENERAL.fullmatch(each)), "")

    def check_frames(self, folder: Path, images: list[dict[str, Any]]) -> None:
        """Refuse the entries of another folder's frames, whose names are the same."""
        own = {
            _clip_name(each)
            for each in (
                *folder.absolute().parts,
                *(re.sub(r"\d+\D*$", "", _frame_name(_parts(image.get("file_name"))[-1])) for image in images[:1]),
            )
        }
        if not _GENERAL.fullmatch(_clip_name(folder.absolute().name)) and (
            others := {self._clip_of(each) for each in images} - own - {""}
        ):
            raise _of_other_clips(others, folder)

    def frames_of(self, clip: Path) -> tuple[dict[int, dict[str, Any]], bool]:
        """Return the entries of a clip's frames by their numbers, and whether those surely count from 0.

        There are none if the clip has an entry of its own.
        """
        images, own = [image for namesakes in self._images.values() for image in namesakes], _clip_name(clip.name)
        if clip.stem.casefold() in self._images and not self._videos:
            return {}, False
        chosen = [
            each
            for each in images
            if own in (self._clip_of(each), *map(_clip_name, _parts(each.get("file_name"))[:-1]))
        ]
        if not chosen and (others := {self._clip_of(each) for each in images} - {""}):
            raise _of_other_clips(others, clip)
        images = chosen or images
        numbers = [number_in(_frame_name(_parts(each.get("file_name"))[-1]) + ".jpg") for each in images]
        key = next(
            (key for key in _FRAME_KEYS if all(type(each.get(key)) is int and each[key] >= 0 for each in images)), None
        )
        if key:
            # ByteTrack's files count from 1, as MOT does.
            from_one = key == "frame_id" and all("prev_image_id" in each and each[key] for each in images)
            numbers = [each[key] - from_one for each in images]
        if None in numbers or len(set(numbers)) < len(numbers):
            return {}, False
        return dict(zip(cast(list[int], numbers), images, strict=True)), bool(key)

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


def _from_runs(coded: dict[str, Any], size: tuple[int, int]) -> tuple[np.ndarray, tuple[int, int]]:
    """Return the mask over the box around it, and that box's x and y. The runs go down the columns."""
    sides, counts = listed(coded.get("size", list(size)), "run-length mask's sides"), coded.get("counts")
    counts = run_lengths(counts) if isinstance(counts, str) else listed(counts, "run lengths", int)
    if (
        len(sides) != 2
        or size_of(sides[0], sides[1], size) != size
        or sum(counts) != size[0] * size[1]
        or min(counts) < 0
    ):
        raise wrong(f"a run-length mask does not add up to its {size[1]}×{size[0]} picture")
    ends, height = np.cumsum(counts), size[0]
    if not len(marked := ends[1::2][np.array(counts[1::2], int) > 0]):
        return np.zeros((1, 1), bool), (0, 0)
    left, right = counts[0] // height, -(-int(marked[-1]) // height)
    lengths = np.diff(ends.clip(left * height, right * height), prepend=left * height)
    columns = np.repeat(np.arange(len(counts)) % 2 > 0, lengths).reshape(height, -1, order="F")
    rows = np.flatnonzero(columns.any(axis=1))
    return columns[rows[0] : rows[-1] + 1], (left, int(rows[0]))


def draw(annotation: dict[str, Any], sheet: Raster) -> None:
    outline = annotation.get("segmentation")
    if isinstance(outline, dict):
        sheet.paste(*_from_runs(outline, sheet.size))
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
