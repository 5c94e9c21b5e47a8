"""JPEG."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from PIL import Image

from .....errors import missing_extra
from .....imaging.morphology import dilate_square
from .....progress import Note, Notify
from ....limits import check_size
from ...announcements import GAIN_MAP
from ...exif import PREFIX
from ...picture import Picture
from ...table import JPEG, ReadOptions
from ..pillow import as_image, open_as, read_still
from .gain_map import further_pictures, is_gain_map, mended, with_gain_map
from .segments import INDEX, ISO_GAIN_MAP, LONGEST_SEGMENT, PHOTOSHOP, resource_segments

QUALITY = 98
_CLIP = re.compile(
    rb"(MotionPhoto|MicroVideo)(\s*=\s*[\"']|>)\s*1|MotionPhoto_Data|\0\0\0.ftyp(mp4|iso|qt  |avc1|3g|M4V|MSNV)",
    re.DOTALL,
)
BLOCK_REACH = 36  # pixels from a hole that the widest block, and the smoothing of its colour, can touch


def read(path: Path, options: ReadOptions) -> Picture:
    with open_as(path, "JPEG") as image:
        check_size(1, image.height, image.width, 4, 1)
        JPEG.check_sides(image.height, image.width)
        listed = getattr(image, "n_frames", 1) - 1
        picture, applications = read_still(image), [content for _, content in getattr(image, "applist", ())]
    resources = b"".join(content.removeprefix(PHOTOSHOP) for content in applications if content.startswith(PHOTOSHOP))
    data = path.read_bytes()
    further = further_pictures(data)
    has_gain_map = any(map(is_gain_map, further))
    if max(listed, len(further)) > has_gain_map:
        options.note(
            "only the main picture is used; the file's further ones, such as a preview or a depth map, are not."
        )
    if _CLIP.search(data):
        options.note("the clip of this motion photo shows the unmended scene, and is left out.")
    has_more_xmp = any(content.startswith(b"http://ns.adobe.com/xmp/extension/") for content in applications)
    metadata = replace(picture.metadata, photoshop=resources or None)
    return replace(
        picture,
        metadata=metadata,
        native=data,
        private=("extended XMP",) * has_more_xmp + ("the HDR gain map",) * has_gain_map,
    )


def default_suffix(path: Path) -> str:
    """PNG holds neither inks nor a gain map."""
    with (
        suppress(OSError, ValueError, SyntaxError),
        open_as(path, "JPEG") as image,
    ):  # reading it will say what is wrong
        if image.mode == "CMYK":
            return ".tif"
        announces_more = any(
            content.startswith((INDEX, ISO_GAIN_MAP)) or GAIN_MAP in content
            for _, content in getattr(image, "applist", ())
        )
        if announces_more and any(map(is_gain_map, further_pictures(path.read_bytes()))):
            return JPEG.own_suffix(path)
    return ".png"


def _with_other_blocks_kept(picture: Picture, note: Notify) -> bytes | None:
    try:
        from .blocks import with_blocks_replaced
    except ImportError:
        note(missing_extra("changing only the blocks under the holes", "jpeg"))
        return None
    notes: list[Note | str] = []
    with suppress(OSError, ValueError, IndexError):  # a kind of JPEG that jpeglib cannot copy
        data = with_blocks_replaced(picture.native, picture, notes.append)
        with Image.open(io.BytesIO(data)) as image:
            decoded = read_still(image).samples
        assert picture.filled is not None
        if ((decoded == picture.samples).all(axis=3) | dilate_square(picture.filled, BLOCK_REACH, (1, 2))).all():
            for text in notes:
                note(text)
            return data
    return None


def _encoded(picture: Picture, note: Notify) -> bytes:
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
    as_image(picture).save(
        stream := io.BytesIO(), "JPEG", quality=QUALITY, subsampling=0, icc_profile=metadata.icc, **extras
    )
    return stream.getvalue()


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    data = (picture.native and _with_other_blocks_kept(picture, note)) or _encoded(picture, note)
    if picture.native and (gain_map := next(filter(is_gain_map, further_pictures(picture.native)), None)):
        assert picture.filled is not None
        try:
            data = with_gain_map(data, picture.native, mended(gain_map, picture.filled[0]))
        except (OSError, ValueError, OverflowError):
            note("its HDR gain map is damaged or all hole, so that it cannot be mended: left out.")
    path.write_bytes(data)
