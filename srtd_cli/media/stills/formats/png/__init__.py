"""PNG and APNG at every depth. libpng does the pixels; the chunks around them are carried over as they are."""

import struct
import zlib
from dataclasses import replace
from fractions import Fraction
from itertools import count as counter
from pathlib import Path

import imagecodecs
import numpy as np

from .....errors import SrtdError
from .....progress import Notify
from ....limits import check_size
from ...exif import orientation_of
from ...picture import Picture, as_frames, model_of, squeezed
from ...table import PNG, ReadOptions
from .chunks import TEXTS, Chunk, cleaned, join_chunks, metadata_chunks, read_metadata, split_chunks, texts_of

GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6
COLOUR_TYPES = {1: GREY, 2: GREY_ALPHA, 3: RGB, 4: RGBA}
# Files of photographs come out about 5% larger than at the usual 6, in less than half the time.
COMPRESSION = 3
# Chunks that their name marks as unsafe to copy, but which do not depend on the pixels.
_STILL_TRUE = {b"cHRM", b"gAMA", b"iCCP", b"sBIT", b"sRGB", b"cICP", b"mDCV", b"cLLI", b"bKGD", b"sPLT", b"tIME"}
_STILL_TRUE |= {b"sCAL", b"pCAL", b"sTER"}
_ANIMATION = {b"acTL", b"fcTL", b"fdAT"}
_HEADER = struct.Struct(">IIBBBBB")
_HEADER_END = 33  # bytes into the file
_FRAME_CONTROL = struct.Struct(">IIIIIHHBB")


def _decode(chunks: list[Chunk]) -> np.ndarray:
    return as_frames(imagecodecs.png_decode(b"".join(join_chunks(chunks))))[0]


def _decode_animation(
    chunks: list[Chunk], needed: list[Chunk], like: np.ndarray
) -> tuple[np.ndarray, tuple[float, ...]]:
    """Every frame as it is shown, at full depth."""
    parts: list[tuple[tuple[int, ...], list[Chunk]]] = []
    for name, content in chunks:
        if name == b"fcTL":
            parts.append((_FRAME_CONTROL.unpack(content)[1:], []))
        elif name in (b"IDAT", b"fdAT") and parts:
            parts[-1][1].append((b"IDAT", content[4:] if name == b"fdAT" else content))
    check_size(len(parts), like.shape[0], like.shape[1], like.shape[2], like.itemsize)
    frames, durations, canvas = np.empty((len(parts), *like.shape), like.dtype), [], np.zeros_like(like)
    for index, ((width, height, left, top, delay, unit, dispose, blend), data) in enumerate(parts):
        area = canvas[top : top + height, left : left + width]
        if area.shape[:2] != (height, width):
            raise SrtdError("a frame of this animation lies outside the picture. Save it again.")
        new = _decode([(b"IHDR", struct.pack(">II", width, height) + needed[0][1][8:]), *needed[1:], *data])
        before = area.copy()
        area[:] = _over(new, area) if blend and like.shape[2] in (2, 4) else new
        frames[index] = canvas
        if dispose:
            area[:] = before if dispose == 2 else 0
        durations.append(delay / (unit or 100))
    return frames, tuple(durations)


