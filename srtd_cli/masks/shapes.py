"""Holes that do not depend on what the frames show: rectangles, lines of text, and random samples."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..errors import SrtdError, UsageError
from ..frames import Source
from ..imaging import MOST_CHANNELS
from ..imaging.regions import painted
from .rectangle import Rectangle
from .sources import MaskRequest, MaskSource, PendingFrame, each_frame

LINES_IN_HEIGHT = 14  # the default font size is the picture's height over this
LINE_SPACING = 1.6


def sample_holes(shape: tuple[int, ...], keep: float, generator: "np.random.Generator") -> np.ndarray:
    """Return holes that leave exactly the share `keep` of the entries, and at least one."""
    holes = np.ones(shape, bool)
    holes.ravel()[: max(1, round(keep * holes.size))] = False
    generator.shuffle(holes.ravel())
    return holes


def random_mask(shape: Sequence[int], keep: float, seed: int = 0, *, per_channel: bool = False) -> np.ndarray:
    """Return random holes of this shape that leave the share `keep` known, as `srtd mask --keep` does.

    `shape` is that of a picture or a clip. A last axis of at most four is colour: a pixel loses all its channels
    unless `per_channel`. In any other shape, such as a grey clip's (T, H, W), each entry is drawn on its own.
    """
    shape = tuple(shape)
    if len(shape) < 2 or min(shape) < 1:
        raise SrtdError(f"expected the shape of a picture, a clip or a tensor, not {shape}.")
    if not 0 < keep <= 1:
        raise UsageError(f"keep is the share that stays known, above 0 and at most 1, such as 0.3; not {keep}.")
    generator = np.random.default_rng(seed)
    has_colour = len(shape) == 4 or (len(shape) == 3 and shape[2] <= MOST_CHANNELS)
    drawn = (*shape[:-1], 1) if has_colour and not per_channel else shape
    if len(shape) - has_colour == 3:
        holes = np.stack([sample_holes(drawn[1:], keep, generator) for _ in range(shape[0])])
    else:
        holes = sample_holes(drawn, keep, generator)
    return np.broadcast_to(holes, shape).copy()


def text_mask(
    shape: Sequence[int], text: str, *, font: str | Path | None = None, font_size: int | None = None
) -> np.ndarray:
    """Return (H, W) holes in the form of lines of `text`, for data of shape (H, W), (H, W, N) or (T, H, W, C)."""
    from PIL import Image, ImageDraw, ImageFont

    height, width = shape[1:3] if len(shape) == 4 else shape[:2]
    size = max(10, height // LINES_IN_HEIGHT) if font_size is None else font_size
    lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    if not lines or not 1 <= size <= 10_000:
        raise UsageError("the text must have something in it, and the font size must be from 1 to 10000.")
    if font is None and not all(line.isascii() and line.isprintable() for line in lines):
        raise UsageError("the built-in font has only ASCII. Give --font a .ttf or .otf file that has these letters.")
    try:
        face = ImageFont.load_default(size) if font is None else ImageFont.truetype(font, size)
    except OSError as error:
        raise SrtdError(f"{font} cannot be read as a font ({error}). Give --font a .ttf or .otf file.") from error

    page = Image.new("L", (width, height))
    for number, top in enumerate(range(0, height, round(size * LINE_SPACING))):
        phrase, most = lines[number % len(lines)] + "  ", 64
        while most < len(phrase) and face.getlength(phrase[:most]) < 2 * width:  # more would not show
            most += most // 2
        length = max(face.getlength(phrase := phrase[:most]), 1)
        # Staggered, so that the letters of successive lines do not stand in columns.
        left = -(number * 0.38 % 1) * min(length, width)
        line = phrase * math.ceil((width + size - left) / length)
        while face.getlength(shorter := line[: len(line) * 9 // 10]) > width + size - left:
            line = shorter
        try:
            ImageDraw.Draw(page).text((left, top), line, 255, face)
        except (Image.DecompressionBombError, OSError, ValueError) as error:
            raise UsageError(
                f"letters of size {size} cannot be drawn across this picture. Lower --font-size."
            ) from error
    return np.asarray(page) > 127


def rectangles(request: MaskRequest) -> MaskSource | None:
    boxes = request.options.rect
    if not boxes:
        return None

    source = request.source
    for box in boxes:
        if box.is_timed and not any(
            map(box.covers, source.starts[max(0, np.searchsorted(source.starts, box.start) - 1) :][:2])
        ):
            request.note(f"--rect {box} covers no frame of this clip, which lasts {source.seconds:.2f} s.")
            boxes = tuple(each for each in boxes if each is not box)

    @lru_cache(1)
    def holes(current: tuple[Rectangle, ...]) -> np.ndarray:
        return painted(request.size, [box.area(*request.size) for box in current])

    stage = each_frame(lambda each: holes(tuple(box for box in boxes if box.covers(each.frame.seconds))))
    return MaskSource(stage, varies=any(box.is_timed for box in boxes))


def exceptions(request: MaskRequest) -> MaskSource | None:
    boxes = request.options.except_

    @lru_cache(1)
    def excepted(current: tuple[Rectangle, ...]) -> np.ndarray:
        return painted(request.size, [box.area(*request.size) for box in current])

    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        for pending in pending_frames:
            pending.excepted = excepted(tuple(box for box in boxes if box.covers(pending.frame.seconds)))
            yield pending

    return MaskSource(stage, varies=any(box.is_timed for box in boxes)) if boxes else None


def lines_of_text(request: MaskRequest) -> MaskSource | None:
    options = request.options
    if options.text is None:
        return None
    holes = text_mask(request.size, options.text, font=options.font, font_size=options.font_size)[..., None]
    return MaskSource(each_frame(lambda _: holes))


def _random_fibres(source: Source, keep: float, axis: int, per_channel: bool, seed: int) -> MaskSource:
    axes = source.own_axes
    if not -len(axes.shape) <= axis < len(axes.shape):
        raise SrtdError(f"it has the shape {axes.shape}, so --along takes an axis from 0 to {len(axes.shape) - 1}.")
    drawn = list(axes.shape)
    drawn[axis], has_pixels = 1, source.channels > 1 and source.is_photograph and not per_channel
    drawn[-1] = 1 if has_pixels else drawn[-1]
    holes = axes.as_clip(np.broadcast_to(sample_holes(tuple(drawn), keep, np.random.default_rng(seed)), axes.shape))
    frames = iter(holes[..., :1] if has_pixels else holes)
    return MaskSource(each_frame(lambda _: next(frames).copy()), varies=True, per_channel=not has_pixels)


def random_samples(request: MaskRequest) -> MaskSource | None:
    options, source = request.options, request.source
    if not (keep := options.keep):
        return None
    if options.along is not None:
        return _random_fibres(source, keep, options.along, options.per_channel, options.seed)
    shape = (*request.size, source.channels if options.per_channel else 1)
    generator = np.random.default_rng(options.seed)
    stage = each_frame(lambda _: sample_holes(shape, keep, generator))
    return MaskSource(stage, varies=True, per_channel=options.per_channel)
