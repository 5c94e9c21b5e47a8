"""GIF. Each frame gets a palette of its own, in which the known pixels' colours come first."""

import struct
from pathlib import Path

import numpy as np
from PIL import GifImagePlugin, Image

from ....progress import Notify
from ..picture import Picture
from ..table import ReadOptions
from .pillow import open_as, read_animation

_KEEP, _CLEAR = 1, 2  # what happens to a frame before the next is drawn


def read(path: Path, options: ReadOptions) -> Picture:
    with open_as(path, "GIF") as image:
        repeats = image.info.get("loop")  # GIF counts the plays after the first
        return read_animation(image, 1 if repeats is None else repeats and repeats + 1)


def _packed(colours: np.ndarray) -> np.ndarray:
    return colours.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)


def _unpacked(numbers: np.ndarray) -> np.ndarray:
    return (numbers[..., None] >> np.array([16, 8, 0])).astype(np.uint8)


def _summary(numbers: np.ndarray, most: int) -> np.ndarray:
    """At most `most` colours that stand for these."""
    distinct = np.unique(numbers)
    if len(distinct) <= most or not most:
        return distinct[:most]
    return np.unique(_packed(np.asarray(Image.fromarray(_unpacked(numbers)[None]).quantize(most).convert("RGB"))))


def _indexed(numbers: np.ndarray, known: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """A palette for these colours, and each one's nearest entry."""
    from scipy.spatial import KDTree

    palette = _summary(numbers[known], most)
    palette = np.union1d(palette, _summary(numbers[~np.isin(numbers, palette)], most - len(palette)))
    distinct, places = np.unique(numbers, return_inverse=True)
    return palette, KDTree(_unpacked(palette)).query(_unpacked(distinct))[1][places]


def _header(picture: Picture) -> bytes:
    count, height, width, _ = picture.samples.shape
    header = b"GIF89a" + struct.pack("<HHBBB", width, height, 0xF0, 0, 0) + bytes(6)
    if count > 1 and picture.plays != 1:
        header += b"!\xff\x0bNETSCAPE2.0\x03\x01" + struct.pack("<HB", min(max(picture.plays - 1, 0), 65535), 0)
    if comment := (picture.metadata.comment or "").encode():
        parts = [comment[at : at + 255] for at in range(0, len(comment), 255)]
        header += b"!\xfe" + b"".join(bytes([len(part)]) + part for part in parts) + b"\0"
    return header


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    samples = picture.samples
    exact = not picture.has_alpha or bool(np.isin(samples[..., 3], (0, 255)).all())
    shown = np.full(samples.shape[1:3], -1, np.int32)
    with path.open("wb") as file:
        file.write(_header(picture))
        for index, frame in enumerate(samples):
            numbers = _packed(frame[..., :3])
            known = np.ones(numbers.shape, bool) if picture.filled is None else ~picture.filled[index]
            # Drawing only what changed lets a frame show more colours than one palette holds, as the original may have.
            drawn = frame[..., 3] > 127 if picture.has_alpha else numbers != shown
            if not picture.has_alpha and len(np.unique(numbers[known])) <= 256 <= len(
                np.unique(numbers[drawn & known])
            ):
                drawn[:] = True
            see_through = not drawn.all() or (picture.has_alpha and len(np.unique(numbers[known])) < 256)
            palette, places = np.zeros(1, np.int32), np.zeros(0, int)
            if drawn.any():
                palette, places = _indexed(numbers[drawn], known[drawn], 256 - see_through)
            shown[drawn] = palette[places]
            exact &= bool((shown == numbers)[drawn & known].all())

            indices = np.full(numbers.shape, len(palette) % 256, np.uint8)
            indices[drawn] = places
            image = Image.fromarray(indices)
            image.putpalette(_unpacked(palette).tobytes().ljust(768, b"\0"))
            settings = {"disposal": _CLEAR if picture.has_alpha else _KEEP, "include_color_table": True}
            settings |= {"transparency": len(palette)} if see_through else {}
            settings |= {"duration": 10 * round(picture.durations[index] * 100)} if picture.durations else {}
            file.writelines(GifImagePlugin.getdata(image, (0, 0), **settings))
        file.write(b";")
    if not exact:
        note("GIF cannot hold so many colours or soft transparency: known pixels changed. Write .png to keep them.")
