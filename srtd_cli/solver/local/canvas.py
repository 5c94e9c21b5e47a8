"""The working state of a local method on one tile."""

import threading
from itertools import pairwise

import numpy as np

from ...imaging.pyramids import two_thirds
from ..kernels.target import LANES
from ..records import Context
from .kernels.update import sum_holes, take_step

LEAST_BORDER = 32  # more than a patch search reaches, in the smaller copy too
NEAR_EDGE = 16  # rows; for holes further in, a fixed mirror image serves as the border
LEAST_BAND = 24  # rows; thinner bands would spend most of their time on blocks that they share


def aligned_zeros(*shape: int) -> np.ndarray:
    """Float32 zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES, np.float32)
    start = -memory.ctypes.data // 4 % LANES
    return memory[start : start + size].reshape(shape)


def _mirrored(values: np.ndarray, rows: tuple[int, int], columns: tuple[int, int]) -> np.ndarray:
    """With these margins. A frame at a time, since memory that is touched for the first time is slow."""
    padded = aligned_zeros(*values.shape[:2], values.shape[2] + sum(rows), values.shape[3] + sum(columns))
    for index in np.ndindex(values.shape[:2]):
        padded[index] = np.pad(values[index], (rows, columns), "symmetric")
    return padded


def colour_axes(picture: np.ndarray) -> np.ndarray:
    """Orthonormal rows, strongest first, along which the channels' fine detail is uncorrelated."""
    channels = len(picture)
    every = max(1, picture[0].size // 50_000)
    rows = picture.reshape(channels, -1, picture.shape[-1])[:, ::every]
    detail = (rows[..., 4:] - rows[..., :-4]).reshape(channels, -1).astype(np.float64)
    # The small constant makes brightness the first axis where there is no detail to go by.
    _, axes = np.linalg.eigh(np.einsum("ai,bi->ab", detail, detail) + 1e-3)
    return np.ascontiguousarray(axes.T[::-1], np.float32)


class Canvas:
    """A (channel, frame, row, column) estimate with a border, and the corrections that priors propose for it.

    The border counts as missing, so that edges run on out of the picture instead of bouncing back, but it is never
    a reason to process a block. Grids are anchored at the origin of the whole picture, so that tiles agree where
    they overlap.
    """

    def __init__(
        self,
        start: np.ndarray,
        holes: np.ndarray,
        focus: np.ndarray,
        largest_block: int,
        context: Context,
        *,
        reduces: bool = False,
    ) -> None:
        """All `holes` may change, but only the blocks and patches that touch `focus` (frame, row, column) count.

        If it `reduces`, `ahead` has room below the border for a smaller copy of itself.
        """
        channels, frames, self.height, self.width = start.shape
        self.axes, self.origin, self.team = colour_axes(start), context.origin, context.team
        self.border = border = max(LEAST_BORDER, largest_block)
        self.rows = self.height + 2 * border
        spare = 1 + reduces * (self.rows * 2 // 3)  # one row takes what belongs nowhere
        margins = ((0, 0), (0, 0), (border, border + spare), (border, border + -self.width % LANES))
        self.estimate = _mirrored(start, margins[2], margins[3])
        shape = self.estimate.shape[1:]
        self.holes = aligned_zeros(len(holes), *shape)
        self.holes[:] = np.pad(holes, margins, constant_values=True)
        self.sums, self.ahead = aligned_zeros(channels + 1, *shape), aligned_zeros(channels, *shape)
        if channels == 1:
            np.multiply(self.estimate, self.axes[0, 0], out=self.ahead)
        else:
            np.einsum("ac,c...->a...", self.axes, self.estimate, out=self.ahead)
        self.hole_sums = np.zeros((frames, shape[1] + 1, shape[2] + 1), np.int32)
        sum_holes(self.hole_sums, np.ascontiguousarray(focus), border + 1)

        # Only rows with holes change, and the border beside them.
        rows = np.flatnonzero(holes.any(axis=(0, 1, 3)))
        first, last = border + int(rows[0]), border + int(rows[-1]) + 1
        cuts = np.linspace(first, last, max(1, min(self.team.size, (last - first) // LEAST_BAND)) + 1)
        top = 0 if rows[0] < NEAR_EDGE else first
        bottom = self.rows if rows[-1] >= self.height - NEAR_EDGE else last
        self.bands = list(pairwise([top, *map(int, cuts[1:-1]), bottom]))
        self._scratch = threading.local()
        self._energy = max(float(np.square(start).sum()), 1e-20)

    def scratch(self, size: int) -> np.ndarray:
        """At least `size` floats that belong to the calling thread."""
        if len(getattr(self._scratch, "floats", ())) < size:
            self._scratch.floats = aligned_zeros(size)
        return self._scratch.floats

    def advance(self, step: float, momentum: float, inertia: float) -> float:
        """Apply the corrections gathered in `sums`. Returns the change relative to the estimate's size."""
        changes = np.zeros((self.estimate.shape[2], LANES), np.float32)  # by row, so that no sum depends on the bands

        def advance_band(rows: tuple[int, int]) -> None:
            state = self.estimate, self.ahead, self.sums, self.holes, self.axes
            take_step(
                *state,
                rows,
                float(step),
                float(momentum),
                float(inertia),
                changes,
                self.scratch(2 * len(self.axes) * LANES),
            )

        self.team.map(advance_band, self.bands)
        return float(np.sqrt(changes[self.border : self.border + self.height].sum() / self._energy))

    def reduce(self) -> None:
        """Bring the smaller copy up to date."""
        small = two_thirds(self.ahead[..., : self.rows, :])
        self.ahead[..., self.rows : self.rows + small.shape[2], : small.shape[3]] = small

    @property
    def picture(self) -> np.ndarray:
        """The estimate without its border."""
        return self.estimate[..., self.border :, self.border :][..., : self.height, : self.width]
