"""The matches of one level: for each patch over the holes, where it is copied from."""

import numpy as np

from ...imaging.pyramids import blur
from ...imaging.threads import Team
from .kernels.patches import FEATURES, USE_CELL, Search, Sources, Targets, cast_votes, improve_matches
from .pyramid import COLOURS, Level, any_in_patch, depths_in
from .recipe import TextureRecipe

MOST_TARGETS = 4_000  # more patches than this stand further apart, up to half their side
BAND = 16  # grid rows for each task; fixed, so that the number of threads makes no difference
VOTE_BAND = 48  # pixel rows for each task
SOURCE_SAMPLE = 2**15
FAINTEST_SAY = 1e-25  # against the loudest; float32 must still hold it after the window


def _corners(marked: np.ndarray, side: int, stride: int) -> np.ndarray:
    """Along one axis, the corners of patches that cover all that is `marked` and stay inside."""
    first, last = np.flatnonzero(marked)[[0, -1]]
    return np.unique(np.arange(first - side + 1, last + 1, stride).clip(0, len(marked) - side))


def _by_lane(colour: float, texture: float) -> np.ndarray:
    return np.array(([colour] * COLOURS + [texture] * (FEATURES - COLOURS)) * 2, np.float32)


def _nearest(sorted_values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.searchsorted((sorted_values[1:] + sorted_values[:-1]) / 2, wanted)


class Field:
    def __init__(self, level: Level, recipe: TextureRecipe, generator: np.random.Generator, team: Team) -> None:
        """Starts with random sources."""
        self.level, self._recipe, self._generator, self._team = level, recipe, generator, team
        holes, side = level.share > 0, recipe.side
        self._stride = stride = min(side // 2, int(np.sqrt(np.count_nonzero(holes) / MOST_TARGETS)) + 1)
        rows, columns = (_corners(np.logical_or.reduce(holes, axis), side, stride) for axis in (1, 0))
        self.area = np.s_[rows[0] : rows[-1] + side, columns[0] : columns[-1] + side]
        self.share = level.share[self.area][..., None]
        self.smooth = level.picture[self.area].copy()
        self.depths = depths_in(holes[self.area])

        on_grid = np.ix_(rows - rows[0], columns - columns[0])
        active = any_in_patch(holes[self.area], side)[on_grid]
        weights = (1 - self.share * np.float32(1 - recipe.filled_weight)).repeat(FEATURES, axis=2)
        self.targets = Targets(rows, columns, np.ascontiguousarray(active), weights, side)
        self._own_corners = np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=2)
        self._patch_depths = self.depths[side // 2 :, side // 2 :][on_grid]

        allowed = np.flatnonzero(level.allowed)
        sample = generator.choice(allowed, SOURCE_SAMPLE) if len(allowed) > SOURCE_SAMPLE else allowed
        self._source_corners = np.stack(np.unravel_index(sample, level.allowed.shape), axis=1)
        self.offsets = generator.choice(self._source_corners, active.shape) - self._own_corners
        self.distances = np.ones(active.shape, np.float32)

    @property
    def estimate(self) -> np.ndarray:
        """A view of the part of the picture that the targets cover."""
        return self.level.picture[self.area]

    def inherit(self, coarser: "Field") -> None:
        """Take over the matches of the level above. Each patch lies within a patch there, and so does its source."""
        side = self.targets.side
        parents = np.ix_(
            _nearest(coarser.targets.rows, (self.targets.rows - side // 2) / 2),
            _nearest(coarser.targets.columns, (self.targets.columns - side // 2) / 2),
        )
        within = (self._own_corners - 2 * coarser._own_corners[parents]).clip(0, side)
        corners = 2 * (coarser._own_corners + coarser.offsets)[parents] + within
        self.offsets = np.minimum(corners, np.subtract(self.level.allowed.shape, 1)) - self._own_corners
        self.distances = np.ascontiguousarray(coarser.distances[parents])

    def _reuse_costs(self) -> np.ndarray:
        cells = (self._own_corners + self.offsets)[self.targets.active] // USE_CELL
        shape = tuple(-(-size // USE_CELL) for size in self.level.allowed.shape)
        counts = np.bincount(cells[:, 0] * shape[1] + cells[:, 1], minlength=shape[0] * shape[1])
        uses = blur(counts.reshape(shape).astype(np.float32)) * np.float32((self._stride / USE_CELL) ** 2)
        return np.ascontiguousarray(1 + np.float32(self._recipe.reuse_cost) * uses)

    def match(self, passes: int, draws: int, reach: int) -> None:
        recipe, depth = self._recipe, float(self.depths.max())
        sources = Sources(self.level.allowed, self._source_corners, self._reuse_costs())
        bands = [(top, min(top + BAND, len(self.offsets))) for top in range(0, len(self.offsets), BAND)]
        for number in range(passes):
            search = Search(
                forgiveness=_by_lane(recipe.colour_forgiveness, 0),
                row_cost=recipe.row_cost / depth,
                column_cost=recipe.column_cost / depth,
                loyalty=float(recipe.loyalty),
                reach=reach,
                draws=draws,
                step=-1 if number % 2 else 1,
                seed=int(self._generator.integers(2**62)),
            )
            state = self.offsets, self.distances, self.offsets.copy(), self.level.picture, self.targets, sources, search
            self._team.map(lambda band, state=state: improve_matches(*state, band), bands)  # type: ignore[misc]

    def votes(self, sharpness: float) -> np.ndarray:
        """The weighted mean of the sources, over `area`; the estimate itself where no target reaches."""
        recipe, side = self._recipe, self.targets.side
        loudness = -sharpness * np.log(self.distances) - np.log(recipe.rim_lead) * np.minimum(
            self._patch_depths, 2 * side
        )
        says = np.exp((loudness - loudness[self.targets.active].max()).clip(np.log(FAINTEST_SAY), 0)).astype(np.float32)
        taper = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** recipe.taper
        window = np.outer(taper, taper).repeat(FEATURES).astype(np.float32)
        shift = _by_lane(recipe.colour_shift, recipe.texture_shift)
        sums, counts = np.zeros_like(self.smooth), np.zeros_like(self.smooth)

        def vote_in_band(top: int) -> None:
            band = top, top + VOTE_BAND
            cast_votes(sums, counts, self.level.picture, self.targets, self.offsets, says, shift, window, band)
            rows = slice(*band)
            reached = counts[rows] > 0
            np.divide(sums[rows], counts[rows], out=sums[rows], where=reached)
            np.copyto(sums[rows], self.estimate[rows], where=~reached)

        self._team.map(vote_in_band, range(0, len(sums), VOTE_BAND))
        return sums

    def adopt(self, values: np.ndarray) -> None:
        """Make `values` the estimate in the holes."""
        self.estimate[:] = self.smooth + self.share * (values - self.smooth)
