"""What the formats that Pillow decodes have in common."""

import math
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

from ...limits import BYTES, check_size
from ..exif import PREFIX, orientation_of
from ..picture import Metadata, Picture, as_frames, model_of, squeezed

Image.MAX_IMAGE_PIXELS = None  # `limits` has the say

_PLAIN_MODES = {"1": "L", "P": "RGB", "PA": "RGBA", "YCbCr": "RGB", "RGBX": "RGB"}


def metadata_of(image: Image.Image) -> Metadata:
    info = image.info
    dpi = tuple(map(float, info.get("dpi", ())))
    text = {"Comment": info["comment"].decode("utf-8", "replace")} if isinstance(info.get("comment"), bytes) else {}
    return Metadata(
        icc=info.get("icc_profile") or None,
        exif=info.get("exif", b"").removeprefix(PREFIX) or None,
        xmp=info.get("xmp") or None,
        dpi=(dpi[0], dpi[1]) if len(dpi) == 2 and all(0 < value < math.inf for value in dpi) else None,
        text=text,
    )


def palette_of(image: Image.Image) -> np.ndarray | None:
    colours = image.getpalette() if image.mode in ("P", "PA") else None
    return np.array(colours, np.uint8).reshape(-1, 3) if colours else None


def read_still(image: Image.Image) -> Picture:
    check_size(1, image.height, image.width, 4, 1)
    mode = _PLAIN_MODES.get(image.mode, image.mode)
    mode = "RGBA" if "transparency" in image.info else mode
    samples = as_frames(np.array(image if mode == image.mode else image.convert(mode)))
    metadata = metadata_of(image)
    model = "cmyk" if mode == "CMYK" else model_of(samples.shape[3])
    return Picture(samples, model, 255, metadata, orientation_of(metadata), palette=palette_of(image))


def read_animation(image: Image.Image, plays: int) -> Picture:
    """Every frame as it is shown, with alpha only if some pixel needs it."""
    count = getattr(image, "n_frames", 1)
    check_size(count, image.height, image.width, 4, 1)
    metadata = metadata_of(image)
    samples, durations = np.empty((count, image.height, image.width, 4), np.uint8), []
    for index, frame in enumerate(ImageSequence.Iterator(image)):
        BYTES.check(count * frame.height * frame.width * 4)  # a GIF's frame can claim more than its header did
        samples[index] = frame.convert("RGBA")
        durations.append(frame.info.get("duration", 0) / 1000)
    samples = samples[..., :3] if samples[..., 3].min() == 255 else samples
    return Picture(samples, "rgb", 255, metadata, orientation_of(metadata), tuple(durations), plays)


def open_as(path: Path, name: str) -> Image.Image:
    return Image.open(path, formats=[name])


def as_image(picture: Picture, frame: int = 0) -> Image.Image:
    samples = picture.samples[frame]
    if picture.model == "cmyk":
        return Image.frombytes("CMYK", samples.shape[1::-1], samples.tobytes())
    return Image.fromarray(squeezed(samples))
