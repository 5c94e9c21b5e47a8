"""The eight ways in which a picture can be stored, numbered as in EXIF."""

import numpy as np

# To display: swap rows and columns, then reverse the rows, then reverse the columns.
_STEPS = {
    1: (False, False, False),
    2: (False, False, True),
    3: (False, True, True),
    4: (False, True, False),
    5: (True, False, False),
    6: (True, False, True),
    7: (True, True, True),
    8: (True, True, False),
}


def valid(orientation: object) -> int:
    """`orientation` as a number from 1 to 8. Viewers ignore any other value."""
    return int(orientation) if isinstance(orientation, int) and orientation in _STEPS else 1


def is_sideways(orientation: int) -> bool:
    return _STEPS[orientation][0]


def upright(stored: np.ndarray, orientation: int, row_axis: int = 0) -> np.ndarray:
    """A view of `stored` as it is displayed."""
    swap, *flips = _STEPS[orientation]
    turned = stored.swapaxes(row_axis, row_axis + 1) if swap else stored
    return np.flip(turned, tuple(row_axis + axis for axis, flip in enumerate(flips) if flip))


def as_stored(displayed: np.ndarray, orientation: int, row_axis: int = 0) -> np.ndarray:
    """The reverse of `upright`."""
    return upright(displayed, {6: 8, 8: 6}.get(orientation, orientation), row_axis)
