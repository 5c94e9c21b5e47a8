"""The trial of `auto`: each candidate fills some known entries, and a mix of them is fitted to those."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ...progress import ignore
from ..records import Context
from . import kriging, low_rank, plain
from .axes import Units
from .neighbourly import Layout

TRUNCATION = 0.05  # of LRTC-TNN; with more, it may fit the zeros in missing fibres
WIDE_TRUNCATION = 0.25  # which short axes need
LEAST_SKEW = 1.5  # then kriging is also tried on the square roots
GROWTH = 1.08  # of the low-rank methods' penalty at each step
QUICK_GROWTH = 1.45  # only shows whether one is worth a run
EXACT_GROWTH = 1.04  # for data that is nearly of low rank
PATIENCE = 2.2  # a run ends once its threshold has fallen by this factor without a gain; by its cube, if it is close
CLOSE = 0.15  # an error, over the data's spread
PROMISING = 1.1  # a quick error, over the best so far
NEARLY_EXACT = 0.03  # an error, over the data's spread; then every low-rank method that comes near gets a full run
EXACT = 5e-5  # likewise; then nothing else is tried
RIDGE = 4  # hidden pieces' worth of evidence that the methods err independently; it evens the weights of a small trial
LEAST_PIECES = 10  # kriging's nugget comes from the trial's error, which fewer do not tell
LEAST_WEIGHT = 0.04
WORTHWHILE = 0.002  # of the error: what a further method must gain
LEAST_GAIN = 0.98  # a mix must do better than this share of the picture method's error, or that is used alone
CLEAR_GAIN = 0.8  # or than this, if its mean absolute error is the larger

Fill = Callable[[np.ndarray, np.ndarray], np.ndarray]
Iterate = Callable[[np.ndarray, np.ndarray, float], low_rank.Estimates]


@dataclass(frozen=True)
class Refinement:
    """Kriging, which starts from the mix of the other candidates."""

    refine: Callable[[np.ndarray, np.ndarray, float, int, int], np.ndarray]
    nugget: float

    def fill(self, start: np.ndarray, holes: np.ndarray, seed: int) -> np.ndarray:
        return self.refine(start, holes, self.nugget, kriging.WARM_ROUNDS, seed)


def mixed(fills: Mapping[int, np.ndarray] | Sequence[np.ndarray], weights: Mapping[int, float]) -> np.ndarray:
    return np.asarray(sum(weight * fills[number] for number, weight in weights.items()))


class Candidate(NamedTuple):
    name: str
    how: Layout | Fill | Refinement
    errors: np.ndarray  # at the hidden entries

    @property
    def error(self) -> float:
        return rms(self.errors)


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors, dtype=np.float64))))


@dataclass
class Choice:
    """`start` and `weights` are by the candidate's number: the mix that kriging refines, and the final one."""

    candidates: list[Candidate]
    start: dict[int, float] = field(default_factory=dict)
    weights: dict[int, float] = field(default_factory=dict)

    def errors(self, weights: Mapping[int, float]) -> np.ndarray:
        return mixed([each.errors for each in self.candidates], weights)

    def fitted(self, pieces: int) -> dict[int, float]:
        """Return weights of at least 0 that sum to 1, with the least squared error. Each must be worth its run."""
        errors = np.array([each.errors for each in self.candidates], np.float64)
        gram = errors @ errors.T
        gram /= max(gram.diagonal().min(), 1e-30)
        gram += np.diag(gram.diagonal() * (RIDGE / pieces + 1e-6) + 1e-12)
        numbers = list(range(len(gram)))
        error, weights = _best_mix(gram, numbers)
        while len(numbers) > 1:
            fewer = [number for number in numbers if number != numbers[weights.argmin()]]
            if (without := _best_mix(gram, fewer))[0] > error * (1 + WORTHWHILE) and weights.min() > LEAST_WEIGHT:
                break
            numbers, (error, weights) = fewer, without
        return dict(zip(numbers, weights.tolist(), strict=True))


def _best_mix(gram: np.ndarray, numbers: list[int]) -> tuple[float, np.ndarray]:
    """The least wᵀGw with Σw = 1 lies in the direction of the least ‖Lᵀw − L⁻¹1‖, where G = LLᵀ."""
    lower = np.linalg.cholesky(gram[np.ix_(numbers, numbers)])
    weights, _ = nnls(lower.T, np.linalg.solve(lower, np.ones(len(numbers))))
    weights /= weights.sum()
    return float(np.linalg.norm(weights @ lower)), weights


def _after(iterate: Iterate, growth: float, steps: int | None, values: np.ndarray, holes: np.ndarray) -> np.ndarray:
    return deque(islice(iterate(values, holes, growth), steps), maxlen=1)[0]


