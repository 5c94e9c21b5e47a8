"""Just enough Matroska to hand raw frames to ffmpeg with their start and length, which a bare pipe cannot carry."""

from fractions import Fraction

NANOSECONDS = 10**9
_UNKNOWN_SIZE = b"\x01" + b"\xff" * 7


def _head(identifier: int, size: int) -> bytes:
    return identifier.to_bytes((identifier.bit_length() + 7) // 8) + b"\x01" + size.to_bytes(7)


def _element(identifier: int, *parts: bytes | int) -> bytes:
    content = b"".join(part.to_bytes(8) if isinstance(part, int) else part for part in parts)
    return _head(identifier, len(content)) + content


def stream_header(width: int, height: int, tag: bytes, rate: Fraction) -> bytes:
    picture = _element(0xE0, _element(0xB0, width), _element(0xBA, height), _element(0x2EB524, tag))
    number, kind, codec = _element(0xD7, 1), _element(0x83, 1), _element(0x86, b"V_UNCOMPRESSED")
    track = _element(0xAE, number, kind, codec, _element(0x23E383, round(NANOSECONDS / rate)), picture)
    document = _element(0x1A45DFA3, _element(0x4282, b"matroska"))
    nanosecond_ticks = _element(0x1549A966, _element(0x2AD7B1, 1))
    return document + (0x18538067).to_bytes(4) + _UNKNOWN_SIZE + nanosecond_ticks + _element(0x1654AE6B, track)


def frame_header(start: Fraction, length: Fraction, size: int) -> bytes:
    """What goes before `size` bytes of a frame that starts and lasts these many seconds."""
    block = _element(0x9B, round(length * NANOSECONDS)) + _head(0xA1, size + 4) + b"\x81\0\0\0"
    group = _element(0xE7, round(start * NANOSECONDS)) + _head(0xA0, len(block) + size) + block
    return _head(0x1F43B675, len(group) + size) + group
