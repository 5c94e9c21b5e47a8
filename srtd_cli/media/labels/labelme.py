"""labelme's format, which AnyLabeling and others write too: one file for each picture."""

import base64
import io
import math
from typing import Any

import numpy as np
from PIL import Image

from ..limits import PIXELS
from .shapes import POINT_RADIUS, Raster, listed, numbers, wrong


def _bitmap(text: Any) -> np.ndarray:
    try:
        image = Image.open(io.BytesIO(base64.b64decode(text)), formats=["PNG"])
    except (OSError, TypeError, ValueError, Image.DecompressionBombError) as error:
        raise wrong("a shape's mask is no PNG") from error
    PIXELS.check(image.width * image.height)
    try:
        return np.array(image.convert("L")) > 0
    except (OSError, SyntaxError, ValueError) as error:
        raise wrong("a shape's mask is damaged") from error


def draw(shape: dict[str, Any], sheet: Raster) -> None:
    kind, pairs = (
        shape.get("shape_type") or "polygon",
        [numbers(each, "points") for each in listed(shape.get("points"), "points")],
    )
    if not pairs or any(len(each) != 2 for each in pairs):
        raise wrong("a shape's points are not pairs of x and y")
    points = [(x, y) for x, y in pairs]
    if kind == "rectangle" and len(points) == 2:
        sheet.box(*points)
    elif kind in ("polygon", "rectangle", "oriented_rectangle", "rotation", "quadrilateral"):
        sheet.polygon(points)
    elif kind == "circle" and len(points) == 2:
        sheet.disc(points[0], math.dist(*points))
    elif kind in ("line", "linestrip"):
        sheet.line(points)
    elif kind in ("point", "points"):
        for point in points:
            sheet.disc(point, POINT_RADIUS)
    elif kind == "mask":
        sheet.paste(_bitmap(shape.get("mask")), points[0])
    else:
        raise wrong(f"it has a shape of the kind {str(kind)[:40]!r} with {len(points)} points, which srtd cannot draw")
