"""AVIF at full depth, written losslessly. imagecodecs does the pixels and Pillow reads the metadata."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np

from .....progress import Notify
from ....limits import check_size
from ...exif import orientation_of, turned_upright
from ...picture import Picture, as_frames, model_of, squeezed
from ...table import AVIF, ReadOptions
from ..pillow import metadata_of, open_as, read_animation
from . import boxes

LOSSLESS = 100
SPEED = 8  # of 0 to 10; slower gains little when nothing may be lost


def read(path: Path, options: ReadOptions) -> Picture:
    data = path.read_bytes()
    for width, height in boxes.sizes(data):
        check_size(1, height, width, 4, 2)
        AVIF.check_sides(height, width)
    with open_as(path, "AVIF") as image:
        if getattr(image, "n_frames", 1) > 1:
            if boxes.bit_depth(data) > 8:
                options.note("an AVIF animation is read with 8 bits.")
            return read_animation(image, 0)
        metadata = replace(metadata_of(image), cicp=boxes.colour_tags(data))
    samples = as_frames(imagecodecs.avif_decode(data))
    if area := boxes.crop(data, *samples.shape[1:3]):
        samples = samples[:, *area]
        options.note(f"its crop to {samples.shape[2]}×{samples.shape[1]} is applied; what viewers hid is left out.")
    if b"tmap" in data[:4096]:
        options.note("its gain map is left out.")
    peak = 255 if samples.dtype == np.uint8 else 2 ** boxes.bit_depth(data) - 1
    return Picture(samples, model_of(samples.shape[3]), peak, metadata, orientation_of(metadata))


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    picture = turned_upright(picture)
    tags: dict[str, Any] = dict(zip(("primaries", "transfer"), picture.metadata.cicp or (), strict=False))
    depth = (picture.peak or 0).bit_length()
    data = imagecodecs.avif_encode(squeezed(picture.samples[0]), LOSSLESS, speed=SPEED, bitspersample=depth, **tags)
    path.write_bytes(boxes.with_metadata(bytes(data), picture.metadata))
