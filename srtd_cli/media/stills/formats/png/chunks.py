"""PNG's chunks, and the metadata in them."""

import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress

from .....errors import SrtdError
from ...exif import PREFIX
from ...picture import INCH, Metadata
from ...previews import clean_block, clean_text, raw_profile

SIGNATURE = b"\x89PNG\r\n\x1a\n"
XMP_KEY = "XML:com.adobe.xmp"
MOST_INFLATED = 2**25  # bytes of a profile, and of all the texts together; further texts stay packed
TEXTS = b"tEXt", b"zTXt", b"iTXt"

Chunk = tuple[bytes, bytes | memoryview]


def split_chunks(data: bytes) -> Iterator[Chunk]:
    """Each chunk's name and content, up to the end marker, checking their checksums."""
    if not data.startswith(SIGNATURE):
        raise SrtdError("this PNG file's signature is damaged, as by a transfer in text mode. Copy it again.")
    view, at = memoryview(data), len(SIGNATURE)
    while at < len(data):
        end = at + 8 + int.from_bytes(view[at : at + 4])
        name = bytes(view[at + 4 : at + 8])
        if name == b"IEND":
            return
        if end + 4 > len(data):
            raise SrtdError("this PNG file is cut short. Copy it again.")
        if zlib.crc32(view[at + 4 : end]) == int.from_bytes(view[end : end + 4]):
            yield name, view[at + 8 : end]
        elif name[:1].isupper() or name in (b"tRNS", b"acTL", b"fcTL", b"fdAT"):  # viewers skip any other
            raise SrtdError("this PNG file is damaged: a checksum is wrong. Copy it again.")
        at = end + 4


def join_chunks(chunks: list[Chunk]) -> Iterator[bytes | memoryview]:
    """The parts of a whole file."""
    yield SIGNATURE
    for name, content in [*chunks, (b"IEND", b"")]:
        yield from (len(content).to_bytes(4), name, content, zlib.crc32(content, zlib.crc32(name)).to_bytes(4))


def _inflate(data: bytes, room: int = MOST_INFLATED) -> bytes:
    if len(inflated := zlib.decompressobj().decompress(data, max(room, 0) + 1)) > room:
        raise OverflowError
    return inflated


def _text(name: bytes, content: bytes, room: int) -> tuple[str, str]:
    key, _, rest = content.partition(b"\0")
    if name == b"iTXt":
        text = rest[2:].split(b"\0", 2)[2]
        return key.decode("latin-1"), (_inflate(text, room) if rest[0] else text).decode("utf-8", "replace")
    return key.decode("latin-1"), (_inflate(rest[1:], room) if name == b"zTXt" else rest).decode("latin-1")


def texts_of(chunks: list[Chunk]) -> dict[int, tuple[str, str]]:
    """Return the key and the text of each chunk that has one, by its number, as far as there is room."""
    texts, room = {}, MOST_INFLATED
    for number, (name, content) in enumerate(chunks):
        with suppress(zlib.error, IndexError):  # a damaged extra does not spoil the picture
            try:
                if name in TEXTS:
                    texts[number] = _text(name, bytes(content), room)
                    room -= len(texts[number][1])
            except OverflowError:
                room //= 2  # or each of many would cost its whole time again
    return texts


def read_metadata(chunks: list[Chunk], texts: dict[int, tuple[str, str]]) -> Metadata:
    found: dict = {"text": dict(texts.values())}
    for name, view in chunks:
        content = bytes(view)
        with suppress(zlib.error, struct.error, IndexError, OverflowError):
            if name == b"iCCP":
                found["icc"] = _inflate(content.partition(b"\0")[2][1:])
            elif name == b"eXIf":
                found["exif"] = content.removeprefix(PREFIX)
            elif name == b"pHYs" and content[8] == 1:
                found["dpi"] = tuple(value * INCH for value in struct.unpack(">II", content[:8]))
            elif name == b"gAMA":
                found["gamma"] = int.from_bytes(content) / 1e5
            elif name == b"cICP":
                found["cicp"] = content[0], content[1]
    if XMP_KEY in found["text"]:
        found["xmp"] = found["text"].pop(XMP_KEY).encode()
    return Metadata(**found)


def cleaned(chunks: list[Chunk], edit: Callable[[bytes], bytes]) -> Iterator[Chunk]:
    """Yield the chunks without any copy of the picture, and edited."""
    texts = texts_of(chunks)
    for number, (name, content) in enumerate(chunks):
        if number in texts:
            key, text = texts[number]
            is_same = (clean := edit(clean_text(key, text, edit).encode())) == text.encode()
            yield (name, content) if is_same else (b"iTXt", key.encode("latin-1") + bytes(5) + clean)
        else:
            yield name, edit(clean_block(bytes(content))) if name == b"eXIf" or name[1:2].islower() else content


def metadata_chunks(metadata: Metadata) -> list[Chunk]:
    chunks: list[Chunk] = []
    if metadata.cicp:
        chunks.append((b"cICP", bytes([*metadata.cicp, 0, 1])))
    if metadata.icc:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.dpi:
        chunks.append((b"pHYs", struct.pack(">IIB", *(min(round(dpi / INCH), 2**31 - 1) for dpi in metadata.dpi), 1)))
    if metadata.exif:
        chunks.append((b"eXIf", metadata.exif))
    if metadata.photoshop:
        chunks.append((b"tEXt", b"Raw profile type 8bim\0" + raw_profile("8bim", metadata.photoshop).encode()))
    texts = {key: text.encode() for key, text in metadata.text.items()} | {XMP_KEY: metadata.xmp or b""}
    chunks += [(b"iTXt", key.encode("latin-1") + bytes(5) + text) for key, text in texts.items() if text]
    return chunks
