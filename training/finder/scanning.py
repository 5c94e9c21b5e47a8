"""What a picture goes through after it was damaged: fading, optics, noise, scaling and compression."""

from collections.abc import Callable

import cv2
import numpy as np

from .chance import Chance, blurred, grey

Step = Callable[[np.ndarray], np.ndarray]


def printed(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """As an old lens and an old paper gave it: soft, grainy, and mostly without colour."""
    side = len(picture)
    if chance.happens(0.75):
        picture = cv2.merge([cv2.transform(picture, chance.generator.dirichlet((3, 4, 2))[None])] * 3)
    picture = blurred(picture, chance.scale(0.2, 1.6))
    black, white = chance.between(0, 70), chance.between(chance.one_of((165, 225)), 255)
    picture = black + (white - black) * cv2.pow(picture.clip(0, 255) / 255, chance.scale(0.65, 2.2))
    grain = chance.field(side, chance.scale(0.35, 1.5)) * chance.scale(0.5, 7)
    return picture + (grain + chance.field(side, chance.scale(3, 20)) * chance.scale(0.3, 4))[..., None]


def toning(chance: Chance) -> Step:
    """Sepia, a colour cast, or none; each with its own shadows and highlights."""
    warmth = np.float32((1, chance.between(0.1, 0.6), -1))
    kind = chance.weighted({"sepia": 6, "cast": 1.5, "grey": 2.5})
    shadows = {"sepia": warmth * chance.between(0, 25), "cast": chance.colour(-20, 20), "grey": np.zeros(3)}[kind]
    lights = {"sepia": warmth * chance.between(0, 35), "cast": chance.colour(-25, 25), "grey": np.zeros(3)}[kind]
    gain = chance.between(0.6, 1.1) if chance.happens(0.3) else 1
    matrix = np.c_[np.diag(gain + (lights - shadows) / 255), shadows]
    if kind == "grey":
        return lambda picture: cv2.merge([grey(picture) * gain] * 3)
    return lambda picture: cv2.transform(picture, matrix)


def optics(chance: Chance, side: int, softest: float) -> Step:
    """Whatever moves light between pixels. It is applied to the labels too."""
    kind = chance.weighted({"none": 4, "blur": 3, "scaled": 2.5, "tape": 0.5})
    sigma, small = chance.scale(0.35, softest), [round(side * chance.between(0.45, 0.95))] * 2
    way = chance.one_of((cv2.INTER_LINEAR, cv2.INTER_CUBIC))
    steps: dict[str, Step] = {
        "none": lambda picture: picture,
        "blur": lambda picture: blurred(picture, sigma),
        "scaled": lambda picture: cv2.resize(
            cv2.resize(picture, small, interpolation=cv2.INTER_AREA), (side, side), interpolation=way
        ),
        "tape": lambda picture: cv2.GaussianBlur(picture, (7, 1), 1.3 * sigma),
    }
    return steps[kind]


def recording(chance: Chance, side: int) -> Step:
    """Sharpening, noise and JPEG, giving bytes. The same noise each time, so that two pictures can be compared."""
    sharpening, radius = chance.scale(0.25, 2.2) * chance.happens(0.3), chance.between(0.7, 1.8)
    grain, strength = chance.scale(0.25, 0.9), chance.scale(0.4, 7) * chance.happens(0.75)
    planes = [chance.field(side, grain) for _ in range(3)] if chance.happens(0.4) else [chance.field(side, grain)] * 3
    noise = cv2.merge(planes) * strength
    quality = chance.whole(chance.one_of((30, 60, 75)), 97) if chance.happens(0.75) else None
    is_grey, offset = chance.happens(0.06), chance.whole(0, 7) * chance.happens(0.5)

    def record(picture: np.ndarray) -> np.ndarray:
        if sharpening:
            picture = cv2.addWeighted(picture, 1 + sharpening, blurred(picture, radius), -sharpening, 0)
        samples = cv2.convertScaleAbs((picture + noise).clip(0))
        if quality:
            padded = cv2.copyMakeBorder(samples[..., ::-1].copy(), offset, 0, offset, 0, cv2.BORDER_REFLECT)
            coded = cv2.imencode(".jpg", padded, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
            samples = cv2.cvtColor(cv2.imdecode(coded, cv2.IMREAD_COLOR)[offset:, offset:], cv2.COLOR_BGR2RGB)
        return cv2.merge([grey(samples)] * 3) if is_grey else samples

    return record
