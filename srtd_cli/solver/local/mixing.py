"""One fill from several."""

from collections.abc import Sequence

import numpy as np

from ...imaging.pyramids import blur

DETAIL_BLURS = 8  # what so many blurs remove is fine detail: a Gaussian of 2 pixels
AREA_BLURS = 18  # and over so many it is judged: 3 pixels


def _blurred(values: np.ndarray, times: int) -> np.ndarray:
    for _ in range(times):
        values = blur(values)
    return values


def mixed(fills: Sequence[np.ndarray], shares: Sequence[float], holes: np.ndarray, calming: float) -> np.ndarray:
    """The fills by their shares, of which the first has what the others leave.

    Among very few samples each fill invents worms of its own. With `calming`, detail fades where they disagree.
    """
    first, *others = fills
    mean = first + sum(share * (fill - first) for share, fill in zip(shares, others, strict=True))
    if not calming:
        return mean
    spreads = (
        share * np.square(fill - mean).sum(axis=0)
        for share, fill in zip((1 - sum(shares), *shares), fills, strict=True)
    )
    doubt = calming * _blurred(np.sum(list(spreads), axis=0), AREA_BLURS)
    detail = (mean - _blurred(mean, DETAIL_BLURS)) * holes
    return mean - detail * doubt / (doubt + _blurred(np.square(detail).sum(axis=0), AREA_BLURS) + np.float32(1e-6))
