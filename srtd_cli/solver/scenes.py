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


def _thumbnails(data: np.ndarray, holes: np.ndarray, scale: Scale) -> "np.ma.MaskedArray":
    every = max(1, min(data.shape[1:3]) // SAMPLES_PER_SIDE)
    data, holes = data[:, ::every, ::every], holes[:, ::every, ::every]
    sums, counts = scale.read(data, holes), np.moveaxis(~holes, 3, 0).astype(np.float32)
    for axis in (2, 3):
        starts = np.arange(0, sums.shape[axis], max(4, sums.shape[axis] // CELLS))
        sums, counts = np.add.reduceat(sums, starts, axis), np.add.reduceat(counts, starts, axis)
    return np.ma.divide(sums, counts)


def find_scenes(data: np.ndarray, holes: np.ndarray, scale: Scale) -> list[slice]:
    """The frames of each scene of a (frame, row, column, channel) clip."""
    small = _thumbnails(data, holes, scale)
    differences = abs(small[:, 1:] - small[:, :-1])
    # Both sides of a cut must have something known in every channel, or a scene would have nothing to go by.
    comparable = differences.count(axis=(2, 3)).all(axis=0)
    jumps = np.where(comparable, differences.mean(axis=(0, 2, 3)).filled(0), 0)
    cuts = []
    for index in np.flatnonzero(jumps > LEAST_JUMP).tolist():
        others = [*jumps[max(0, index - AROUND) : index], *jumps[index + 1 : index + 1 + AROUND]]
        if jumps[index] > SURE_JUMP or (others and jumps[index] > JUMP_RATIO * np.median(others)):
            cuts.append(index + 1)
    return [slice(*ends) for ends in pairwise([0, *cuts, len(data)])]
