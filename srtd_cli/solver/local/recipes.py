"""The local methods' constants for each kind of damage.

They were fitted by coordinate search on photographs and clips; docs/methods.md says which.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .block_prior import Block, BlockPrior
from .patch_prior import PatchPrior

_NO_BLOCKS = BlockPrior(blocks=())


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
class Round:
    """One run of the patch prior, from the blocks' fill. They all err in different ways, so their mix beats each."""

    patches: PatchPrior
    schedule: Schedule
    share: float  # in the result; the blocks' fill has what all rounds leave
    blocks: BlockPrior = _NO_BLOCKS  # that work beside the patches
    match_every: int = 2  # steps; matching anew also shifts the grid of groups
    refit_every: int = 1  # steps; in between, each group is shrunk by its last matrix. Chroma must share luma's
    warmth: float = 0.0  # how far it starts from the last round's fill, rather than from the blocks'
    averaged: int = 1  # its fill is the mean of so many last steps, which evens out their grids


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`local-dct` stops before the rounds."""

    blocks: BlockPrior
    block_schedule: Schedule
    rounds: tuple[Round, ...]
    calming: float = 0.0  # see `mixed`


def _weighed(prior: BlockPrior, weight: float) -> BlockPrior:
    return replace(prior, blocks=tuple(replace(block, weight=weight * block.weight) for block in prior.blocks))


# Text and scratches.
_THIN_BLOCKS = BlockPrior(
    blocks=(Block(side=8), Block(side=16), Block(side=32, threshold=0.55)),
    chroma_threshold=0.7,
    coupling=0.4,
    sparse_bonus=3,
)
THIN = Recipe(
    blocks=_THIN_BLOCKS,
    block_schedule=Schedule(first=36, last=1.8, steps=30, step_size=1.35, momentum=0.76, curve=0.85),
    rounds=(
        Round(
            patches=PatchPrior(chroma_in_luma=1.5, odd_weight=0.5),
            schedule=Schedule(first=9, last=1.2, steps=12, step_size=2.1, momentum=0.77),
            blocks=_weighed(_THIN_BLOCKS, 0.5),
            share=0.75,
        ),
    ),
)
# Specks and hairs far apart. Each would have the large blocks and the exact search all to itself.
SPECKS = Recipe(
    blocks=replace(
        _THIN_BLOCKS, blocks=(Block(side=16), Block(side=32, grids=1, threshold=0.55)), tilt=0.3, sparse_bonus=1.5
    ),
    block_schedule=Schedule(first=36, last=1.2, steps=27, step_size=1.5, momentum=0.85, curve=0.72),
    rounds=(
        Round(
            patches=PatchPrior(
                spacing=6,
                reach=24,
                match_floor=1.2,
                doubt=0.7,
                chroma_ridge=0,
                chroma_in_luma=10,
                ridge_power=0.25,
                odd_weight=0.5,
            ),
            schedule=Schedule(first=6, last=0.9, steps=12, step_size=1.7, momentum=0.8),
            match_every=4,
            refit_every=4,
            share=0.7,
        ),
    ),
)
# Pixels that lose only some channels. Chroma is held smooth, so that each known channel tells of the others.
_BY_CHANNEL_BLOCKS = BlockPrior(
    blocks=(Block(side=8, threshold=1.2), Block(side=16), Block(side=32, weight=0.5)),
    chroma_threshold=2.25,
    coupling=0.1,
    sparse_bonus=0.25,
)
BY_CHANNEL = Recipe(
    blocks=_BY_CHANNEL_BLOCKS,
    block_schedule=Schedule(first=20, last=0.4, steps=30, step_size=1.375, momentum=0.745, curve=0.88),
    rounds=(
        Round(
            patches=PatchPrior(
                fit_taper=0.9,
                chroma_ridge=3,
                chroma_in_luma=0.375,
                luma_in_chroma=0,
                self_reliance=0.125,
                odd_weight=0.5,
            ),
            schedule=Schedule(first=3, last=0.27, steps=12, step_size=2.0, momentum=0.8),
            blocks=_BY_CHANNEL_BLOCKS,
            share=0.75,
        ),
    ),
)
# Under a fifth of the pixels are known. The rounds for scattered samples are in `sampled`.
SPARSE_START = Recipe(
    blocks=BlockPrior(
        blocks=(Block(side=8, threshold=1.25), Block(side=16), Block(side=32, threshold=2)),
        chroma_threshold=0.33,
        coupling=0.25,
        sparse_bonus=2,
    ),
    block_schedule=Schedule(first=26, last=1.8, steps=30, step_size=1.5, momentum=0.8),
    rounds=(),
)
# Solid holes, which only blocks well wider than they are can bridge.
_SOLID_PATCHES = PatchPrior(
    doubt=0.9,
    match_taper=0,
    fit_taper=0,
    average_taper=1.25,
    far_ridge=0.1,
    far_weight=0.03,
    self_reliance=0.05,
    odd_weight=4,
)
THICK = Recipe(
    blocks=BlockPrior(
        blocks=(Block(side=16), Block(side=32, threshold=2), Block(side=64, threshold=2)),
        chroma_threshold=0.56,
        coupling=0.7,
        sparse_bonus=0.45,
        tilt=0.35,
    ),
    block_schedule=Schedule(first=150, last=2, steps=40, step_size=1.6, momentum=0.85, curve=0.6, inertia=0.8),
    rounds=(
        Round(
            patches=_SOLID_PATCHES,
            schedule=Schedule(first=30, last=1.9, steps=12, step_size=1.2, momentum=0.85),
            share=0.55,
        ),
    ),
)

# Holes so wide that they were first solved at half the size. What is left is to sharpen that, above all at the rim.
WIDE = Recipe(
    blocks=BlockPrior(
        blocks=(Block(side=8, threshold=0.25), Block(side=16), Block(side=32, threshold=2)),
        chroma_threshold=0.56,
        coupling=0.7,
        sparse_bonus=1.35,
        tilt=1.35,
    ),
    block_schedule=Schedule(first=4, last=0.7, steps=20, step_size=1.3, momentum=0.85),
    rounds=(replace(THICK.rounds[0], schedule=Schedule(first=16, last=1.5, steps=6, step_size=1.2, momentum=0.7)),),
)

# `THICK` and `WIDE` in fewer steps, as a start for texture.
SKETCH = replace(THICK, block_schedule=replace(THICK.block_schedule, steps=32))
SKETCH_RIM = replace(WIDE, block_schedule=replace(WIDE.block_schedule, steps=10))


def _for_clips(*, blocks: BlockPrior, block_schedule: Schedule, patch_schedule: Schedule) -> Recipe:
    """Patches follow the motion from frame to frame, so beside them the blocks have little left to add."""
    patches = PatchPrior(spacing=7, reach=8, reach_frames=4)
    rounds = (Round(patches=patches, schedule=patch_schedule, share=0.95),)
    return Recipe(blocks=blocks, block_schedule=block_schedule, rounds=rounds)


_ClipBlock = partial(Block, grids=1)  # with so many shapes, one tiling of each is enough

# Holes in a clip that nearby frames do not share: thin ones, and solid ones such as blotches or a lost frame.
_PASSING = BlockPrior(
    blocks=(
        _ClipBlock(depth=4, side=8, weight=0.25, threshold=1.7),
        _ClipBlock(depth=8, side=8, threshold=2),
        _ClipBlock(depth=8, side=16, weight=2.8, threshold=2),
        _ClipBlock(depth=16, side=16, weight=4, threshold=2),
        _ClipBlock(depth=1, side=16, weight=0.125, threshold=0.25),
    ),
    sparse_bonus=100,
)
CLIP_THIN = _for_clips(
    blocks=_PASSING,
    block_schedule=Schedule(first=6, last=0.35, steps=30, step_size=2.0, momentum=0.77, curve=0.85, inertia=0.016),
    patch_schedule=Schedule(first=4, last=0.8, steps=8, step_size=2.0, momentum=0.75),
)
CLIP_THICK = _for_clips(
    blocks=_PASSING,
    block_schedule=Schedule(first=100, last=0.6, steps=40, step_size=1.75, momentum=0.85, curve=1, inertia=1.0),
    patch_schedule=Schedule(first=4, last=0.8, steps=8, step_size=2.0, momentum=0.75),
)

# Holes that stay in place, like subtitles and logos. Other frames help only as far as the scene moves, so flat
# blocks do much of the work, and the deep ones keep the fill from flickering.
FIXED_THIN = _for_clips(
    blocks=BlockPrior(
        blocks=(
            _ClipBlock(depth=4, side=8, weight=1.4, threshold=0.25),
            _ClipBlock(depth=8, side=8),
            _ClipBlock(depth=8, side=16, threshold=2),
            _ClipBlock(depth=16, side=16, threshold=3.4),
            _ClipBlock(depth=8, side=32, threshold=2),
            _ClipBlock(depth=1, side=16, threshold=0.125),
            _ClipBlock(depth=1, side=32, threshold=0.15),
        ),
        sparse_bonus=0.7,
    ),
    block_schedule=Schedule(first=8, last=0.35, steps=30, step_size=2.2, momentum=0.78, curve=0.85, inertia=2.5),
    patch_schedule=Schedule(first=2, last=0.4, steps=8, step_size=2.0, momentum=0.75),
)
FIXED_THICK = _for_clips(
    blocks=BlockPrior(
        blocks=(
            _ClipBlock(depth=8, side=16),
            _ClipBlock(depth=16, side=16, weight=0.25, threshold=4),
            _ClipBlock(depth=1, side=32, threshold=1.5),
            _ClipBlock(depth=1, side=48, threshold=2),
        ),
        sparse_bonus=0.3,
        tilt=0.7,
    ),
    block_schedule=Schedule(first=90, last=1, steps=30, step_size=2.0, momentum=0.85, curve=0.6, inertia=3.0),
    patch_schedule=Schedule(first=12, last=1.5, steps=8, step_size=1.5, momentum=0.8),
)
FIXED_WIDE = _for_clips(
    blocks=BlockPrior(
        blocks=(
            _ClipBlock(depth=4, side=8, threshold=0.5),
            _ClipBlock(depth=8, side=16, threshold=2),
            _ClipBlock(depth=1, side=32),
        ),
        tilt=1.7,
    ),
    block_schedule=Schedule(first=4, last=0.7, steps=12, step_size=1.0, momentum=0.85, curve=1, inertia=1.0),
    patch_schedule=FIXED_THICK.rounds[0].schedule,
)

# Solid holes in a clip, as a first guess for `motion`.
ROUGH_FIXED = replace(
    FIXED_THICK,
    blocks=replace(FIXED_THICK.blocks, blocks=(_ClipBlock(depth=8, side=16), _ClipBlock(side=32, threshold=1.5))),
    block_schedule=replace(FIXED_THICK.block_schedule, steps=16, last=2),
)
ROUGH_PASSING = replace(
    CLIP_THICK,
    blocks=replace(_PASSING, blocks=(_ClipBlock(depth=8, side=16, threshold=2),)),
    block_schedule=replace(CLIP_THICK.block_schedule, steps=16, last=2),
)
ROUGH_RIM = replace(
    FIXED_WIDE,
    blocks=replace(FIXED_WIDE.blocks, blocks=(_ClipBlock(depth=4, side=16, threshold=1.5),)),
    block_schedule=replace(FIXED_WIDE.block_schedule, steps=4),
)
