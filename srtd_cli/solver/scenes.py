"""Finding cuts in a clip from its known pixels, so that no scene is filled from another."""

from itertools import pairwise

import numpy as np

from .scale import Scale

CELLS = 16  # frames are compared as this many mean values along each side, which motion changes little
SAMPLES_PER_SIDE = 96
LEAST_JUMP = 6.0  # mean difference on a scale of 0 to 255; below it a ghost would hardly show
JUMP_RATIO = 3.5  # a cut differs this many times more than the frames around it do
SURE_JUMP = 35.0  # a cut whatever the other frames do, as between the unrelated pages of a stack
AROUND = 4  # frames each way


def thumbnail(frame: np.ndarray, holes: np.ndarray, scale: Scale) -> np.ndarray:
    """(channel, row, column) means of the known pixels of a (row, column, channel) frame; NaN where there are none."""
    every = max(1, min(frame.shape[:2]) // SAMPLES_PER_SIDE)
    frame, holes = frame[::every, ::every], holes[::every, ::every]
    sums, counts = scale.read(frame[None], holes[None])[:, 0], np.moveaxis(~holes, 2, 0).astype(np.float32)
    for axis in (1, 2):
        starts = np.arange(0, sums.shape[axis], max(4, sums.shape[axis] // CELLS))
        sums, counts = np.add.reduceat(sums, starts, axis), np.add.reduceat(counts, starts, axis)
    return sums / np.where(counts > 0, counts, np.nan)


def jump_between(first: np.ndarray, second: np.ndarray) -> float:
    """How much two thumbnails differ."""
    differences = abs(second - first)
    # Both sides of a cut must have something known in every channel, or a scene would have nothing to go by.
    comparable = np.isfinite(differences).any(axis=(1, 2)).all()
    return float(np.nanmean(differences)) if comparable else 0.0


def is_cut(jump: float, jumps_around: list[float]) -> bool:
    stands_out = bool(jumps_around) and jump > JUMP_RATIO * float(np.median(jumps_around))
    return jump > SURE_JUMP or (jump > LEAST_JUMP and stands_out)


def find_scenes(data: np.ndarray, holes: np.ndarray, scale: Scale) -> list[slice]:
    """The frames of each scene of a (frame, row, column, channel) clip."""
    small = [thumbnail(frame, gaps, scale) for frame, gaps in zip(data, holes, strict=True)]
    jumps = [jump_between(*pair) for pair in pairwise(small)]
    cuts = [
        index + 1
        for index, jump in enumerate(jumps)
        if is_cut(jump, [*jumps[max(0, index - AROUND) : index], *jumps[index + 1 : index + 1 + AROUND]])
    ]
    return [slice(*ends) for ends in pairwise([0, *cuts, len(data)])]
