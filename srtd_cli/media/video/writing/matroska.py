"""Just enough Matroska to hand raw frames to ffmpeg with their times, and to add what its muxer leaves out."""

import zlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

NANOSECONDS = 10**9
ROOM = " " * 400  # at the end of the picture's name, which keeps room in its header
_SEGMENT, _TRACKS, _TRACK, _NAME, _VIDEO, _CRC, _VOID = 0x18538067, 0x1654AE6B, 0xAE, 0x536E, 0xE0, 0xBF, 0xEC
_DISPLAY_WIDTH, _DISPLAY_UNIT = 0x54B0, 0x54B2
_HEADERS = 2**22  # bytes
_UNKNOWN_SIZE = b"\x01" + b"\xff" * 7


def _head(identifier: int, size: int) -> bytes:
    return identifier.to_bytes((identifier.bit_length() + 7) // 8) + b"\x01" + size.to_bytes(7)


def element(identifier: int, *parts: bytes | int) -> bytes:
    content = b"".join(part.to_bytes(8) if isinstance(part, int) else part for part in parts)
    return _head(identifier, len(content)) + content


def stream_header(width: int, height: int, tag: bytes, rate: Fraction) -> bytes:
    picture = element(_VIDEO, element(0xB0, width), element(0xBA, height), element(0x2EB524, tag))
    number, kind, codec = element(0xD7, 1), element(0x83, 1), element(0x86, b"V_UNCOMPRESSED")
    track = element(_TRACK, number, kind, codec, element(0x23E383, round(NANOSECONDS / rate)), picture)
    document = element(0x1A45DFA3, element(0x4282, b"matroska"))
    nanosecond_ticks = element(0x1549A966, element(0x2AD7B1, 1))
    return document + _SEGMENT.to_bytes(4) + _UNKNOWN_SIZE + nanosecond_ticks + element(_TRACKS, track)


def frame_header(start: Fraction, length: Fraction, size: int) -> bytes:
    """What goes before `size` bytes of a frame that starts and lasts these many seconds."""
    block = element(0x9B, round(length * NANOSECONDS)) + _head(0xA1, size + 4) + b"\x81\0\0\0"
    group = element(0xE7, round(start * NANOSECONDS)) + _head(0xA0, len(block) + size) + block
    return _head(0x1F43B675, len(group) + size) + group


def _elements(data: bytes, at: int = 0) -> Iterator[tuple[int, int, int, int]]:
    """Yield each element's identifier, its start, that of its content, and its end."""
    while at < len(data):
        size_at = at + 9 - data[at].bit_length()
        inside = size_at + 9 - data[size_at].bit_length()
        size = int.from_bytes(data[size_at:inside]) & (2 ** (7 * (inside - size_at)) - 1)
        yield int.from_bytes(data[at:size_at]), at, inside, inside + size
        at = inside + size


def _parts(data: bytes) -> list[tuple[int, bytes, bytes]]:
    """Return each element's identifier, its content, and all of it."""
    return [(kind, data[inside:end], data[start:end]) for kind, start, inside, end in _elements(data)]


def add_to_picture(path: Path, added: bytes) -> None:
    """Put these elements into the first track's Video, in place of their like. Its name must end in `ROOM`."""
    with path.open("rb+") as file:
        head = file.read(_HEADERS)
        segment = next(inside for kind, _, inside, _ in _elements(head) if kind == _SEGMENT)
        _, _, start, end = next(each for each in _elements(head, segment) if each[0] == _TRACKS)
        first, *others = (each for each in _parts(head[start:end]) if each[0] == _TRACK)
        replaced = {kind for kind, *_ in _parts(added)}
        replaced |= {_DISPLAY_UNIT} if _DISPLAY_WIDTH in replaced else set()
        fields = []
        for kind, content, whole in _parts(first[1]):
            if kind == _NAME:
                whole = element(_NAME, name) if (name := content.removesuffix(ROOM.encode())) else b""
            elif kind == _VIDEO:
                whole = element(_VIDEO, *(each[2] for each in _parts(content) if each[0] not in replaced), added)
            fields.append(whole)
        tracks = element(_TRACK, *fields) + b"".join(each[2] for each in others)
        tracks += element(_VOID, bytes(end - start - len(tracks) - len(element(_CRC, bytes(4)) + element(_VOID))))
        file.seek(start)
        file.write(element(_CRC, zlib.crc32(tracks).to_bytes(4, "little")) + tracks)
