"""From a picture of any kind to the network's colours, and from its sketch to the fill."""

from functools import lru_cache

import numpy as np

from ...imaging.colours import channels_from_rgb
from ...imaging.components import bounds, distance_in
from ...imaging.morphology import wide_part
from ...imaging.pyramids import smooth_fill
from ...imaging.regions import grown
from ...imaging.scale import Scale
from ...models.fetching import model_file
from ...models.inpainter import open_inpainter
from ...models.mae import Mae
from ...models.table import MAE
from ..records import Context, Trace
from ..texture import method as texture
from ..texture import synthesis as patches
from ..texture.plain import after_plain_ground
from .guide import SketchGuide
from .sketch import Sketch, draw_sketch, draw_with

SKETCH_TIME_SHARE = 0.5
DIM, LEAST_GAMMA = 0.25, 0.45  # of white: a dimmer picture, as in linear light, is brightened for the network
SEAM_WIDTH = 12  # of the network's pixels, over which the sketch's mismatch at the rim is spread
SAMPLES = 20_000

_mae = lru_cache(1)(Mae)


def sketched(start: np.ndarray, holes: np.ndarray, unknown: np.ndarray, context: Context) -> tuple[np.ndarray, Sketch]:
    """`start` with the sketch in its holes, in its own channels."""
    area, path = grown(bounds(holes), (4, 4), holes.shape), context.options.model
    colours = context.material.rgb(start)
    shown = np.ascontiguousarray(np.moveaxis(colours, 0, 2)).clip(0, 255)
    gamma = max(LEAST_GAMMA, np.log(DIM) / np.log(np.clip(shown[area].mean() / 255, 1e-3, DIM)))
    shown = 255 * (shown / 255) ** np.float32(gamma) if gamma < 1 else shown
    if path:
        sketch = draw_with(open_inpainter(path), shown, holes, unknown)
    else:
        sketch = draw_sketch(_mae(model_file(MAE)), shown, holes, unknown, context.team)
    drawn = 255 * (np.moveaxis(sketch.rgb[area], 2, 0).clip(0, 255) / 255) ** np.float32(1 / gamma)

    every = max(1, int((holes.size / SAMPLES) ** 0.5))
    matrix = channels_from_rgb(*(each[:, ::every, ::every].reshape(len(each), -1) for each in (start, colours)))
    change = np.einsum("ca,a...->c...", matrix, drawn - colours[:, *area])
    own = holes[area]
    unmet = unknown[area]
    if not unmet.all():
        change -= smooth_fill(change, unmet[None]) * np.exp(
            distance_in(own) * np.float32(-1 / SEAM_WIDTH / sketch.zoom)
        )
    result = start.copy()
    result[:, *area] += change * own
    return result, sketch


@after_plain_ground
def synthesise(start: np.ndarray, holes: np.ndarray, barred: np.ndarray, context: Context) -> np.ndarray:
    # Thin holes have a good fill by now, and hiding them would leave the network little to see.
    unknown = holes | wide_part(barred[..., None])
    start, sketch = sketched(start, holes, unknown, context)
    context.progress(SKETCH_TIME_SHARE)
    guide = SketchGuide(sketch.zoom, sketch.deviation)
    detailed = patches.synthesise(start, holes, barred, context.part(SKETCH_TIME_SHARE, 1), guide)
    return start if detailed is None else detailed


def fill(data: np.ndarray, holes: np.ndarray, scale: Scale, context: Context) -> Trace:
    """Fill a still as `texture` does, but with the sketch as the guide in wide holes."""
    return texture.fill(data, holes, scale, context, synthesise)
