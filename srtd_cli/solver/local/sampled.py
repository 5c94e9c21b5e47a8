"""`srtd-patch`'s rounds for scattered samples. They were fitted together, so that they err in different ways."""

from dataclasses import replace
from functools import partial

from .block_prior import Block, BlockPrior
from .patch_prior import PatchPrior
from .recipes import SPARSE_START, THIN, Round, Schedule

_Side = partial(Block, grids=1)


def _beside(*blocks: Block) -> BlockPrior:
    return BlockPrior(blocks=blocks, chroma_threshold=0.55, coupling=0.35, sparse_bonus=2.5)


# About half of the pixels are known. One round has small patches and one large ones, whose brightness is free.
_SMALL = Round(
    patches=PatchPrior(
        spacing=7,
        reduced_penalty=0.98,
        doubt=0.94,
        match_chroma=3.8,
        match_taper=2.6,
        fit_taper=1.4,
        average_taper=3.5,
        far_ridge=0.056,
        far_weight=1.9,
        far_share=0.27,
        chroma_ridge=0,
        chroma_in_luma=24,
        ridge_power=0.65,
        calm_weight=0.43,
        self_reliance=0.11,
        odd_weight=0.61,
    ),
    schedule=Schedule(first=3.8, last=0.82, steps=22, step_size=1.7, momentum=0.76, curve=0.59),
    blocks=_beside(_Side(side=8, weight=0.53), _Side(side=32, weight=0.45, threshold=1.7)),
    match_every=3,
    share=0.41,
)
_LARGE = Round(
    patches=PatchPrior(
        spacing=7,
        reduced_penalty=1.2,
        doubt=0.91,
        match_chroma=2,
        match_margin=1,
        match_taper=0.98,
        fit_taper=0.24,
        average_taper=0.62,
        match_freedom=0.48,
        level_freedom=0.96,
        far_ridge=0.15,
        far_weight=2.2,
        far_share=0.3,
        chroma_ridge=0.05,
        chroma_in_luma=1.1,
        ridge_power=0.27,
        calm_weight=0.9,
        self_reliance=0.3,
        odd_weight=0.66,
    ),
    schedule=Schedule(first=3.3, last=0.82, steps=22, step_size=2, momentum=0.76, curve=0.77),
    blocks=_beside(_Side(side=16, weight=0.67, threshold=1.1), _Side(side=32, weight=0.29, threshold=0.62)),
    match_every=3,
    share=0.39,
)
HALF = replace(THIN, rounds=(_SMALL, _LARGE))

# About a third, in far fewer steps.
THIRD = replace(
    THIN,
    rounds=(
        Round(
            patches=PatchPrior(
                spacing=8,
                reach=8,
                reduced_penalty=0.98,
                doubt=0.41,
                match_chroma=2,
                match_taper=1.5,
                fit_taper=0.88,
                average_taper=1.9,
                far_ridge=0.14,
                far_weight=1.9,
                far_share=0.27,
                chroma_ridge=0,
                chroma_in_luma=19,
                ridge_power=0.84,
                calm_weight=0.17,
                self_reliance=0.11,
                odd_weight=0.61,
            ),
            schedule=Schedule(first=6, last=0.82, steps=13, step_size=1.7, momentum=0.81, curve=0.59),
            blocks=_beside(_Side(side=8, weight=0.53), _Side(side=32, weight=0.98, threshold=1.7)),
            match_every=4,
            share=0.45,
        ),
        Round(
            patches=PatchPrior(
                spacing=8,
                doubt=0.91,
                match_chroma=2,
                match_margin=1,
                match_taper=0.98,
                fit_taper=0.24,
                average_taper=0.62,
                match_freedom=0.48,
                level_freedom=0.96,
                far_ridge=0.15,
                far_weight=2.2,
                far_share=0.3,
                chroma_ridge=0,
                chroma_in_luma=1.8,
                ridge_power=0.27,
                calm_weight=0.9,
                self_reliance=0.3,
                odd_weight=0.66,
            ),
            schedule=Schedule(first=3.3, last=0.82, steps=13, step_size=2, momentum=0.76, curve=0.77),
            blocks=_beside(_Side(side=16, weight=0.67, threshold=1.1), _Side(side=32, weight=0.29, threshold=0.62)),
            match_every=4,
            share=0.37,
        ),
    ),
)

# A fifth or fewer. Patches are matched on their known pixels alone, or the first guess would confirm itself, and
# over a wider square.
_CALM = Round(
    patches=PatchPrior(
        spacing=8,
        reduced_penalty=0.88,
        doubt=0.999,
        match_chroma=3,
        match_margin=2,
        match_taper=1.1,
        fit_taper=2.2,
        average_taper=1,
        far_ridge=0.23,
        far_weight=0.87,
        far_share=0.17,
        chroma_ridge=0.01,
        chroma_in_luma=17,
        ridge_power=0.6,
        calm_weight=0.34,
        self_reliance=0.17,
        odd_weight=1.9,
    ),
    schedule=Schedule(first=5.6, last=3, steps=30, step_size=1.5, momentum=0.86, curve=0.59),
    blocks=_beside(_Side(side=16, weight=0.14, threshold=1.3), _Side(side=32, weight=0.093, threshold=2.2)),
    match_every=4,
    share=0.32,
)
_SHARP = Round(
    patches=PatchPrior(
        spacing=6,
        reduced_penalty=0.98,
        doubt=0.96,
        match_chroma=2,
        match_margin=1,
        match_taper=1.5,
        fit_taper=2.1,
        average_taper=2.4,
        far_ridge=0.14,
        far_weight=4.1,
        far_share=0.27,
        chroma_ridge=0,
        chroma_in_luma=30,
        ridge_power=0.84,
        calm_weight=0.43,
        self_reliance=0.057,
        odd_weight=0.61,
    ),
    schedule=Schedule(first=4.8, last=0.82, steps=28, step_size=1.7, momentum=0.81, curve=0.59),
    blocks=_beside(_Side(side=8, weight=0.53), _Side(side=32, weight=0.98, threshold=1.7)),
    match_every=4,
    share=0.17,
)
_BROAD = Round(
    patches=PatchPrior(
        spacing=8,
        reduced_penalty=1.2,
        doubt=0.998,
        match_chroma=3,
        match_margin=3,
        match_taper=0.63,
        fit_taper=0,
        average_taper=0.58,
        match_freedom=0.8,
        level_freedom=0.87,
        far_ridge=0.2,
        far_weight=1.1,
        far_share=0.16,
        chroma_ridge=0.01,
        chroma_in_luma=6,
        ridge_power=0.79,
        calm_weight=0.34,
        self_reliance=0.13,
    ),
    schedule=Schedule(first=14, last=1.6, steps=30, step_size=1.4, momentum=0.87),
    blocks=_beside(_Side(side=16, weight=0.16, threshold=1.3), _Side(side=32, weight=0.23, threshold=2.1)),
    match_every=4,
    share=0.37,
)
FIFTH = replace(
    THIN,
    rounds=(
        replace(_CALM, share=0.24),
        replace(_SHARP, share=0.34),
        replace(_BROAD, share=0.14),
        replace(_SMALL, schedule=replace(_SMALL.schedule, first=7, steps=24), share=0.16),
    ),
)
TENTH = replace(SPARSE_START, rounds=(_CALM, _SHARP, _BROAD))
TWENTIETH = replace(TENTH, calming=2.5)
