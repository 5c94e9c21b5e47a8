"""From the primaries of linear light to those of Rec. 709, which sRGB shares."""

from collections.abc import Sequence

import numpy as np

# The x and y of red, green, blue and white.
REC_709 = 0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329
BY_INTEROP_ID = {
    "lin_ap0_scene": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767),
    "lin_ap1_scene": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767),
    "lin_p3d65_scene": (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329),
    "lin_rec2020_scene": (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329),
}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def _to_cones(chromaticities: Sequence[float]) -> np.ndarray:
    """Return the matrix from RGB to Bradford's cone responses, each over that to white."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    *primaries, white = np.array([x, y, 1 - x - y]).T
    to_xyz = np.transpose(primaries) * np.linalg.solve(np.transpose(primaries), white)
    return _BRADFORD @ to_xyz / (_BRADFORD @ white)[:, None]


def to_rec709(chromaticities: Sequence[float]) -> np.ndarray | None:
    """Return the matrix that converts, or None if these are Rec. 709's own, or span no colours."""
    x, y = np.reshape(chromaticities, (4, 2))[:3].T
    spans_colours = np.isfinite(chromaticities).all() and abs(np.linalg.det([x, y, 1 - x - y])) > 1e-3
    if not spans_colours or np.allclose(chromaticities, REC_709, atol=1e-3):
        return None
    return np.linalg.solve(_to_cones(REC_709), _to_cones(chromaticities)).astype(np.float32)
