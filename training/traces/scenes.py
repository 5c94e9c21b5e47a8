"""A composed scene: a ground, the things to remove with their traces, and bystanders whose traces stay."""

from typing import NamedTuple

import cv2
import numpy as np

from srtd_cli.imaging.components import bounds
from srtd_cli.imaging.regions import Box
from srtd_cli.models.relighter import log_colours

from ..finder.chance import Chance, blurred, grown, laid
from . import light
from .grounds import Photographs, ground
from .things import KINDS, Cutout, Drawn, drawn, pasted

GAMMA = 2.2
CUTOUT_SHARE = 0.45  # of the things, that are real
TOO_DEEP = 0.8  # the log of a gain from which too little is left of the ground to relight


class Stock(NamedTuple):
    photographs: Photographs
    cutouts: list[Cutout]


class Scene(NamedTuple):
    rgb: np.ndarray
    truth: np.ndarray  # without the things that are removed
    holes: np.ndarray
    in_picture: np.ndarray
    box: Box  # of the thing that the window is for
    log_gain: np.ndarray
    hard_shadow: np.ndarray
    scrap: np.ndarray


def _linear(rgb: np.ndarray) -> np.ndarray:
    return cv2.pow(rgb * np.float32(1 / 255), GAMMA)


def _encoded(linear: np.ndarray) -> np.ndarray:
    return np.minimum(255 * cv2.pow(np.maximum(linear, 0), 1 / GAMMA), 255)


def _textured(chance: Chance, thing: Drawn, photographs: Photographs) -> np.ndarray:
    texture = photographs.crop(chance, len(thing.rgb))
    shaded = thing.rgb * (0.4 + 0.6 * texture / (texture[::8, ::8].mean() + 1)) if chance.happens(0.7) else thing.rgb
    return (shaded + chance.between(0, 0.8) ** 2 * (texture - shaded)).clip(0, 255)


