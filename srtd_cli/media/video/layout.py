"""How a raw frame's bytes are laid out in planes."""

import re
from dataclasses import dataclass

import numpy as np

# (rows, columns) of pixels under one chroma sample, and the code for that in a raw video tag.
_SUBSAMPLINGS = {"444": (1, 1), "422": (1, 2), "420": (2, 2), "440": (2, 1), "411": (1, 4), "410": (4, 4)}
_TAG_CODES = {"444": 0, "422": 10, "420": 11, "440": 1}
_EIGHT_BIT_TAGS = {"444": b"444P", "422": b"Y42B", "420": b"I420", "440": b"440P", "411": b"Y41B", "410": b"YUV9"}
# Formats that are only another arrangement of a planar one's samples.
_REARRANGED = {
    r"nv12|nv21": "yuv420p",
    r"yuyv422|uyvy422|yvyu422|nv16": "yuv422p",
    r"rgb24|bgr24|0rgb|rgb0|0bgr|bgr0|(rgb|bgr)(555|565|444)[lb]e|(rgb|bgr)[48].*": "gbrp",
    r"argb|rgba|abgr|bgra|pal8|ya8": "gbrap",
    r"(rgb|bgr)48[lb]e": "gbrp16le",
    r"(rgba|bgra)64[lb]e|ya16[lb]e": "gbrap16le",
    r"mono[wb]": "gray",
}


@dataclass(frozen=True)
class Layout:
    name: str  # ffmpeg's, of a planar format
    family: str  # "gray", "yuv" or "gbr"
    depth: int
    subsampling: str = "444"
    has_alpha: bool = False

    @classmethod
    def of(cls, pixel_format: str) -> "Layout | None":
        """The planar format that holds the samples of `pixel_format` exactly, if there is one."""
        name = next(
            (planar for names, planar in _REARRANGED.items() if re.fullmatch(names, pixel_format)), pixel_format
        )
        found = re.fullmatch(r"(gray|gbr|yuv)j?(a?)(4[0-4][0-4])?p?(?:(9|1[0246])[lb]e)?", name)
        if not found:
            return None
        name = re.sub("be$", "le", name)
        return cls(name, found[1], int(found[4] or 8), found[3] or "444", bool(found[2]))

    @property
    def dtype(self) -> np.dtype:
        return np.dtype("u1" if self.depth == 8 else "<u2")

    @property
    def chroma_cell(self) -> tuple[int, int]:
        return _SUBSAMPLINGS[self.subsampling]

    @property
    def tag(self) -> bytes:
        """The four bytes by which ffmpeg knows this format in a container."""
        if self.depth == 8 and not self.has_alpha and self.family != "gbr":
            return b"Y800" if self.family == "gray" else _EIGHT_BIT_TAGS[self.subsampling]
        planes = b"1" if self.family == "gray" else b"4" if self.has_alpha else b"3"
        return (b"G" if self.family == "gbr" else b"Y") + planes + bytes([_TAG_CODES[self.subsampling], self.depth])

    def _shapes(self, height: int, width: int) -> list[tuple[int, int, int]]:
        """(planes, rows, columns) of each run of planes of one size, alpha last."""
        rows, columns = self.chroma_cell
        if self.subsampling != "444":
            shapes = [(1, height, width), (2, -(-height // rows), -(-width // columns))]
        else:
            shapes = [(1 if self.family == "gray" else 3, height, width)]
        return [*shapes, (1, height, width)] if self.has_alpha else shapes

    def empty(self, height: int, width: int) -> np.ndarray:
        return np.empty(sum(np.prod(shape) for shape in self._shapes(height, width)), self.dtype)

    def stored(self, raw: np.ndarray, height: int, width: int) -> list[np.ndarray]:
        """(plane, row, column) views of a raw frame."""
        shapes = self._shapes(height, width)
        parts = np.split(raw, np.cumsum([np.prod(shape) for shape in shapes[:-1]], dtype=int))
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]

    def black(self, height: int, width: int, *, is_limited: bool) -> np.ndarray:
        raw, unit = self.empty(height, width), 2 ** (self.depth - 8)
        raw[:] = 128 * unit
        planes = self.stored(raw, height, width)
        planes[0][: 1 if self.family == "yuv" else 3] = 16 * unit * is_limited
        if self.has_alpha:
            planes[-1][:] = 2**self.depth - 1
        return raw

    def planes(self, raw: np.ndarray, height: int, width: int) -> list[np.ndarray]:
        """(row, column, channel) arrays of a raw frame, alpha last, and colours in the order red, green, blue."""
        planes = self.stored(raw, height, width)
        if self.family == "gbr":
            planes[0] = planes[0][[2, 0, 1]]
        return [np.moveaxis(plane, 0, 2) for plane in planes]

    def raw(self, planes: list[np.ndarray]) -> list[np.ndarray]:
        """The reverse of `planes`, in parts."""
        parts = [np.moveaxis(plane, 2, 0) for plane in planes]
        if self.family == "gbr":
            parts[0] = parts[0][[1, 2, 0]]
        return [np.ascontiguousarray(part, self.dtype) for part in parts]
