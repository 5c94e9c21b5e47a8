"""Errors are near to Laplace-distributed, with a scale whose logarithm is linear in the features."""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

HELD = 0.9  # the share of the errors that the bound holds
CAUTION = 0.25  # in the log of the bound, after a trial of a single hole: the next may well be worse
NEWTON_STEPS = 6
LEAST_RATIO = 1e-4  # of an error to its bound; a fill that is exact says no more than that


class KnownErrors(NamedTuple):
    """Entries whose error is known, since they were hidden for a trial."""

    rows: np.ndarray  # (entry, feature)
    errors: np.ndarray  # absolute, on the scale of 0 to 255
    channels: np.ndarray
    independent: float  # how many of them there are in effect: those of one hole err together


class Trust(NamedTuple):
    """How many independent entries it takes to halve the say of the weights that were fitted on photographs."""

    level: float
    slopes: float


PHOTOGRAPH, OTHER = Trust(level=12, slopes=120), Trust(level=0.5, slopes=25)


@cache
def fitted_weights(name: str) -> np.ndarray:
    """Written by training/fit_error_map.py."""
    stored = json.loads(files(__package__).joinpath("weights.json").read_text())
    return np.array(stored[name])


def refitted(rows: np.ndarray, errors: np.ndarray, start: np.ndarray, stiffness: float) -> np.ndarray:
    """The likeliest weights. `stiffness` holds them to `start`, except for the last, which is the constant's."""
    means = np.append(rows[:, :-1].mean(axis=0), 0)
    centred, ridge = rows - means, np.diag([stiffness] * (len(start) - 1) + [1e-6])
    ratios = np.maximum(errors * np.exp(-rows @ start), LEAST_RATIO)
    ratios = np.minimum(ratios / ratios.mean(), 30)  # an outlier must not decide
    change, inverse = np.zeros(len(start)), np.linalg.inv(centred.T @ centred / len(rows) + ridge)
    for _ in range(NEWTON_STEPS):
        surprise = np.minimum(ratios * np.exp(-centred @ change), 30) - 1
        change += 0.7 * inverse @ (surprise @ centred / len(rows) - ridge @ change)
    return np.append(start[:-1] + change[:-1], start[-1] - change[:-1] @ means[:-1])


def shortfall(rows: np.ndarray, errors: np.ndarray, weights: np.ndarray) -> float:
    """What the log of the bound lacks to hold `HELD` of these errors."""
    return float(np.log(max(LEAST_RATIO, np.quantile(errors * np.exp(-rows @ weights), HELD))))


def calibrated(
    evidence: KnownErrors, weights: np.ndarray, channels: int, trust: Trust
) -> tuple[np.ndarray, np.ndarray]:
    """The weights for this input, and what to add to the log of each channel's bound."""
    rows, errors, own, independent = evidence
    weights = refitted(rows, errors, weights, 0.01 + trust.slopes / independent)
    common = shortfall(rows, errors, weights)
    # A gross misfit is no chance, however few the entries: this is no photograph after all.
    say = independent / (independent + trust.level / max(1, common**2) ** 2)
    offsets = np.full(channels, say * common + CAUTION / np.sqrt(1 + independent))
    for channel in np.unique(own):
        apart = shortfall(rows[own == channel], errors[own == channel], weights) - common
        offsets[channel] += apart * independent / (independent + trust.level + 2 / max(1, apart**2))
    return weights, offsets
