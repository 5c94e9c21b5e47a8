"""All the logos in some pictures of one size."""

from collections.abc import Callable, Iterator
from itertools import compress
from typing import NamedTuple

import cv2
import numpy as np

from ....frames import Frame, Source
from ....imaging.components import Components, bounds, boxes_of, dilate_disc, square
from ....imaging.regions import Box, grown, merged, moved, overlaps, painted, rescaled
from ....imaging.resampling import reduced, resized, restored
from ....imaging.threads import Team
from ...sources import MaskRequest
from ..overlays import SURROUNDINGS, with_the_rest_of_their_lines
from ..presence import Pattern
from . import looks
from .blend import fit_blends
from .lasting import CHANGE, FEW, LEAST_CHANGING, LOOSELY_STEADY, bars_in, lasting_overlays
from .records import Evidence, Logo
from .recurring import Patch, recurring_patches

SAMPLES = 48  # frames, from all over the clip
LONGEST_SIDE = 2000  # pixels; larger pictures are looked at reduced
KEPT_SIDE = 1000  # and a copy of each is kept at this size
CRUMB = 30  # pixels; among few pictures, such small edges beside a logo agree by chance

Samples = Callable[[], Iterator[tuple[Source, Frame]]]


class Findings(NamedTuple):
    logos: list[Logo]
    is_still: bool  # whether the scene changes too little to tell a logo from it
    pictures: int


def evenly(count: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, SAMPLES).round().astype(int)).tolist()


