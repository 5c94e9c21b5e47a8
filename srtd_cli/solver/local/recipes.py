"""The local methods' constants for each kind of damage.

They were fitted by coordinate search on photographs and clips; docs/methods.md says which.
"""

from dataclasses import dataclass, replace

import numpy as np

from .block_prior import Block, BlockPrior
from .patch_prior import PatchPrior


@dataclass(frozen=True)
class Schedule:
    """A threshold that falls over the steps, on the scale of 0 to 255. Time grows with `steps`."""

    first: float  # high enough to wipe out the first guess's errors; higher only wastes steps
    last: float  # lower fits finer detail, and noise too
    steps: int
    step_size: float  # with `momentum`: larger converges sooner, up to where it oscillates
    momentum: float
    curve: float = 1.0  # below 1, more of the steps have low thresholds
    inertia: float = 0.05  # the weight of staying put, which steadies a pixel that only windows' far edges cover

    def thresholds(self) -> list[float]:
        return (self.first * (self.last / self.first) ** np.linspace(0, 1, self.steps) ** self.curve).tolist()


@dataclass(frozen=True)
class Recipe:
    blocks: BlockPrior
    block_schedule: Schedule
    patches: PatchPrior
    patch_schedule: Schedule
    blocks_beside_patches: float = 0.5  # the blocks' weight while the patches work
    blocks_in_result: float = 0.25  # the two fills err in different ways, so their mix beats both


# Text, scratches, and sampling that keeps a tenth of the pixels or more.
THIN = Recipe(
    BlockPrior((Block(1, 8), Block(1, 16), Block(1, 32, threshold=0.55)), 0.7, 0.4, 3),
    Schedule(36, 1.8, 30, 1.35, 0.76, 0.85),
    PatchPrior(chroma_in_luma=1.5, odd_weight=0.5),
    Schedule(9, 1.2, 12, 2.1, 0.77),
)
# Pixels that lose only some channels. Chroma is held smooth, so that each known channel tells of the others.
BY_CHANNEL = Recipe(
    BlockPrior((Block(1, 8, threshold=1.2), Block(1, 16), Block(1, 32, 0.5)), 2.25, 0.1, 0.25),
    Schedule(20, 0.4, 30, 1.375, 0.745, 0.88),
    PatchPrior(
        fit_taper=0.9, chroma_ridge=3, chroma_in_luma=0.375, luma_in_chroma=0, self_reliance=0.125, odd_weight=0.5
    ),
    Schedule(3, 0.27, 12, 2.0, 0.8),
    blocks_beside_patches=1.0,
)
SPARSE = Recipe(
    BlockPrior((Block(1, 8, threshold=1.25), Block(1, 16), Block(1, 32, threshold=2)), 0.33, 0.25, 2),
    Schedule(26, 1.8, 30, 1.5, 0.8),
    PatchPrior(doubt=0.8, fit_taper=1.9, chroma_ridge=0.01, chroma_in_luma=3.5, self_reliance=0.125, odd_weight=1.5),
    Schedule(15, 1.25, 12, 1.5, 0.89),
    blocks_beside_patches=0.3,
    blocks_in_result=0.35,
)
# Solid holes, which only blocks well wider than they are can bridge.
THICK = Recipe(
    BlockPrior((Block(1, 16), Block(1, 32, threshold=2), Block(1, 64, threshold=2)), 0.56, 0.7, 0.45, 0.35),
    Schedule(150, 2, 40, 1.6, 0.85, 0.6, 0.8),
    PatchPrior(
        doubt=0.9,
        match_taper=0,
        fit_taper=0,
        average_taper=1.25,
        far_ridge=0.1,
        far_weight=0.03,
        self_reliance=0.05,
        odd_weight=4,
    ),
    Schedule(30, 1.9, 12, 1.2, 0.85),
    blocks_beside_patches=0,
    blocks_in_result=0.45,
)

# Holes so wide that they were first solved at half the size. What is left is to sharpen that, above all at the rim.
WIDE = replace(
    THICK,
    blocks=BlockPrior((Block(1, 8, threshold=0.25), Block(1, 16), Block(1, 32, threshold=2)), 0.56, 0.7, 1.35, 1.35),
    block_schedule=Schedule(4, 0.7, 20, 1.3, 0.85),
    patch_schedule=Schedule(16, 1.5, 6, 1.2, 0.7),
)


def _for_clips(blocks: BlockPrior, block_schedule: Schedule, patch_schedule: Schedule) -> Recipe:
    """Patches follow the motion from frame to frame, so beside them the blocks have little left to add."""
    patches = PatchPrior(spacing=7, reach=8, reach_frames=4)
    return Recipe(blocks, block_schedule, patches, patch_schedule, blocks_beside_patches=0, blocks_in_result=0.05)


def _clip_blocks(*shapes: tuple[int, int, float, float]) -> tuple[Block, ...]:
    """(depth, side, weight, threshold). With so many shapes, one tiling of each is enough."""
    return tuple(Block(*shape, grids=1) for shape in shapes)


# Holes in a clip that nearby frames do not share: thin ones, and solid ones such as blotches or a lost frame.
_PASSING = BlockPrior(
    _clip_blocks((4, 8, 0.25, 1.7), (8, 8, 1, 2), (8, 16, 2.8, 2), (16, 16, 4, 2), (1, 16, 0.125, 0.25)),
    sparse_bonus=100,
)
CLIP_THIN = _for_clips(_PASSING, Schedule(6, 0.35, 30, 2.0, 0.77, 0.85, 0.016), Schedule(4, 0.8, 8, 2.0, 0.75))
CLIP_THICK = _for_clips(_PASSING, Schedule(100, 0.6, 40, 1.75, 0.85, 1, 1.0), Schedule(4, 0.8, 8, 2.0, 0.75))

# Holes that stay in place, like subtitles and logos. Other frames help only as far as the scene moves, so flat
# blocks do much of the work, and the deep ones keep the fill from flickering.
FIXED_THIN = _for_clips(
    BlockPrior(
        _clip_blocks(
            (4, 8, 1.4, 0.25), (8, 8, 1, 1), (8, 16, 1, 2), (16, 16, 1, 3.4), (8, 32, 1, 2),
            (1, 16, 1, 0.125), (1, 32, 1, 0.15),
        ),
        sparse_bonus=0.7,
    ),
    Schedule(8, 0.35, 30, 2.2, 0.78, 0.85, 2.5),
    Schedule(2, 0.4, 8, 2.0, 0.75),
)  # fmt: skip
FIXED_THICK = _for_clips(
    BlockPrior(
        _clip_blocks((8, 16, 1, 1), (16, 16, 0.25, 4), (1, 32, 1, 1.5), (1, 48, 1, 2)), sparse_bonus=0.3, tilt=0.7
    ),
    Schedule(90, 1, 30, 2.0, 0.85, 0.6, 3.0),
    Schedule(12, 1.5, 8, 1.5, 0.8),
)
FIXED_WIDE = _for_clips(
    BlockPrior(_clip_blocks((4, 8, 1, 0.5), (8, 16, 1, 2), (1, 32, 1, 1)), tilt=1.7),
    Schedule(4, 0.7, 12, 1.0, 0.85, 1, 1.0),
    FIXED_THICK.patch_schedule,
)