def _over(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    peak = np.iinfo(top.dtype).max
    upper = top[..., -1:] / peak
    lower = bottom[..., -1:] / peak * (1 - upper)
    colour = (top[..., :-1] * upper + bottom[..., :-1] * lower) / np.maximum(upper + lower, 1e-12)
    return np.where(upper > 0, np.concatenate([colour, (upper + lower) * peak], axis=2).round(), bottom)


def _carried(chunks: list[Chunk], colour_type: int, channels: int, gain: int) -> list[Chunk]:
    """The chunks to keep, adjusted where a palette or a colour key has been expanded."""
    palette = next((bytes(content) for name, content in chunks if name == b"PLTE"), b"")
    kept: list[Chunk] = []
    for name, view in chunks:
        suggested_palette = name in (b"PLTE", b"hIST") and colour_type != PALETTE
        if not (suggested_palette or name in _STILL_TRUE or (name[:1].islower() and name[3:].islower())):
            continue
        content = bytes(view)
        if name == b"bKGD" and colour_type == PALETTE and content:
            content = np.frombuffer(palette, np.uint8)[3 * content[0] :][:3].astype(">u2").tobytes()
        elif name == b"bKGD" and gain > 1:
            content = (int.from_bytes(content) * gain % 256).to_bytes(2)
        elif name == b"sBIT":
            content = content.ljust(channels, b"\1")
        kept.append((name, content))
    return kept


def read(path: Path, options: ReadOptions) -> Picture:
    with path.open("rb") as file:
        header = next(split_chunks(file.read(_HEADER_END)))[1]
    width, height, depth, colour_type, *_ = _HEADER.unpack(header)
    check_size(1, height, width, {GREY: 1, GREY_ALPHA: 2, RGB: 3}.get(colour_type, 4), 1 + (depth > 8))
    PNG.check_sides(height, width)
    chunks = list(split_chunks(path.read_bytes()))
    needed = [chunk for chunk in chunks if chunk[0] in (b"IHDR", b"PLTE", b"tRNS")]
    if not any(name == b"IDAT" for name, _ in chunks):
        raise SrtdError("this PNG file has no pixels in it. Save it again.")
    first = _decode(needed + [chunk for chunk in chunks if chunk[0] == b"IDAT"])
    names = [name for name, _ in chunks]
    samples, plays = first[None], 0
    durations: tuple[float, ...] = ()
    if b"acTL" in names and b"fcTL" in names:
        samples, durations = _decode_animation(chunks, needed, first)
        plays = int.from_bytes(chunks[names.index(b"acTL")][1][4:])
        if names.index(b"fcTL") > names.index(b"IDAT"):
            options.note("the still that viewers without animation show is replaced by the first frame.")

    channels, peak = samples.shape[3], np.iinfo(samples.dtype).max
    gain = 255 // (2**depth - 1) if colour_type == GREY and depth < 8 else 1  # libpng has stretched these to 8 bits
    if gain > 1 and channels == 1:
        samples, peak, gain = samples // gain, 2**depth - 1, 1
    carried = _carried(chunks, colour_type, channels, gain)
    if stale := {name for name in names if name[1:2].islower() and name[3:].isupper()} - _ANIMATION:
        listed = b", ".join(sorted(stale)).decode("latin-1")
        options.note(f"its private chunks ({listed}) depend on the old pixels, and are left out.")
    metadata = read_metadata(carried, texts := texts_of(carried))
    picture = Picture(samples, model_of(channels), peak, metadata, orientation_of(metadata), durations, plays, carried)
    if len(texts) < sum(name in TEXTS for name in names):
        picture = replace(picture, private=("texts that are damaged or very long",))
    if colour_type != PALETTE:
        return picture
    return replace(picture, palette=np.frombuffer(chunks[names.index(b"PLTE")][1], np.uint8).reshape(-1, 3))


def _compressed(frame: np.ndarray, depth: int) -> list[bytes | memoryview]:
    if depth >= 8:
        encoded = imagecodecs.png_encode(squeezed(frame), level=COMPRESSION)
        return [content for name, content in split_chunks(bytes(encoded)) if name == b"IDAT"]
    bits = np.unpackbits(frame, axis=2)[..., -depth:].reshape(len(frame), -1)
    return [zlib.compress(np.pad(np.packbits(bits, axis=1), ((0, 0), (1, 0))).tobytes())]  # each row unfiltered


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    count, height, width, channels = picture.samples.shape
    depth = (picture.peak or 0).bit_length()
    chunks: list[Chunk] = [(b"IHDR", _HEADER.pack(width, height, depth, COLOUR_TYPES[channels], 0, 0, 0))]
    if picture.native is None:
        chunks += metadata_chunks(picture.metadata)
    else:
        chunks += cleaned(picture.native, picture.edit)
    if count > 1:
        chunks.append((b"acTL", struct.pack(">II", count, picture.plays)))
    sequence = counter()
    for index, frame in enumerate(picture.samples):
        if count > 1:
            seconds = min(picture.durations[index], 65535)
            delay = Fraction(seconds).limit_denominator(int(65535 / max(1, seconds))).as_integer_ratio()
            chunks.append((b"fcTL", _FRAME_CONTROL.pack(next(sequence), width, height, 0, 0, *delay, 0, 0)))
        for part in _compressed(frame, depth):
            chunks.append((b"fdAT", next(sequence).to_bytes(4) + part) if index else (b"IDAT", part))
    with path.open("wb") as file:
        file.writelines(join_chunks(chunks))
