"""Photographs at the size of the paper's, and each kind of hole in them."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from srtd_cli import random_mask, text_mask

SIZE = 300, 400


def photographs(folder: Path, count: int, first: int = 0) -> Iterator[np.ndarray]:
    """Evenly from the folder, each reduced until it just covers `SIZE`, and cut to that."""
    paths = sorted(folder.iterdir())
    for path in paths[first :: max(1, len(paths) // count)][:count]:
        picture = cv2.imread(str(path))[..., ::-1]
        zoom = max(np.divide(SIZE, picture.shape[:2]))
        picture = cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        top, left = np.subtract(picture.shape[:2], SIZE) // 2
        yield np.ascontiguousarray(picture[top : top + SIZE[0], left : left + SIZE[1]])


def holes_for(kind: str, seed: int, size: tuple[int, int] = SIZE) -> np.ndarray:
    """(row, column, 1 or 3). `kind` is text, blocks or wide; or pixels or entries and the share kept: pixels:0.3."""
    name, _, kept = kind.partition(":")
    random, (rows, columns) = np.random.default_rng(seed), np.indices(size)
    if kept:
        return random_mask((*size, 3 if name == "entries" else 1), float(kept), seed, per_channel=name == "entries")
    if name == "text":
        return text_mask(size, "Low rank and sparse, 2019", font_size=int(random.integers(16, 34)))[..., None]
    if name == "blocks":
        top, left = random.integers(8, 40, 2)
        return (((rows - top) % 64 < 16) & ((columns - left) % 64 < 16))[..., None]
    middles = random.uniform((0.25, 0.15), (0.75, 0.35), (2, 2)) + np.array([[0, 0], [0, 0.5]])
    radii = random.uniform(25, 60, (2, 2))
    blobs = [
        np.hypot((rows - y) / a, (columns - x) / b) < 1 for (y, x), (a, b) in zip(middles * size, radii, strict=True)
    ]
    return np.any(blobs, axis=0)[..., None]
