"""BMP."""

from dataclasses import replace
from pathlib import Path

import imagecodecs

from ...frames import Note
from .formats import ReadOptions
from .picture import INCH, Picture, squeezed
from .pillow import as_image, open_as, read_still


def read(path: Path, options: ReadOptions) -> Picture:
    with open_as(path, "BMP") as image:
        return read_still(image)


def write(path: Path, picture: Picture, suffix: str, note: Note) -> None:
    dpi = picture.metadata.dpi or (96, 96)
    if not picture.has_alpha:
        as_image(picture).save(path, "BMP", dpi=dpi)
        return
    if picture.model == "grey":
        picture = replace(picture, samples=picture.samples[..., [0, 0, 0, 1]])
    # Pillow writes a header in which the fourth channel is padding.
    path.write_bytes(imagecodecs.bmp_encode(squeezed(picture.samples[0]), ppm=round(dpi[0] / INCH)))
