"""Texture for what no frame saw: made once, and carried along with the scene."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...imaging.components import distance_in
from ...imaging.morphology import wide_part
from ...imaging.regions import Box, within
from ...imaging.resampling import Sheet, centres
from ..records import Context
from .moments import LocalView
from .sightings import Estimate
from .target import Target

STILL = 0.08  # steps; less motion than this is the flow's own noise, and would make the texture swim
MISFIT = 1.0  # the error on the ring, over its busyness, at which the layer counts half
NOISE = 12.0  # an error on the ring that grain and compression alone explain
LIGHT_FORGIVEN = 0.9  # the share of an error that a smooth change of colour explains, and that does not count
FEATHER = 2.0  # steps over which the layer gives way to what was seen
PAUSE = 24  # frames from one synthesis to the next
FADE_IN = 8  # frames over which later texture appears
LACKING = 0.15  # of the unseen part; with more of it bare, the layer is made again
UNSTEADY = 0.3  # with less trust than this from one frame to the next, texture would not last


@dataclass(frozen=True)
class TextureLayer:
    """A finished frame that later ones draw on, and where their pixels lie in it. So it is never resampled twice."""

    view: LocalView
    new: Sheet  # over its holes: where the texture is not that of an earlier layer, and so has to fade in
    shift: Sheet  # from the latest frame
    age: int  # frames since it was made


def _trust(target: Target, ring_error: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.square(ring_error / (NOISE + MISFIT * target.busyness)))


def _without_noise(shift: np.ndarray, target: Target) -> np.ndarray:
    return shift * bool(np.abs(shift).mean() > STILL * target.zoom)


def _warped(layer: TextureLayer, target: Target, back: Sheet) -> tuple[TextureLayer, np.ndarray, np.ndarray]:
    """The layer one frame on; its colours in that frame's light; and how far each pixel of them holds."""
    step = _without_noise(back.at(target.cells)[:2], target)
    shift = step + layer.shift.at(target.cells + step)
    shift += _without_noise(target.aligned(layer.view, shift) - shift, target)
    points = centres(target.box, 1) + target.by_pixel(shift)
    lack, ring_error = target.compare(layer.view, shift)
    # A change of light is no misfit.
    trust = _trust(target, ring_error - LIGHT_FORGIVEN * np.square(lack).mean(axis=0))
    hidden = layer.new.at(points)[0] * max(0, 1 - (layer.age + 1) / FADE_IN)
    share = (layer.new.beyond(points) == 0) * (1 - hidden) * target.by_pixel(trust[None])[0]
    moved = replace(layer, shift=Sheet(shift, target.ring_box, target.cell), age=layer.age + 1)
    return moved, layer.view.picture.at(points, sharp=True) + target.by_pixel(lack), share


def is_steady(target: Target, flow: Sheet | None, neighbour: LocalView | None) -> bool:
    """Whether the ring looks the same in a neighbouring frame, once the flow is allowed for."""
    if flow is None or neighbour is None:
        return True
    trust = _trust(target, 4 * target.compare(neighbour, flow.at(target.cells)[:2])[1])
    return bool(trust[target.hole_cells].mean() > UNSTEADY)


def unseen_share(target: Target, found: Estimate) -> np.ndarray | None:
    """(row, column): how much of each pixel is for texture to fill; None if no wide part is left unseen."""
    unseen = target.holes & ~found.seen
    wide = wide_part(target.holes[..., None]) & unseen if unseen.any() else unseen
    depths = distance_in(wide | ~target.holes) if wide.any() else None
    if depths is None or distance_in(wide).max() < 2 * FEATHER * target.zoom:
        return None
    return wide * np.minimum(depths / np.float32(FEATHER * target.zoom), 1)


def lay_texture(
    target: Target,
    view: LocalView,
    picture: np.ndarray,
    wanted: np.ndarray,
    earlier: tuple[TextureLayer, Sheet] | None,
    may_synthesise: bool,
    context: Context,
) -> tuple[np.ndarray, TextureLayer | None]:
    """`picture` with texture where it is `wanted`, and the layer for the next frame.

    `earlier` is the layer of the frame before, and the flow back to that frame.
    """
    layer, share = None, np.zeros_like(wanted)
    if earlier:
        layer, colours, share = _warped(earlier[0], target, earlier[1])
        picture = picture + wanted * share * (colours - picture)
    bare = (wanted > 0) & (share < 0.5)
    is_due = layer is None or layer.age >= PAUSE
    if not (may_synthesise and is_due and np.count_nonzero(bare) > LACKING * np.count_nonzero(wanted)):
        return picture, layer
    whole = _synthesised(view, target.box, picture, bare, context)
    if whole is None:
        return picture, layer
    made = whole[:, *within(target.box, view.picture.box)]
    fades_in = bool(earlier)
    finished = LocalView.of(whole, np.zeros(whole.shape[1:], bool), view.picture.box, target.zoom, view.luma_first)
    new = Sheet(cv2.blur(bare.astype(np.float32), (3, 3))[None] * fades_in, target.box)
    layer = TextureLayer(finished, new, Sheet(np.zeros_like(target.cells), target.ring_box, target.cell), age=0)
    return picture if fades_in else picture + wanted * (made - picture), layer


def _synthesised(
    view: LocalView, box: Box, picture: np.ndarray, bare: np.ndarray, context: Context
) -> np.ndarray | None:
    assert context.synthesise
    whole, holes = view.picture.values.astype(np.float32), np.zeros(view.depths.values.shape[1:], bool)
    area = within(box, view.picture.box)
    whole[:, *area], holes[area] = picture, bare
    return context.synthesise(whole, holes, view.depths.values[0] > 0, context)
