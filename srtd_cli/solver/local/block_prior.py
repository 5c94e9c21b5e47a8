"""The sparsity prior of the local methods: a windowed block is a sum of few cosine waves."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..kernels.target import LANES
from .canvas import Canvas
from .kernels.blocks import BlockGrid, BlockTables, BlockTuning, find_blocks, shrink_blocks

MIDDLE_FREQUENCY = 0.125  # cycles for each pixel; a tilt leaves this wave's threshold as it is


@dataclass(frozen=True, kw_only=True)
class Block:
    """A block shape, and its say in the average."""

    side: int  # pixels: 8, 16, 32, 48 or 64
    depth: int = 1  # frames: 1, 4, 8 or 16
    weight: float = 1.0
    threshold: float = 1.0  # times the step's threshold
    grids: int = 2  # tilings for each step, half a block apart


@dataclass(frozen=True, kw_only=True)
class BlockPrior:
    """Which blocks are shrunk, and how."""

    blocks: tuple[Block, ...]
    chroma_threshold: float = 1.0  # times luma's
    coupling: float = 0.25  # the other channels' share in a wave's energy: edges tend to coincide
    sparse_bonus: float = 0.0  # how much more a block counts when few waves explain it
    tilt: float = 0.0  # the power of a wave's frequency that scales its threshold: above 0, smooth fills win

    @property
    def largest_side(self) -> int:
        return max((block.side for block in self.blocks), default=0)


def sine_window(length: int) -> np.ndarray:
    """Half a sine wave with a mean square of 1."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length) * np.sqrt(2) if length > 1 else np.ones(1)


@cache
def _tables(depth: int, side: int, tilt: float) -> BlockTables:
    cover = np.einsum("t,y,x->tyx", sine_window(depth), sine_window(side), sine_window(side)).ravel() ** 2
    frequencies = (np.arange(side) // 2 + 0.5) / side
    profile = np.tile((np.hypot.outer(frequencies, frequencies) / MIDDLE_FREQUENCY).ravel() ** (2 * tilt), depth)
    return BlockTables(cover.astype(np.float32), profile.astype(np.float32))


def grid_shift(step: int) -> np.ndarray:
    """A (frame, row, column) shift in [0, 1) for each step, from a sequence that covers the cube evenly."""
    return (0.5 + step * np.array([0.5497004779, 0.8191725134, 0.6710436067])) % 1


def propose(canvas: Canvas, prior: BlockPrior, threshold: float, step: int) -> None:
    """Add to the canvas's corrections what shrinking by `threshold` takes from every block with a hole."""
    (channels, frames), border = canvas.estimate.shape[:2], canvas.border
    passes = []
    for number, block in enumerate(prior.blocks):
        size = np.array([block.depth, block.side, block.side])
        luma = threshold * block.threshold
        tuning = BlockTuning(
            luma_threshold=np.float32(luma),
            chroma_threshold=np.float32(luma * prior.chroma_threshold),
            coupling=np.float32(prior.coupling),
            weight=np.float32(block.weight),
            sparse_bonus=np.float32(prior.sparse_bonus),
        )
        for grid in range(block.grids):
            shift = (grid_shift(step + 100 * number) * size).astype(int) + grid * size // 2
            passes.append((block, (-((canvas.origin + shift) % size)).tolist(), tuning))

    def propose_for_band(rows: tuple[int, int]) -> None:
        spots = np.empty(LANES * border, np.int64)
        corners = np.empty(((frames + 1) * ((rows[1] - rows[0]) // 8 + 2) * (canvas.width // 8 + 2), 3), np.int64)
        for block, (first, top, left), tuning in passes:
            depth, side = block.depth, block.side
            top += border + max(0, rows[0] - border - top) // side * side
            bottom, right = min(rows[1], border + canvas.height), border + canvas.width
            grid = BlockGrid(first=first, top=top, left=border + left, frames=frames, bottom=bottom, right=right)
            count = find_blocks(corners, canvas.hole_sums, depth, side, grid)
            work = canvas.scratch(LANES * (1 + channels * depth * side * side))
            tables = _tables(depth, side, prior.tilt)
            shrink_blocks(canvas.sums, canvas.ahead, corners[:count], depth, side, rows, tables, tuning, work, spots)

    canvas.team.map(propose_for_band, canvas.bands)
