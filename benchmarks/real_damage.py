"""The finders on pictures that are really damaged. No clean original exists, so labelled boxes stand for the truth.

Usage: python benchmarks/real_damage.py FOLDER

FOLDER has the pictures, and labels.json: for each its `file`; its `kind`, which is dust, text or clean; `boxes` of
damage; and under `keep`, boxes of eyes, ears and buttons. A box is x, y, width and height.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np

from srtd_cli import complete, find_holes

STRONGEST = {"dust": 0.04, "text": 0.15}  # the share of a box that is taken for its damage
MENDED, CHANGED = 0.25, 12  # of that damage, still there; levels


def as_slices(box: list[int], margin: int = 0) -> tuple[slice, slice]:
    x, y, width, height = box
    return np.s_[max(0, y - margin) : y + height + margin, max(0, x - margin) : x + width + margin]


def marked(size: tuple[int, ...], places: list[tuple[slice, slice]]) -> np.ndarray:
    inside = np.zeros(size, bool)
    for place in places:
        inside[place] = True
    return inside


def remaining(original: np.ndarray, result: np.ndarray, box: list[int], share: float) -> float:
    """The result's fine detail, projected on the original's where that is strongest."""
    window = int(np.clip(min(box[2:]), 11, 61)) | 1
    near = as_slices(box, window)
    inside = marked(original.shape[:2], [as_slices(box)])[near]
    was, now = ((each - cv2.medianBlur(each, window).astype(float))[inside] for each in (original[near], result[near]))
    damage = np.argsort(np.square(was).sum(axis=1))[-max(1, round(share * len(was))) :]
    return np.vdot(was[damage], now[damage]) / np.vdot(was[damage], was[damage])


def holes_in(picture: np.ndarray, kind: str, boxes: list[list[int]]) -> np.ndarray:
    """Text gets a band across the picture, five lines high."""
    if kind == "text":
        return find_holes(
            picture, "text", [f"0,{max(0, y - 2 * height)},100%,{5 * height}" for _, y, _, height in boxes]
        )
    return find_holes(picture, "dust") | (kind == "clean" and find_holes(picture, "text"))


def main(folder: Path) -> None:
    mended, harm = defaultdict(list), defaultdict(list)
    for label in json.loads((folder / "labels.json").read_text()):
        kind, boxes, picture = label["kind"], label["boxes"], iio.imread(folder / label["file"], mode="RGB")
        result = complete(picture, holes_in(picture, kind, boxes)).data
        changed = cv2.absdiff(picture, result).max(axis=2) > CHANGED
        kept = marked(changed.shape, list(map(as_slices, label["keep"])))
        away = ~marked(changed.shape, [as_slices(box, round(0.6 * box[3])) for box in boxes])
        harm[kind].append(changed[kept if kept.any() else away].mean())
        mended[kind] += [remaining(picture, result, box, STRONGEST[kind]) < MENDED for box in boxes]
    for kind, shares in harm.items():
        print(f"{kind}: {sum(mended[kind])} of {len(mended[kind])} boxes mended; {np.mean(shares):.2%} harm")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