class Trial:
    def __init__(
        self, tensor: np.ndarray, holes: np.ndarray, hidden: np.ndarray, units: Units, context: Context
    ) -> None:
        self._tensor, self._hidden, self._gaps, self._units = tensor, np.flatnonzero(hidden), holes | hidden, units
        self._values, self._context = units.standard(tensor, self._gaps), replace(context, progress=ignore)
        self._truth = units.standard(tensor, holes).take(self._hidden)
        self._choice, self._fills, self._progress = Choice([]), list[np.ndarray](), context.progress

    def _add(self, name: str, how: Layout | Fill | Refinement, filled: np.ndarray) -> Candidate:
        self._fills.append(filled)
        self._choice.candidates.append(Candidate(name, how, filled.take(self._hidden) - self._truth))
        return self._choice.candidates[-1]

    @property
    def _least_error(self) -> float:
        return min(each.error for each in self._choice.candidates)

    def _add_local(self, layout: Layout) -> Candidate:
        is_own_scale = self._units.axis is None
        filled = np.where(self._gaps, False, self._tensor) if is_own_scale else self._values.copy()
        layout.fill(filled, self._gaps, self._context)
        return self._add(layout.method, layout, self._units.standard(filled) if is_own_scale else filled)

    def _best_step(self, iterate: Iterate, growth: float) -> tuple[float, int, np.ndarray]:
        """Run it for as long as it gains. Return its least error, and that step's number and estimate."""
        best, idle = (np.inf, 1, self._values), 0
        for step, estimate in enumerate(iterate(self._values, self._gaps, growth), 1):
            error = rms((guesses := estimate.take(self._hidden)) - self._truth)
            idle = 0 if error < 0.99 * best[0] or not guesses.any() else idle + 1
            best = (error, step, estimate) if error < best[0] else best
            if error < EXACT or growth**idle > PATIENCE ** (3 if best[0] < CLOSE else 1):
                break
        return best

    def _add_low_rank(self, name: str, iterate: Iterate, best: tuple[float, int, np.ndarray]) -> None:
        error, steps, estimate = best
        is_low_rank = error < max(NEARLY_EXACT, self._choice.candidates[0].error / 5)
        fill = partial(_after, iterate, GROWTH, steps + 5 * (error < EXACT))
        fill = partial(_after, iterate, EXACT_GROWTH, None) if is_low_rank and error >= EXACT else fill
        self._add(name, fill, estimate)

    def _try_low_rank(self) -> None:
        axes, team = self._values.ndim, self._context.team
        others: list[tuple[str, Iterate]] = [
            ("halrtc", low_rank.halrtc),
            ("lrtc-tnn", partial(low_rank.lrtc_tnn, truncation=WIDE_TRUNCATION)),
        ]
        others += [("tnn", partial(low_rank.tnn, faces=faces)) for faces in combinations(range(3), 2) if axes == 3]
        lrtc_tnn: Iterate = partial(low_rank.lrtc_tnn, truncation=TRUNCATION)
        runs: list[tuple[Iterate, float]] = [(lrtc_tnn, GROWTH), *((iterate, QUICK_GROWTH) for _, iterate in others)]
        first, *quick = team.map(lambda run: self._best_step(*run), runs)
        self._add_low_rank("lrtc-tnn", lrtc_tnn, first)
        limit = min(PROMISING * self._least_error, 2 * min(error for error, _, _ in quick))
        limit = max(limit, 10 * NEARLY_EXACT * (self._least_error < NEARLY_EXACT))
        worthy = [
            each for each, (error, _, _) in zip(others, quick, strict=True) if error < limit and first[0] >= EXACT
        ]
        for each, best in zip(worthy, team.map(lambda each: self._best_step(each[1], GROWTH), worthy), strict=True):
            self._add_low_rank(*each, best)

    def _try_kriging(self) -> None:
        choice, seed, known = self._choice, self._context.options.seed, self._values[~self._gaps]
        start, nugget = mixed(self._fills, choice.start), kriging.WARM_NUGGET * rms(choice.errors(choice.start)) ** 2
        ways = [Refinement(kriging.refined, nugget)]
        if np.mean((known - known.mean()) ** 3) > LEAST_SKEW * known.std() ** 3:
            ways.append(Refinement(kriging.refined_by_roots, nugget))
        for way, filled in zip(
            ways, self._context.team.map(lambda way: way.fill(start, self._gaps, seed), ways), strict=True
        ):
            self._add("kriging", way, filled)

    def choose(self, layouts: list[Layout], pieces: int) -> Choice:
        choice, local = self._choice, self._add_local(layouts[0])
        self._add("linear", plain.linear, plain.linear(self._values, self._gaps))
        self._progress(0.2)
        if self._values.ndim > 1:
            self._try_low_rank()
            for layout in layouts[1:] if local.error < PROMISING * self._least_error else ():
                self._add_local(layout)
            self._progress(0.8)
            choice.start = choice.fitted(pieces)
            if pieces >= LEAST_PIECES:
                self._try_kriging()
        choice.weights = choice.fitted(pieces)
        errors = choice.errors(choice.weights)
        # The mean absolute error too, since a few bright points can hide what a mix does to a faint background.
        needed = LEAST_GAIN if np.abs(errors).sum() <= np.abs(local.errors).sum() else CLEAR_GAIN
        if rms(errors) > (needed - 1 / pieces) * local.error:  # on few pieces, a gain may be chance
            choice.weights = {0: 1.0}
        return choice
