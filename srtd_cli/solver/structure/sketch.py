"""The sketch: the masked autoencoder's mean guess over several views of each hole, or another network's."""

from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, distance_in, square
from ...imaging.morphology import dilate_square, resized_holes
from ...imaging.regions import Box, moved, sides
from ...imaging.threads import Team
from ...models.inpainter import Inpainter
from ...models.mae import GRID, SIDE, Mae

WINDOW_AREA = 2.75  # over that of the hole's box
STRETCH = 0.35  # a window's proportions are the box's to this power; lines stay straight, and fewer patches are lost
LEAST_MARGIN, LEAST_WINDOW = 1.15, 96  # times the box's side; pixels
LONGEST = 11  # depths; a longer hole is looked at in parts
MOST_HIDDEN = 0.65  # of a window's patches; with more, it is widened
HIDDEN_FROM = 0.07  # the share of a patch that is hole
OWN_WINDOW = 1.8  # times the hole's box, for the user's own network
BLENDED_RIM = 3  # pixels of a hole, into which MI-GAN's pipeline mixes the black that it was given
SHALLOW = 14  # pixels; a hole no deeper gets half the views


class Augmentation(NamedTuple):
    """How a view differs from the plain window. With the patches' grid elsewhere, each errs in other ways."""

    zoom: float
    across: float  # patches
    down: float
    mirrored: bool


AUGMENTATIONS = (
    Augmentation(1.05, 0, 0, False),
    Augmentation(0.97, 0.5, 0.4, True),
    Augmentation(0.94, -0.3, -0.3, False),
    Augmentation(1.02, -0.5, 0.2, True),
)


class Sketch(NamedTuple):
    rgb: np.ndarray  # (row, column, 3); it is drawn a little beyond the holes too
    zoom: float  # the picture's pixels for each of the network's, at the deepest hole
    deviation: np.ndarray | None = None  # (row, column): how far the views differ


def _parts(holes: np.ndarray, depths: np.ndarray, box: Box) -> list[Box]:
    """Boxes that cover the holes in `box`, each compact enough for one window."""
    box = moved(bounds(holes[box]), box)
    axis = int(np.argmax(sides(box)))
    if sides(box)[axis] <= max(LONGEST * depths[box].max(), 1.5 * LEAST_WINDOW):
        return [box]
    middle = (box[axis].start + box[axis].stop) // 2
    halves = slice(box[axis].start, middle), slice(middle, box[axis].stop)
    return [part for half in halves for part in _parts(holes, depths, (half, box[1]) if axis == 0 else (box[0], half))]


def _hidden(unknown: np.ndarray) -> np.ndarray:
    return cv2.resize(unknown.astype(np.float32), (GRID, GRID), interpolation=cv2.INTER_AREA) > HIDDEN_FROM


def _window(part: Box, augmentation: Augmentation, unknown: np.ndarray) -> Box:
    own = np.array(sides(part), float)
    mean = np.sqrt(own.prod())
    size = np.maximum(np.sqrt(WINDOW_AREA) * mean * (own / mean) ** STRETCH, LEAST_MARGIN * own + own.min() / 6)
    size = np.maximum(size, LEAST_WINDOW) * augmentation.zoom
    while True:
        lengths = np.minimum(size, unknown.shape).round().astype(int)
        shift = np.array([augmentation.down, augmentation.across]) / GRID
        corner = [each.start for each in part] + own / 2 - lengths * (0.5 - shift)
        top, left = corner.clip(0, unknown.shape - lengths).round().astype(int)
        window = np.s_[top : top + lengths[0], left : left + lengths[1]]
        if _hidden(unknown[window]).mean() <= MOST_HIDDEN or (lengths == unknown.shape).all():
            return window
        size *= 1.2


