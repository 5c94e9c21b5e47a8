"""OpenCV's and scikit-image's methods, for comparison. They see one frame at a time."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from skimage.restoration import inpaint_biharmonic

from ..errors import SrtdError
from ..imaging.pyramids import smooth_fill
from .records import Context, Trace

RADIUS = 3


def _as_bytes(picture: np.ndarray) -> np.ndarray:
    """8-bit and BGR, as OpenCV expects."""
    return np.ascontiguousarray(picture.round().clip(0, 255)[..., ::-1], np.uint8)


def _fast_marching(flag: int, picture: np.ndarray, holes: np.ndarray) -> np.ndarray:
    # At the picture's edge OpenCV reads what lies under the holes, so give it a fair guess rather than black.
    guess = np.moveaxis(smooth_fill(np.moveaxis(picture, 2, 0), holes[None]), 0, 2)
    return np.atleast_3d(cv2.inpaint(_as_bytes(guess), holes.astype(np.uint8), RADIUS, flag))[..., ::-1]


def _frequency_selective(picture: np.ndarray, holes: np.ndarray) -> np.ndarray:
    if (xphoto := getattr(cv2, "xphoto", None)) is None:
        raise SrtdError("fsr needs OpenCV's contrib build, over which another was installed. Reinstall that one.")
    source = _as_bytes(np.where(holes[..., None], 0, picture))
    filled = np.zeros_like(source)
    # Its mask marks the known pixels. FSR_BEST is many times slower.
    xphoto.inpaint(source, np.where(holes, 0, 255).astype(np.uint8), filled, xphoto.INPAINT_FSR_FAST)
    return filled[..., ::-1]


def _biharmonic(picture: np.ndarray, holes: np.ndarray) -> np.ndarray:
    return inpaint_biharmonic(picture.astype(np.float64, order="C"), holes.copy(), channel_axis=-1)


def _frame_by_frame(
    inpaint: Callable[[np.ndarray, np.ndarray], np.ndarray], values: np.ndarray, holes: np.ndarray, context: Context
) -> tuple[np.ndarray, Trace]:
    """Colour goes in at once where its channels share their holes, and anything else a channel at a time."""
    holes = np.broadcast_to(holes, values.shape)
    for frame in range(values.shape[1]):
        together = len(values) == 3 and (holes[:, frame] == holes[0, frame]).all()
        for channels in [slice(0, 3)] if together else [slice(index, index + 1) for index in range(len(values))]:
            gaps = holes[channels.start, frame]
            if gaps.any():
                filled = inpaint(np.moveaxis(values[channels, frame], 0, 2), gaps)
                values[channels, frame] = np.moveaxis(filled, 2, 0)
        context.progress((frame + 1) / values.shape[1])
    return values, Trace()


_INPAINTERS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "telea": partial(_fast_marching, cv2.INPAINT_TELEA),
    "ns": partial(_fast_marching, cv2.INPAINT_NS),
    "fsr": _frequency_selective,
    "biharmonic": _biharmonic,
}
PEERS = {name: partial(_frame_by_frame, inpaint) for name, inpaint in _INPAINTERS.items()}
