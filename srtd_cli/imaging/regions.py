"""Where the holes are: boxes of (frame, row, column) slices around them, cut into tiles."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

Box = tuple[slice, ...]

FAR_APART = 512  # pixels; nearer holes share a region, since each region has a fixed cost


def _runs(occupied: np.ndarray, gap: int) -> list[slice]:
    """The stretches of `occupied` that more than `gap` empty places separate."""
    places = np.flatnonzero(occupied)
    groups = np.split(places, np.flatnonzero(np.diff(places) > gap) + 1)
    return [slice(int(group[0]), int(group[-1]) + 1) for group in groups if len(group)]


def _occupied(holes: np.ndarray, axis: int) -> np.ndarray:
    # One axis at a time, outermost first, is many times quicker than all at once.
    for _ in range(axis):
        holes = np.logical_or.reduce(holes)
    return np.logical_or.reduce(holes, axis=tuple(range(1, holes.ndim)))


def within(inner: Box, outer: Box) -> Box:
    """`inner`, counted from the corner of `outer`."""
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(inner, outer, strict=True))


def grown(box: Box, margins: tuple[int, ...], shape: tuple[int, ...]) -> Box:
    return tuple(
        slice(max(0, part.start - margin), min(size, part.stop + margin))
        for part, margin, size in zip(box, margins, shape, strict=False)
    )


def _split(holes: np.ndarray, box: Box, axis: int, gap: int) -> list[Box]:
    start = box[axis].start
    runs = _runs(_occupied(holes[box], axis), gap)
    return [(*box[:axis], slice(start + run.start, start + run.stop), *box[axis + 1 :]) for run in runs]


def find_regions(holes: np.ndarray, box: Box | None = None, gap: int = FAR_APART) -> list[Box]:
    """Tight, disjoint boxes that hold all holes of a (frame, row, column, channel) array, or all within `box`."""
    boxes = [box or tuple(slice(0, size) for size in holes.shape[:3])]
    for axis in (1, 2, 1, 0):
        boxes = [part for whole in boxes for part in _split(holes, whole, axis, gap)]
    return boxes


def cut_tiles(holes: np.ndarray, region: Box, most: tuple[int, int, int]) -> Iterator[Box]:
    """Cut `region` evenly into tiles no larger than `most`, and shrink each to its holes."""
    edges = (
        np.linspace(part.start, part.stop, -(-(part.stop - part.start) // size) + 1).astype(int).tolist()
        for part, size in zip(region, most, strict=True)
    )
    for tile in product(*([slice(*ends) for ends in pairwise(cuts)] for cuts in edges)):
        yield from find_regions(holes, tile, gap=max(most))


def on_grid(box: Box, cell: int, shape: tuple[int, ...]) -> Box:
    """The least box around this one that starts and ends on whole cells, or at the frame's edge."""
    return tuple(
        slice(part.start // cell * cell, min(size, -(-part.stop // cell) * cell))
        for part, size in zip(box, shape, strict=False)
    )


def merged(boxes: list[Box]) -> list[Box]:
    """Boxes that cover these and do not overlap."""
    apart: list[Box] = []
    while boxes:
        box, *boxes = boxes
        for other in apart:
            if all(a.start < b.stop and b.start < a.stop for a, b in zip(box, other, strict=True)):
                apart.remove(other)
                boxes.append(
                    tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in zip(box, other, strict=True))
                )
                break
        else:
            apart.append(box)
    return apart


def enclosing(boxes: list[Box]) -> Box:
    return tuple(slice(min(box[n].start for box in boxes), max(box[n].stop for box in boxes)) for n in (0, 1))


def intersection(first: Box, second: Box) -> Box:
    """Of two boxes that overlap."""
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(first, second, strict=True))


def overlaps(first: Box, second: Box, share: float = 0) -> bool:
    """Whether more than this share of the first lies in the second."""
    pairs = zip(first, second, strict=True)
    shares = [max(0, min(a.stop, b.stop) - max(a.start, b.start)) / (a.stop - a.start) for a, b in pairs]
    return shares[0] * shares[1] > share


def moved(box: Box, origin: Box) -> Box:
    """A box that was counted from the corner of `origin`, counted from the picture's."""
    return tuple(slice(a.start + b.start, a.stop + b.start) for a, b in zip(box, origin, strict=True))


def rescaled(box: Box, size: tuple[int, ...], new_size: tuple[int, ...]) -> Box:
    sides = zip(box, size, new_size, strict=False)
    return tuple(slice(part.start * new // old, -(-part.stop * new // old)) for part, old, new in sides)


def sides(box: Box) -> tuple[int, int]:
    return box[0].stop - box[0].start, box[1].stop - box[1].start


def painted(size: tuple[int, int], areas: list[Box]) -> np.ndarray:
    holes = np.zeros((*size, 1), bool)
    for area in areas:
        holes[area] = True
    return holes


def around(holes: list[np.ndarray], margin: int) -> Box:
    """The rows and columns around the holes of any of these frames."""
    anywhere = np.logical_or.reduce(list({id(each): each for each in holes}.values()))
    regions = find_regions(anywhere[None], gap=max(anywhere.shape))
    return grown(regions[0][1:], (margin, margin), anywhere.shape) if regions else (slice(0, 1), slice(0, 1))


def reframed(plane: np.ndarray, own: Box, wanted: Box) -> np.ndarray:
    """Return a plane that lies over one box as it lies over another, with zeros where it does not reach."""
    result = np.zeros((*sides(wanted), *plane.shape[2:]), plane.dtype)
    if overlaps(own, wanted):
        shared = intersection(own, wanted)
        result[within(shared, wanted)] = plane[within(shared, own)]
    return result