def _scaled(picture: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """One axis at a time, since one may shrink while the other grows."""
    for step in ((size[0], picture.shape[1]), size):
        shrinks = step[0] * step[1] < picture.shape[0] * picture.shape[1]
        picture = cv2.resize(picture, step[::-1], interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)
    return picture


def _view(
    mae: Mae, rgb: np.ndarray, unknown: np.ndarray, part: Box, augmentation: Augmentation
) -> tuple[Box, np.ndarray, np.ndarray]:
    """A window, what the network draws in it, and how much each pixel of that counts."""
    window, way = _window(part, augmentation, unknown), -1 if augmentation.mirrored else 1
    hidden = _hidden(unknown[window])
    # It was trained on few patches, and draws better when every other one is left out, except beside the hole.
    chosen = (cv2.dilate(hidden.view(np.uint8), square(1)) > 0) | (np.indices(hidden.shape).sum(axis=0) % 2 == 0)
    shown, size = chosen & ~hidden, sides(window)
    if not shown.any():
        return window, rgb[window], np.zeros(size, np.float32)
    drawn = mae.reconstruct(_scaled(rgb[window], (SIDE, SIDE))[:, ::way], shown[:, ::way])[:, ::way]
    tapers = [np.minimum(np.hanning(length + 2)[1:-1] * 4, 1).astype(np.float32) for length in size]
    weights = cv2.resize(np.where(shown, np.float32(0.02), np.float32(1)), size[::-1]) ** 2 * np.outer(*tapers)
    return window, _scaled(np.ascontiguousarray(drawn), size), weights


def draw_sketch(mae: Mae, rgb: np.ndarray, holes: np.ndarray, unknown: np.ndarray, team: Team) -> Sketch:
    """For the `holes` of a float32 picture with a smooth fill. The network is shown nothing that is `unknown`."""
    components, depths = Components.of(holes), distance_in(holes)
    parts = [
        part
        for number in range(1, len(components.area))
        for part in _parts(components.labels == number, depths, components.box(number))
    ]
    views = [
        (part, augmentation)
        for part in parts
        for augmentation in AUGMENTATIONS[: len(AUGMENTATIONS) if depths[part].max() >= SHALLOW else 2]
    ]
    total = np.full(holes.shape, 1e-9, np.float32)
    sums, squares = np.zeros_like(rgb), np.zeros_like(total)
    for first in range(0, len(views), 4):  # a few at a time, to bound the memory
        for window, drawn, weights in team.map(lambda view: _view(mae, rgb, unknown, *view), views[first : first + 4]):
            change = drawn - rgb[window]
            sums[window] += change * weights[..., None]
            squares[window] += np.einsum("ijc,ijc->ij", change, change) * weights
            total[window] += weights
    sums /= total[..., None]
    deviation = np.sqrt((squares / total - np.einsum("ijc,ijc->ij", sums, sums)).clip(0) / 3)
    window = _window(max(parts, key=lambda part: depths[part].max()), AUGMENTATIONS[0], unknown)
    return Sketch(rgb + sums, float(np.sqrt(np.prod(sides(window)))) / SIDE, deviation)


def draw_with(inpainter: Inpainter, rgb: np.ndarray, holes: np.ndarray, unknown: np.ndarray) -> Sketch:
    """The same by the user's own network, in one view of the network's proportions and, if it can be, its scale."""
    box = bounds(holes)
    zoom = max(1.0, *(np.divide(sides(box), inpainter.size) * OWN_WINDOW))
    lengths = np.minimum(np.multiply(inpainter.size, zoom).round(), holes.shape).astype(int)
    top, left = np.clip([(part.start + part.stop) // 2 for part in box] - lengths // 2, 0, holes.shape - lengths)
    window = np.s_[top : top + lengths[0], left : left + lengths[1]]
    zoom = max(1.0, *(lengths / inpainter.size))
    size = rows, columns = max(1, round(lengths[0] / zoom)), max(1, round(lengths[1] / zoom))
    rest = [(0, whole - own) for whole, own in zip(inpainter.size, size, strict=True)]
    hidden = dilate_square(resized_holes(unknown[window], size), BLENDED_RIM)
    drawn = inpainter.inpaint(
        np.pad(_scaled(rgb[window], size), [*rest, (0, 0)], "symmetric"), np.pad(hidden, rest, "symmetric")
    )
    result = rgb.copy()
    np.copyto(result[window], _scaled(drawn[:rows, :columns], sides(window)), where=holes[window][..., None])
    return Sketch(result, zoom)