def kept_copy(rgb: np.ndarray) -> np.ndarray:
    return reduced(rgb, -(-max(rgb.shape[:2]) // KEPT_SIDE))


def _boxes(holes: np.ndarray) -> list[Box]:
    """Return a box around each logo, with all its letters."""
    groups = boxes_of(cv2.dilate(holes.view(np.uint8), square(max(holes.shape) // 80)))
    return merged([moved(bounds(holes[group]), group) for group in groups])


def _completed(lasting: np.ndarray, traced: np.ndarray) -> np.ndarray:
    """Time gives the closer outline, so the network's counts only where time missed more than a rim."""
    missed = ~dilate_disc(~(traced & ~lasting), 1.5)
    components = Components.of(lasting)
    is_chance = (
        (components.area < CRUMB) & (components.total(traced) == 0) & (components.total(dilate_disc(traced, 14)) > 0)
    )
    return components.mask(~is_chance) | (traced & dilate_disc(missed, 3))


def _throughout(
    evidence: Evidence, areas: list[Box], is_told: bool, team: Team, bias: float
) -> tuple[np.ndarray, bool]:
    """Return the holes of what nearly all the pictures show, and whether a still scene left that to its looks."""
    mean, size = cv2.convertScaleAbs(evidence.mean), evidence.spread.shape
    holes, is_unsure = lasting_overlays(evidence, areas) if evidence.count > 1 else (np.zeros(size, bool), True)
    changing = evidence.spread > CHANGE
    # Time misses the part of a logo that lies on something still, such as a sky.
    for box in merged([grown(box, (min(size) // 20, min(size) // 8), size) for box in _boxes(holes)]):
        seen = looks.likely_logos(mean, box, team, bias)
        traced = looks.painted_overlays([each for each in seen if (holes[each.box] & each.holes).any()], size)
        if traced.any():
            holes = _completed(holes, traced)
        elif not is_told and (is_unsure or not (evidence.steadiness[box][holes[box]] > LOOSELY_STEADY).any()):
            holes[box] = False  # a still scene's own, or a thing that the camera follows
    for area in areas:
        is_still = is_unsure or changing[area].mean() < LEAST_CHANGING
        if is_still and not (is_told and holes[area].any()):
            seen = looks.likely_logos(mean, area, team, bias)
            taken = [each for each in seen if is_told or looks.is_surely_a_logo(each, size)]
            holes |= looks.solid(looks.painted_overlays(taken, size))
            is_unsure |= is_told
    return holes & painted((size[0], size[1]), areas)[..., 0], is_unsure


def _of_a_patch(patch: Patch, kept: list[np.ndarray], is_told: bool, team: Team, bias: float) -> np.ndarray | None:
    """Time alone would also take what the camera follows for a while, so the network must agree."""
    showing, size = [kept[number] for number in patch.pictures], kept[0].shape[:2]
    mean = showing[0].copy()
    # A look at the patch alone is quick. Only the whole row tells a logo from one word of a subtitle.
    for reach in (0, size[1]):
        around = grown(patch.box, (min(size) // 16, reach), size)
        wider = grown(around, (2 * SURROUNDINGS,) * 2, size)  # or its edge would pass for a plate's
        mean[wider] = np.mean([each[wider] for each in showing], axis=0, dtype=np.float32).round()
        nearby = looks.likely_logos(mean, around, team, bias)
        seen = with_the_rest_of_their_lines([each for each in nearby if overlaps(each.box, patch.box)], nearby)
        if not seen:
            return None
    holes = looks.painted_overlays(seen, size)
    if not is_told and not looks.is_placed_as_a_logo(bounds(holes), size):
        return None
    evidence = Evidence(iter(showing[:: -(-len(showing) // (3 * FEW))]))
    lasting, _ = lasting_overlays(evidence, [grown(bounds(holes), (8, 8), size)])
    return (
        _completed(lasting, holes)
        if lasting.any() or any(looks.is_surely_a_logo(each, size) for each in seen)
        else None
    )


def _logo(request: MaskRequest, samples: Samples, kept: list[np.ndarray], holes: np.ndarray, among: list[int]) -> Logo:
    """`holes` are at the full size. The `kept` pictures whose numbers are `among` show them."""
    box, size = bounds(holes), kept[0].shape[:2]
    small = grown(rescaled(box, request.size, size), (2, 2), size)
    mean = np.zeros_like(kept[0])
    mean[small] = np.mean([kept[number][small] for number in among], axis=0).round()
    pattern = Pattern(small, resized(holes.view(np.uint8) * np.uint8(255), size)[small] > 0, mean)
    showing = [pattern.shows_in(each) for each in kept]
    is_part_time = showing.count(False) > len(kept) // 16
    blends = fit_blends(holes, [box], lambda: compress(samples(), showing)) if sum(showing) >= 2 * FEW else []
    return Logo(box, holes[box].copy(), blends, pattern if is_part_time else None)


def find_logos(request: MaskRequest, samples: Samples) -> Findings:
    factor, is_told = -(-max(request.size) // LONGEST_SIDE), bool(request.options.within)
    kept: list[np.ndarray] = []

    def pictures() -> Iterator[np.ndarray]:
        for source, frame in samples():
            rgb = source.rgb(frame)
            kept.append(kept_copy(rgb).copy())
            yield reduced(rgb, factor)

    evidence, allowed = Evidence(pictures()), painted(request.size, request.areas())[..., 0]
    areas = [rescaled(area, request.size, evidence.spread.shape) for area in request.areas()]
    with Team(request.threads) as team:
        lasting, is_unsure = _throughout(evidence, areas, is_told, team, request.options.logit_bias)
        taken = restored(lasting, factor, request.size) & allowed
        found = [(taken & painted(request.size, [box])[..., 0], list(range(len(kept)))) for box in _boxes(taken)]
        wanted = resized((allowed & ~painted(request.size, _boxes(taken))[..., 0]).view(np.uint8), kept[0].shape) > 0
        for patch in recurring_patches(kept, wanted):
            if (small := _of_a_patch(patch, kept, is_told, team, request.options.logit_bias)) is not None:
                holes = restored(small, request.size[0] // len(small), request.size) & allowed
                if np.count_nonzero(holes & ~taken) > np.count_nonzero(holes) / 2:
                    found.append((holes, patch.pictures))
                    taken = taken | holes
    for area, own in zip(request.areas(), areas, strict=True) if is_told and is_unsure else ():
        if not taken[area].any() and not bars_in(evidence)[own].all():
            small = np.zeros_like(lasting)
            small[own] = looks.unlike_its_rim(evidence.mean[own])
            if (holes := restored(small, factor, request.size) & allowed).any():
                found.append((holes, list(range(len(kept)))))
    is_still = is_unsure and (is_told or not found or (evidence.spread > CHANGE).mean() < LEAST_CHANGING)
    return Findings([_logo(request, samples, kept, *each) for each in found], bool(is_still), evidence.count)
