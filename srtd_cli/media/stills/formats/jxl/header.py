"""The boxes of a JPEG XL file and the start of its codestream, as in ISO/IEC 18181. imagecodecs tells of neither."""

from typing import NamedTuple

from .....errors import SrtdError
from ....iso_boxes import contents

CODESTREAM = b"\xff\x0a"
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_SIDE = (1, 9), (1, 13), (1, 18), (1, 30)
_ENUM = (0, 0), (1, 0), (2, 4), (18, 6)
_ALPHA, _SPOT_COLOUR, _MOSAIC = 0, 2, 5
_GREY, _D65, _PREMULTIPLIED = 1, 1, -1
SRGB, LINEAR = (1, 13), (1, 8)
_PRIMARIES = {1: 1, 9: 9, 11: 12}  # from its numbers to H.273's


class Header(NamedTuple):
    height: int
    width: int
    bits: int = 8
    is_lossy: bool = True
    is_animated: bool = False
    colours: tuple[int, int] | None = SRGB  # primaries and transfer function, as in H.273; None for any other
    other_channels: int = 0  # besides colour and alpha
    is_premultiplied: bool = False


def boxes(data: bytes) -> list[tuple[bytes, bytes]]:
    return [] if data.startswith(CODESTREAM) else contents(data)


class _LowBitsFirst:
    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data[:4096], "little")

    def take(self, count: int = 1) -> int:
        taken, self._rest = self._rest % 2**count, self._rest >> count
        return taken

    def choice(self, *ways: tuple[int, int]) -> int:
        """Two bits choose an offset, and how many more bits are added to it."""
        offset, count = ways[self.take(2)]
        return offset + self.take(count)

    def size(self) -> tuple[int, int]:
        is_small = self.take()

        def side() -> int:
            return 8 * (self.take(5) + 1) if is_small else self.choice(*_SIDE)

        height, ratio = side(), self.take(3)
        return height, height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side()

    def depth(self) -> int:
        if self.take():  # floats
            return (self.choice((32, 0), (16, 0), (24, 0), (1, 6)), self.take(4))[0]
        return self.choice((8, 0), (10, 0), (12, 0), (1, 6))

    def skip_preview(self) -> None:
        ways = ((16, 0), (32, 0), (1, 5), (33, 9)) if self.take() else ((1, 6), (65, 8), (321, 10), (1345, 12))
        self.choice(*ways)
        if not self.take(3):
            self.choice(*ways)

    def extra_channel(self) -> int:
        if self.take():
            return _ALPHA
        kind = self.choice(*_ENUM)
        self.depth(), self.choice((0, 0), (3, 0), (4, 0), (1, 3))
        self.take(8 * self.choice((0, 0), (0, 4), (16, 5), (48, 10)))  # its name
        if kind == _ALPHA and self.take():
            return _PREMULTIPLIED
        self.take(64 * (kind == _SPOT_COLOUR))
        if kind == _MOSAIC:
            self.choice((1, 0), (0, 2), (3, 4), (19, 8))
        return kind

    def colours(self) -> tuple[int, int] | None:
        if self.take():
            return SRGB
        has_profile, space = self.take(), self.choice(*_ENUM)
        if has_profile or self.choice(*_ENUM) != _D65:
            return None
        primaries = 1 if space == _GREY else _PRIMARIES.get(self.choice(*_ENUM))
        return (primaries, self.choice(*_ENUM)) if primaries and not self.take() else None


def header_of(data: bytes) -> Header:
    parts = (content[4:] if kind == b"jxlp" else content for kind, content in boxes(data) if kind in (b"jxlc", b"jxlp"))
    stream = data if data.startswith(CODESTREAM) else b"".join(part[:4096] for part in parts)
    if not stream.startswith(CODESTREAM):
        raise SrtdError("this JPEG XL file has no picture in it. Save it again.")
    bits = _LowBitsFirst(stream[2:])
    height, width = bits.size()
    if bits.take():
        return Header(height, width)
    if bits.take():
        bits.take(3)  # the orientation, which the decoder applies
        if bits.take():
            bits.size()
        if bits.take():
            bits.skip_preview()
        if bits.take():
            return Header(height, width, is_animated=True)
    depth, _ = bits.depth(), bits.take()
    extras = [bits.extra_channel() for _ in range(bits.choice((0, 0), (1, 0), (2, 4), (1, 12)))]
    # One that was made from a JPEG keeps that file's loss, and has a box by which to make it again.
    is_lossy = bool(bits.take()) or any(kind == b"jbrd" for kind, _ in boxes(data))
    return Header(
        height,
        width,
        depth,
        is_lossy,
        False,
        bits.colours(),
        len(extras) - (_ALPHA in extras or _PREMULTIPLIED in extras),
        _PREMULTIPLIED in extras,
    )
