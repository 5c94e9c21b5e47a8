"""The pictures of one input under one mask: whole, zoomed where the methods differ most, and as errors."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from PIL import Image, ImageDraw
from scipy.ndimage import uniform_filter

SHOWN_SIDE = 400  # pixels; the files beside the page have the full size
LONGEST_SIDE = 1600  # pixels; a larger picture is reduced before it is compared
ZOOM_SHARE = 5  # the crop's side is the picture's shorter side over this
WORST_ERROR = 48  # of 255: where the error maps' colours end


@dataclass(frozen=True)
class Panel:
    title: str
    detail: str
    whole: str  # these three are data URIs
    zoom: str
    error: str | None
    link: str  # to the picture at full size
    is_best: bool


def data_uri(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _embedded(image: Image.Image, kind: str) -> str:
    image.thumbnail((SHOWN_SIDE, SHOWN_SIDE))
    stream = io.BytesIO()
    image.save(stream, kind, quality=85)
    return data_uri(stream.getvalue(), kind)


def most_different(pictures: list[np.ndarray]) -> tuple[int, int, int, int]:
    """The square (left, top, right, bottom) in which these pictures differ most."""
    height, width, _ = pictures[0].shape
    side = min(max(16, min(height, width) // ZOOM_SHARE), height, width)
    spread = np.maximum.reduce(pictures) - np.minimum.reduce(pictures)
    energy = uniform_filter(np.square(spread, dtype=np.float32).sum(axis=2), side)
    corners = energy[side // 2 :, side // 2 :][: height - side + 1, : width - side + 1]
    top, left = map(int, np.unravel_index(corners.argmax(), corners.shape))
    return left, top, left + side, top + side


def panels(
    pictures: Mapping[str, np.ndarray], details: Mapping[str, str], best: str | None, links: Mapping[str, str]
) -> list[Panel]:
    """All by title. The original and the damaged picture come first, and have no details."""
    factor = -(-max(pictures["original"].shape) // LONGEST_SIDE)
    small = {title: np.asarray(Image.fromarray(picture).reduce(factor)) for title, picture in pictures.items()}
    box, made = most_different([small[title] for title in (*details, *["original"] * (len(details) == 1))]), []
    for title, picture in small.items():
        whole = Image.fromarray(picture).copy()
        zoom = _embedded(whole.crop(box), "png")
        ImageDraw.Draw(whole).rectangle(box, outline=(255, 214, 0), width=max(1, max(whole.size) // 200))
        error = None
        if title in details:
            distance = np.abs(picture.astype(np.int16) - small["original"]).max(axis=2) / WORST_ERROR
            error = _embedded(Image.fromarray(colormaps["inferno"](distance, bytes=True)[..., :3]), "jpeg")
        made.append(
            Panel(title, details.get(title, ""), _embedded(whole, "jpeg"), zoom, error, links[title], title == best)
        )
    return made
