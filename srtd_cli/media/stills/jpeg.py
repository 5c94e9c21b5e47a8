"""JPEG."""

from pathlib import Path
from typing import Any

from ...frames import Note
from .exif import PREFIX
from .formats import ReadOptions
from .picture import Picture
from .pillow import as_image, open_as, read_still

QUALITY = 98
LONGEST_SEGMENT = 65500


def read(path: Path, options: ReadOptions) -> Picture:
    with open_as(path, "JPEG") as image:
        if getattr(image, "n_frames", 1) > 1:
            options.note("only the main picture is used; the file's extra ones (a preview, depth or gain map) are not.")
        return read_still(image)


def write(path: Path, picture: Picture, suffix: str, note: Note) -> None:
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
    as_image(picture).save(path, "JPEG", quality=QUALITY, subsampling=0, icc_profile=metadata.icc, **extras)
