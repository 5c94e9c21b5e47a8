"""The picture at ever smaller sizes, with the features by which patches are matched."""

from dataclasses import dataclass

import numpy as np

from ...imaging.pyramids import blur, double, halve, smooth_fill
from .kernels.patches import FEATURES, spread_depths
from .recipe import TextureRecipe

COLOURS = 4  # features; the others describe texture
GRAIN, PATTERN = slice(4, 6), slice(6, 8)
LEAST_SOURCES = 64  # with fewer patches to choose from, a fill is one patch over and over


@dataclass(frozen=True)
class Level:
    picture: np.ndarray  # (row, column, feature), with the estimate in the holes
    share: np.ndarray  # (row, column): how much of the pixel is to be filled
    allowed: np.ndarray  # (row, column): whether the patch with this corner may be copied


def depths_in(holes: np.ndarray) -> np.ndarray:
    """Each pixel's distance from the nearest that is no hole."""
    depths = np.ascontiguousarray(holes * np.float32(sum(holes.shape)))
    spread_depths(depths)
    return depths


def any_in_patch(marked: np.ndarray, side: int) -> np.ndarray:
    """By corner, for every patch that fits."""
    for _ in range(2):
        covered = 1
        while covered < side:
            step = min(covered, side - covered)
            marked, covered = marked[:-step] | marked[step:], covered + step
        marked = marked.T
    return np.ascontiguousarray(marked)


def colour_mixer(channels: int, recipe: TextureRecipe) -> np.ndarray:
    """The symmetric matrix from channels to features, which weighs any number of channels like three."""
    mean = np.full((channels, channels), 1 / channels)
    return ((mean + recipe.chroma_gain * (np.eye(channels) - mean)) * np.sqrt(3 / channels)).astype(np.float32)


def busyness(luma: np.ndarray, unknown: np.ndarray | None = None) -> np.ndarray:
    """The mean absolute difference along rows and along columns around each pixel: (2, row, column) at half size.

    A smooth fill would read as calm, so `unknown` pixels take the busyness around them instead.
    """
    differences = np.zeros((2, *luma.shape), np.float32)
    np.subtract(luma[:, 1:], luma[:, :-1], out=differences[0, :, 1:])
    np.subtract(luma[1:], luma[:-1], out=differences[1, 1:])
    differences[0, :, 0], differences[1, 0] = differences[0, :, 1], differences[1, 1]
    small = halve(np.abs(differences, out=differences))
    if unknown is not None:
        small = smooth_fill(small, halve(unknown)[None] > 0)
    return blur(blur(small))


def build_pyramid(start: np.ndarray, holes: np.ndarray, barred: np.ndarray, recipe: TextureRecipe) -> list[Level]:
    """From full size down; empty if there is too little to copy.

    `start` is (channel, row, column) with a smooth fill. No source touches a `barred` pixel, as all holes are.
    """
    colours = np.einsum("ac,c...->a...", colour_mixer(len(start), recipe), start)
    share, depth = holes.astype(np.float32), float(depths_in(holes).max())
    levels: list[Level] = []
    grain = pattern = np.empty(0)
    while min(share.shape) >= recipe.side:
        allowed = ~any_in_patch(barred, recipe.side)
        if np.count_nonzero(allowed) < LEAST_SOURCES:
            break
        next_pattern = np.sqrt(busyness(colours.sum(axis=0) / np.float32(np.sqrt(3 * len(start))), barred))
        if not levels:
            grain = pattern = double(next_pattern, share.shape)
        picture = np.zeros((*share.shape, FEATURES), np.float32)
        for index, plane in enumerate(colours):
            picture[..., index] = plane
        picture[..., GRAIN] = np.moveaxis(grain, 0, 2) * np.float32(recipe.grain_gain)
        picture[..., PATTERN] = np.moveaxis(pattern, 0, 2) * np.float32(recipe.pattern_gain)
        levels.append(Level(picture, share, allowed))
        if depth <= recipe.coarsest_depth:
            break
        grain, pattern = halve(grain) if len(levels) > 1 else next_pattern, next_pattern
        colours, share, barred, depth = halve(colours), halve(share), halve(barred) > 0, depth / 2
    return levels
