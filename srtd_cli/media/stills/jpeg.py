"""JPEG."""

import io
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from PIL import Image

from ...errors import missing_extra
from ...frames import Note
from ...morphology import dilate
from ..limits import check_size
from .exif import PREFIX
from .formats import JPEG, ReadOptions
from .picture import Picture
from .pillow import as_image, open_as, read_still

QUALITY = 98
LONGEST_SEGMENT = 65500
BLOCK_REACH = 36  # pixels from a hole that the widest block, and the smoothing of its colour, can touch
PHOTOSHOP = b"Photoshop 3.0\0"


def read(path: Path, options: ReadOptions) -> Picture:
    with open_as(path, "JPEG") as image:
        check_size(1, image.height, image.width, 4, 1)
        JPEG.check_sides(image.height, image.width)
        if getattr(image, "n_frames", 1) > 1:
            options.note("only the main picture is used; the file's extra ones (a preview, depth or gain map) are not.")
        picture, applications = read_still(image), [content for _, content in getattr(image, "applist", ())]
    resources = b"".join(content.removeprefix(PHOTOSHOP) for content in applications if content.startswith(PHOTOSHOP))
    data = path.read_bytes()
    if b"MotionPhoto" in data or b"MicroVideo" in data:
        options.note("the clip of this motion photo shows the unmended scene, and is left out.")
    has_more_xmp = any(content.startswith(b"http://ns.adobe.com/xmp/extension/") for content in applications)
    metadata = replace(picture.metadata, photoshop=resources or None)
    return replace(picture, metadata=metadata, native=data, private=("extended XMP",) if has_more_xmp else ())


def resource_segments(resources: bytes) -> bytes:
    parts = (PHOTOSHOP + resources[at : at + LONGEST_SEGMENT] for at in range(0, len(resources), LONGEST_SEGMENT))
    return b"".join(b"\xff\xed" + (len(part) + 2).to_bytes(2) + part for part in parts)


def _with_other_blocks_kept(picture: Picture, note: Note) -> bytes | None:
    try:
        from .jpeg_blocks import with_blocks_replaced
    except ImportError:
        note(missing_extra("changing only the blocks under the holes", "jpeg"))
        return None
    notes: list[str] = []
    with suppress(OSError, ValueError, IndexError):  # a kind of JPEG that jpeglib cannot copy
        data = with_blocks_replaced(picture.native, picture, notes.append)
        with Image.open(io.BytesIO(data)) as image:
            decoded = read_still(image).samples
        assert picture.filled is not None
        if ((decoded == picture.samples).all(axis=3) | dilate(picture.filled, BLOCK_REACH, (1, 2))).all():
            for text in notes:
                note(text)
            return data
    return None


def write(path: Path, picture: Picture, suffix: str, note: Note) -> None:
    if picture.native and (data := _with_other_blocks_kept(picture, note)):
        path.write_bytes(data)
        return
    note("JPEG changes every pixel a little, known ones too. Write .png to keep them exactly.")
    metadata = picture.metadata
    extras: dict[str, Any] = {"dpi": metadata.dpi} if metadata.dpi else {}
    comment = (metadata.comment or "").encode()
    for name, block in (
        ("exif", metadata.exif and PREFIX + metadata.exif),
        ("xmp", metadata.xmp),
        ("comment", comment),
    ):
        if block and len(block) > LONGEST_SEGMENT:
            note(f"the {name} block is too long for JPEG: left out.")
        elif block:
            extras[name] = block
    extras["extra"] = resource_segments(metadata.photoshop or b"")
    as_image(picture).save(path, "JPEG", quality=QUALITY, subsampling=0, icc_profile=metadata.icc, **extras)
