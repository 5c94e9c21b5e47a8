"""The segments that a JPEG file is made of."""

from collections.abc import Iterable, Iterator

APP0, APP1, APP2, APP15, COMMENT, SCAN = 0xE0, 0xE1, 0xE2, 0xEF, 0xFE, 0xDA
START = b"\xff\xd8"
LONGEST_SEGMENT = 65500
PHOTOSHOP, XMP, INDEX = b"Photoshop 3.0\0", b"http://ns.adobe.com/xap/1.0/\0", b"MPF\0"
ISO_GAIN_MAP = b"urn:iso:std:iso:ts:21496:-1\0"


def placed_segments(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each marker's place, the marker, and its content. The first scan's content is the rest of the file."""
    at = 2
    while (at := data.find(b"\xff", at)) >= 0 and at + 4 <= len(data):
        marker, end = data[at + 1], at + 2 + int.from_bytes(data[at + 2 : at + 4])
        if marker == SCAN:
            yield at, marker, data[at:]
            return
        if marker in (0, 0xFF):  # padding
            at += 1
            continue
        yield at, marker, data[at + 4 : end]
        at = end


def segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    return ((marker, content) for _, marker, content in placed_segments(data))


def segment(marker: int, content: bytes) -> bytes:
    return content if marker == SCAN else bytes([0xFF, marker]) + (len(content) + 2).to_bytes(2) + content


def joined(parts: Iterable[tuple[int, bytes]]) -> bytes:
    return b"".join(segment(*each) for each in parts)


def is_metadata(marker: int) -> bool:
    return APP0 <= marker <= APP15 or marker == COMMENT


def resource_segments(resources: bytes) -> bytes:
    return joined(
        (0xED, PHOTOSHOP + resources[at : at + LONGEST_SEGMENT]) for at in range(0, len(resources), LONGEST_SEGMENT)
    )
