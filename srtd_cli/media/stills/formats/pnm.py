"""PBM, PGM, PPM and PAM, at any depth."""

import io
import re
from dataclasses import replace
from pathlib import Path

import netpbmfile
import numpy as np

from ....errors import SrtdError
from ....progress import Notify
from ...limits import check_size
from ..picture import Metadata, Picture, model_of, squeezed
from ..table import ReadOptions

HEADER_BYTES = 2**16


def _tidied(data: bytes) -> bytes:
    """A plain file as the standard has it, whichever way an editor saved it. A binary one stays as it is."""
    if re.match(rb"P[4-7]", data):
        return data
    if b"\0" in data[:4]:
        data = data.decode("utf-16-be" if data[:1] in b"\0\xfe" else "utf-16-le").encode()
    text = "\n".join(data.decode("utf-8", "replace").lstrip("\ufeff").strip("\x1a").splitlines())
    comments, words = re.findall(r"#.*", text), re.sub(r"#.*", " ", text).split()
    header = 3 if words[0] == "P1" else 4
    values = "".join(words[header:]) if words[0] == "P1" else words[header:]  # bits need no spaces between them
    return "\n".join([words[0], *comments, *words[1:header], " ".join(values), ""]).encode("ascii", "replace")


def _check_header(path: Path) -> None:
    """Before the file is read. A header that makes no sense is left for the reader to refuse."""
    with path.open("rb") as file:
        head = re.sub(rb"#[^\r\n]*", b" ", file.read(HEADER_BYTES).replace(b"\0", b""))
    if found := re.match(rb"\W*P([1-6])\s+(\d{1,18})\s+(\d{1,18})\s", head):
        check_size(1, int(found[3]), int(found[2]), 3 if found[1] in b"36" else 1, 1)
    sizes = [re.search(name + rb"\s+(\d{1,18})\s", head) for name in (b"HEIGHT", b"WIDTH", b"DEPTH")]
    if head.startswith(b"P7") and all(sizes):
        height, width, channels = (int(size[1]) for size in sizes if size)
        check_size(1, height, width, channels, 1)


def read(path: Path, options: ReadOptions) -> Picture:
    _check_header(path)
    with io.BytesIO(_tidied(path.read_bytes())) as stream, netpbmfile.NetpbmFile(stream) as file:
        check_size(1, file.height, file.width, file.depth, file.dtype.itemsize)
        if not 0 < file.maxval < 2**16:
            raise SrtdError(f"its greatest value is given as {file.maxval}, which PNM does not allow. Save it again.")
        samples = file.asarray().reshape(-1, file.height, file.width, file.depth)
        if len(samples) > 1:
            options.note(f"only the first of its {len(samples)} pictures is used.")
        bitmap = file.magicnumber in ("P1", "P4")  # in which 1 is black
        samples = (samples[:1] == 0 if bitmap else samples[:1]).astype(np.uint8 if file.maxval < 256 else np.uint16)
        comment = "\n".join(re.findall(r"#[ \t]*([^\r\n]*)", file.header))
        metadata = Metadata(text={"Comment": comment} if comment else {})
        model = "cmyk" if file.tupltype.startswith("CMYK") else model_of(file.depth)
        return Picture(samples, model, file.maxval, metadata, native=file.tupltype)


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    if suffix == ".ppm" and picture.samples.shape[3] == 1:
        picture = replace(picture, samples=picture.samples.repeat(3, axis=3))
    samples = picture.samples[0]
    height, width, channels = samples.shape
    comments = "".join(f"# {line}\n" for line in (picture.metadata.comment or "").splitlines())
    body = squeezed(samples).astype(">u2" if (picture.peak or 0) > 255 else np.uint8)
    if suffix == ".pam" or channels not in (1, 3):
        kind = picture.native or ("GRAYSCALE" if channels < 3 else "RGB") + ("_ALPHA" if picture.has_alpha else "")
        sizes = f"WIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {picture.peak}\n"
        header = f"P7\n{comments}{sizes}TUPLTYPE {kind}\nENDHDR\n"
    elif channels == 1 and picture.peak == 1 and suffix != ".pgm":
        header, body = f"P4\n{comments}{width} {height}\n", np.packbits(body == 0, axis=1)
    else:
        header = f"P{5 if channels == 1 else 6}\n{comments}{width} {height}\n{picture.peak}\n"
    path.write_bytes(header.encode("ascii", "replace") + body.tobytes())
