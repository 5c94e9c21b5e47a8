"""What the object and its surroundings have looked like, and the vote that this gives on a new patch."""

from collections import deque
from typing import NamedTuple

import numpy as np

RIDGE = 1.0
NEAREST, TEMPERATURE = 7, 0.05
MARKED_WEIGHT = 3.0  # the frame that the user marked, against one that was followed to
ANCHOR = 0.25  # the share of the vote that it has alone, so that the outline neither creeps nor wears away
SCENERY = 0.0, 0.1  # by how much a patch is more like the marked surroundings than like the object
RECENT, OLDER, OLDER_EVERY = 4, 4, 5  # views that are remembered


class Examples(NamedTuple):
    features: np.ndarray
    shares: np.ndarray  # of each patch, that the object covers
    gram: np.ndarray
    moment: np.ndarray

    @classmethod
    def of(cls, features: np.ndarray, shares: np.ndarray, weight: float = 1.0) -> "Examples":
        with_one = np.pad(features, ((0, 0), (0, 1)), constant_values=1)
        return cls(features, shares, weight * (with_one.T @ with_one), weight * (shares @ with_one))


def ridge_vote(examples: list[Examples], features: np.ndarray) -> np.ndarray:
    gram = np.sum([each.gram for each in examples], axis=0)
    gram[np.diag_indices(len(gram))] += RIDGE
    weights = np.linalg.solve(gram, np.sum([each.moment for each in examples], axis=0))
    return features @ weights[:-1] + weights[-1]


def _vote(examples: list[Examples], features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cosines = features @ np.vstack([each.features for each in examples]).T
    shares = np.concatenate([each.shares for each in examples])
    nearest = np.argpartition(cosines, -NEAREST)[:, -NEAREST:]
    weights = np.exp((np.take_along_axis(cosines, nearest, 1) - 1) / TEMPERATURE)
    by_neighbours = (weights * shares[nearest]).sum(axis=1) / weights.sum(axis=1)
    likeness = cosines[:, shares >= min(0.5, shares.max())].max(axis=1)
    return (ridge_vote(examples, features) + by_neighbours) / 2, likeness


class Appearance:
    def __init__(self, features: np.ndarray, shares: np.ndarray) -> None:
        self._marked, self._count = Examples.of(features, shares, MARKED_WEIGHT), 0
        self._recent: deque[Examples] = deque(maxlen=RECENT)
        self._older: deque[Examples] = deque(maxlen=OLDER)

    def _scenery(self, features: np.ndarray) -> np.ndarray:
        """From 0 to 1: how surely each patch is something that lay around the object when it was marked."""
        cosines, shares = features @ self._marked.features.T, self._marked.shares
        own, other = (cosines.max(axis=1, where=each, initial=0) for each in (shares > 0.1, shares == 0))
        return np.interp(other - own, SCENERY, (0, 1)).astype(np.float32)

    def learn(self, features: np.ndarray, shares: np.ndarray) -> None:
        if len(self._recent) == RECENT and self._count % OLDER_EVERY == 0:
            self._older.append(self._recent[0])
        self._recent.append(Examples.of(features, shares * (1 - self._scenery(features))))
        self._count += 1

    def vote(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each patch: the share of it that is the object, and its cosine with the most alike that was."""
        by_all, likeness = _vote([self._marked, *self._older, *self._recent], features)
        return (1 - ANCHOR) * by_all + ANCHOR * _vote([self._marked], features)[0], likeness