class _Lighting:
    """The light of one scene, which all its things share."""

    def __init__(self, chance: Chance, far: np.ndarray, linear: np.ndarray) -> None:
        self._chance, self._far, self._lamps = chance, far, light.lamps(chance)
        self._is_glossy, self._is_flat = chance.happens(0.42), chance.happens(0.1)
        self._is_clear = chance.happens(0.22)  # as calm water or a polished floor is
        # A glossy floor mirrors a window or the sky, which is paler and bluer than its own colour.
        self._gloss = (1 - far[..., None]) * np.float32(
            (chance.between(0.1, 0.7) + 0.25 * self._is_clear) * self._is_glossy
        )
        level, blue = linear[len(far) // 2 :: 4, ::4].mean() + 0.02, chance.between(-0.1, 0.3)
        self._sky = (level * chance.scale(0.8, 2.2) * np.exp(np.array([-blue, 0, blue]))).astype(np.float32)
        self._hidden = np.zeros((len(self._lamps), *far.shape), np.float32)  # shadows of one lamp do not add up

    def with_sheen(self, linear: np.ndarray) -> np.ndarray:
        return linear + self._gloss * (self._sky - linear)

    def with_traces(self, linear: np.ndarray, thing: Drawn, colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the scene with this thing's traces, and where they are hard."""
        chance, hard, before = self._chance, np.zeros(self._far.shape, bool), linear + 1e-4
        for lamp, hidden in zip(self._lamps, self._hidden, strict=True):
            is_dropped = self._is_flat or thing.depth > 0.85
            own = light.drop_shadow(thing, lamp) if is_dropped else light.cast_shadow(chance, thing, lamp, self._far)
            if lamp.softness < 0.015 and chance.happens(0.4):  # grass and gravel fray its edge
                own = own + own * (1 - own) * chance.field(len(own), 0.7) * 1.2
            both = np.maximum(own.clip(0, 1), hidden)
            linear = linear * (1 - both[..., None] * lamp.share) / (1 - hidden[..., None] * lamp.share)
            hard |= lamp.is_hard & (both - hidden > 0.15)
            hidden[:] = both
        if chance.happens(0.9):  # what it keeps from the ground, it partly gives back in its own colour
            own = np.float32(cv2.mean(colours, thing.outline.view(np.uint8))[:3])
            bounced = (own * chance.between(0, 0.9) * chance.happens(0.5)).astype(np.float32)
            linear = linear * (1 - light.occlusion(chance, thing)[..., None] * (1 - bounced))
        if self._is_glossy and not self._is_flat:
            reflection, opacity = light.mirrored(chance, thing, colours, self._is_clear)
            mirrored = reflection * np.float32(chance.scale(0.1, 1)) - opacity[..., None] * self._sky
            linear = np.maximum(linear + self._gloss * mirrored * (linear / before).clip(max=1), linear / 8)
            hard |= self._is_clear & (opacity * self._gloss[..., 0] > 0.15)
        return linear, hard


def _photographed(chance: Chance, pictures: list[np.ndarray]) -> list[np.ndarray]:
    """Blur, sharpen and expose the pictures alike, as a camera would."""
    tint = np.exp(chance.normal(3) * chance.one_of([0.03, 0.1, 0.5])).astype(np.float32)
    exposure, blur, sharpening = chance.scale(0.35, 1.4), chance.scale(0.15, 0.9), chance.between(-1, 0.8)
    pictures = [_encoded(blurred(each, blur) * (exposure * tint)) for each in pictures]
    shoulder = chance.between(0, 1.2) * chance.happens(0.5)  # a camera's curve flattens the highlights
    pictures = [each * (1 + shoulder) / (1 + shoulder / 255 * each) for each in pictures]
    if sharpening > 0:
        pictures = [cv2.addWeighted(each, 1 + sharpening, blurred(each, 1), -sharpening, 0) for each in pictures]
    contrast, flare = chance.between(0.85, 1.3), chance.between(-20, 14)
    return [(each * contrast + flare * min(1, exposure)).clip(0, 255) for each in pictures]


def _stored(chance: Chance, rgb: np.ndarray) -> np.ndarray:
    rgb = (rgb + chance.field(len(rgb), 0.4)[..., None] * chance.scale(0.2, 3) + 0.5).clip(0, 255).astype(np.uint8)
    if chance.happens(0.3):
        rgb = cv2.imdecode(cv2.imencode(".jpg", rgb, [cv2.IMWRITE_JPEG_QUALITY, chance.whole(55, 95)])[1], 1)
    return rgb


def _frame(chance: Chance, side: int, box: Box) -> np.ndarray:
    """Return where the window lies within its picture, whose edge may cut the thing."""
    in_picture = np.ones((side, side), bool)
    is_tight = chance.happens(0.17)  # a close-up shows only a strip of the ground
    for plane, part in zip((in_picture, in_picture.T), box, strict=True):
        third = (part.stop - part.start) // 3
        if is_tight or chance.happens(0.15):
            plane[chance.whole(part.stop - third // 2, min(side, part.stop + (2 if is_tight else 9) * third)) :] = False
        if is_tight or chance.happens(0.1):
            plane[: chance.whole(max(0, part.start - 3 * third), part.start + third // 2)] = False
    return in_picture


def _sheared(plane: np.ndarray, slope: float) -> np.ndarray:
    """Shear a plane along its columns, as when a thing's near end stands lower in the picture than its far end."""
    matrix, size = np.array([[1, 0, 0], [slope, 1, -slope * len(plane) / 2]]), plane.shape[1::-1]
    sheared = cv2.warpAffine(plane.astype(np.float32), matrix, size, borderMode=cv2.BORDER_REFLECT)
    return sheared > 0.4 if plane.dtype == bool else sheared


def compose(chance: Chance, stock: Stock, side: int, size: float, foot: np.ndarray, real_share: float = 0.55) -> Scene:
    """Compose a square scene around a thing of `size` pixels that stands at the (x, y) of `foot`."""
    rgb, far = ground(chance, stock.photographs, side, foot[1], size, real_share)
    lighting, kind = _Lighting(chance, far, truth := _linear(rgb)), chance.weighted(KINDS)
    truth, is_cutout = lighting.with_sheen(truth), chance.happens(CUTOUT_SHARE)

    def made(place: np.ndarray, length: float, loses_parts: bool, is_alike: bool = True) -> Drawn:
        if is_cutout if is_alike else chance.happens(0.7):
            return pasted(chance, chance.one_of(stock.cutouts), side, place, length, loses_parts)
        thing = drawn(chance, (kind if is_alike else chance.weighted(KINDS))(chance), side, place, length, loses_parts)
        return thing._replace(rgb=_textured(chance, thing, stock.photographs))

    def another(loses_parts: bool) -> Drawn:
        place = foot + size * np.array([chance.one_of([-1, 1]) * chance.scale(0.2, 1.6), chance.between(-0.8, 0.5)])
        return made(place, size * chance.scale(0.35, 1.3), loses_parts, chance.happens(0.6))

    for _ in range(chance.weighted({0: 4, 1: 3, 2: 2, 3: 1})):
        bystander = another(False)
        colours = _linear(bystander.rgb)
        truth = laid(lighting.with_traces(truth, bystander, colours)[0], colours, bystander.opacity)
    if chance.happens(0.15):  # the shade of a tree or a house that is out of sight
        shade = (chance.field(side, chance.scale(3, 30)) - chance.between(0.3, 1.5)) * chance.scale(1, 20)
        truth = truth * (1 - shade.clip(0, 1)[..., None] * np.float32(chance.between(0.3, 0.8)))

    is_portrait = chance.happens(0.08)  # it stands near the camera, and its foot and its traces are out of sight
    loses_parts, has_traces = chance.happens(0.45), chance.happens(0.87) and not is_portrait
    things = [made(foot, size, loses_parts)]
    things += [another(loses_parts) for _ in range(chance.weighted({0: 6, 1: 3, 2: 1}))]
    all_colours = [_linear(each.rgb) for each in things]
    shaded, hard = truth, np.zeros((side, side), bool)
    for thing, colours in zip(things, all_colours, strict=True) if has_traces else ():
        shaded, own = lighting.with_traces(shaded, thing, colours)
        hard |= own
    whole = shaded
    for thing, colours in zip(things, all_colours, strict=True):
        whole = laid(whole, colours, thing.opacity)
    if slope := chance.between(-0.3, 0.3) * chance.happens(0.5):
        whole, shaded, truth, hard = (_sheared(each, slope) for each in (whole, shaded, truth, hard))
        things = [
            each._replace(outline=_sheared(each.outline, slope), opacity=_sheared(each.opacity, slope))
            for each in things
        ]
    whole, shaded, truth = _photographed(chance, [whole, shaded, truth])
    log_gain = log_colours(truth) - log_colours(shaded)
    depth = np.abs(log_gain).max(axis=2)
    hard = (hard & (depth > 0.04)) | (depth > TOO_DEEP)

    margin = chance.weighted({0: 1, 1: 4, 2: 3, 3: 1})
    holes, own = (
        grown(np.any([each.outline for each in chosen], axis=0).view(np.uint8), margin) > 0
        for chosen in (things, things[:1])
    )
    if chance.happens(0.35):  # as in a second look, after some or all of a hard shadow has become a hole
        some = hard & (chance.field(side, 12) < chance.one_of([0.3, 1.3, 9]))
        taken = grown(some.view(np.uint8), chance.whole(1, 2)) > 0
        holes |= taken
        own |= taken & (len(things) == 1)
    scrap = np.any([each.opacity > 0.4 for each in things], axis=0) & ~holes
    in_picture = _frame(chance, side, bounds(own))
    in_picture[round(foot[1] - things[0].height * chance.between(0.1, 0.5)) :] &= not is_portrait
    box = bounds(own & in_picture) if (own & in_picture).any() else np.s_[0:side, 0:side]
    return Scene(_stored(chance, whole), truth, holes & in_picture, in_picture, box, log_gain, hard, scrap)
