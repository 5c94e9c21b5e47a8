"""The black bars around a picture of other proportions. They are no part of the scene, and do not move with it."""

from collections.abc import Iterator

import numpy as np

from ...frames import Source
from .records import Completed

BLACK, LIT = 6 / 255, 12 / 255  # of white, above black: the most of a bar, and the least of a picture
WIDEST = 0.36  # of the frame, for each bar: upright video in a wide frame
LEAST_KNOWN = 0.15  # of a line, for it to be judged
MOSTLY_BLACK, MOSTLY_LIT = 0.75, 0.5  # of a line's known pixels; a bar may carry a subtitle
SOFT_EDGE = 3  # lines
STEP = 4  # pixels between those of a line that are looked at


def _depths(lines: np.ndarray, holes: np.ndarray, black: float, white: float) -> tuple[int, int] | None:
    """The least and the most lines that the bar at the start may have, since holes may hide its edge."""
    most = round(WIDEST * len(lines))
    levels, known = (lines[:most, ::STEP].max(axis=2) - black) / white, ~holes[:most, ::STEP].any(axis=2)
    counts = np.count_nonzero(known, axis=1)
    judged = np.flatnonzero(counts > LEAST_KNOWN * known.shape[1])
    is_bar = np.count_nonzero(known & (levels <= BLACK), axis=1)[judged] >= MOSTLY_BLACK * counts[judged]
    if is_bar.all() or judged[end := int(is_bar.argmin())] == 0:
        return None
    # A dark scene has no straight edge.
    edge = judged[end : end + SOFT_EDGE]
    if not (np.count_nonzero((known & (levels > LIT))[edge], axis=1) > MOSTLY_LIT * counts[edge]).any():
        return None
    return int(judged[end - 1]) + 1 if end else 0, int(judged[end])


def blacken_bars(
    planes: list[np.ndarray], gaps: list[np.ndarray], black: float, white: float, luma_first: bool
) -> None:
    """Give the holes in the bars their colour, in place. Planes after the first may be subsampled."""
    for axis in (0, 1):
        sides = [
            [
                (plane.swapaxes(0, axis)[::way], own.swapaxes(0, axis)[::way])
                for plane, own in zip(planes, gaps, strict=True)
            ]
            for way in (1, -1)
        ]
        seen = [(side[0][0][..., :1] if luma_first else side[0][0], side[0][1]) for side in sides]
        if all(holes[0].any() or np.median(lines[0]) > black + BLACK * white for lines, holes in seen):
            continue
        found = [_depths(lines, holes, black, white) for lines, holes in seen]
        for side, own, other in zip(sides, found, found[::-1], strict=True):
            if own is None:
                continue
            is_like_the_other = other is not None and other[0] == other[1] and own[0] <= other[0] <= own[1]
            depth = other[0] if other and is_like_the_other else own[0]
            for (lines, holes), (opposite, hidden) in zip(side, sides[side is sides[0]], strict=True):
                count = depth * len(lines) // len(side[0][0])
                bar, where = lines[:count], holes[:count]
                if where.any():
                    known = (
                        bar[~where.any(axis=2)] if not where.all() else opposite[:count][~hidden[:count].any(axis=2)]
                    )
                    if len(known):
                        np.copyto(
                            bar, np.median(known[:: 1 + len(known) // 999], axis=0), where=where, casting="unsafe"
                        )


def with_black_bars(frames: Iterator[Completed], source: Source) -> Iterator[Completed]:
    black = float(np.ravel(source.blacks()[0])[0])
    for done in frames:
        if done.masked.share and source.peak:
            blacken_bars(done.frame.planes, done.masked.by_plane, black, source.peak, source.luma_first)
        yield done
