"""Formats that people have and that srtd does not read, so that each can be refused by its name."""

import re
from pathlib import Path
from typing import NamedTuple

from ...errors import SrtdError


class Unreadable(NamedTuple):
    name: str
    suffixes: str
    signature: bytes
    advice: str

    def error(self) -> SrtdError:
        return SrtdError(f"this is a {self.name} file, which srtd does not read. {self.advice}")


_CONVERT = "Convert it to TIFF or PNG."
RAW = Unreadable(
    "camera's or scanner's raw",
    "dng cr2 cr3 crw nef nrw arw srf sr2 raf orf rw2 pef srw 3fr fff iiq erf kdc dcr mos mef mrw x3f rwl gpr",
    rb"II\*\0....CR\x02|....ftypcrx |FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0|FOVb|\0MRM|II\x1a\0\0\0HEAPCCDR",
    "Develop it first, as darktable and RawTherapee do, and export a TIFF of 16 bits.",
)
KINDS = (
    RAW,
    Unreadable("Cineon", "cin", rb"\x80\x2a\x5f\xd7|\xd7\x5f\x2a\x80", _CONVERT),
    Unreadable("Radiance", "hdr", rb"#\?(RADIANCE|RGBE)", "Convert it to a TIFF of floats."),
    Unreadable("JPEG XR", "jxr wdp hdp", rb"II\xbc\x01", _CONVERT),
    Unreadable("DICOM", "dcm", rb".{128}DICM", _CONVERT),
    Unreadable("GIMP", "xcf", rb"gimp xcf ", "Export it as TIFF or PNG."),
    Unreadable("large Photoshop (PSB)", "psb", rb"8BPS\0\x02", "Export it as TIFF."),
    Unreadable("PDF", "pdf", rb"%PDF-", "Export its pages as TIFF or PNG."),
)
SUFFIXES = {f".{suffix}": kind for kind in KINDS for suffix in kind.suffixes.split()}


def refuse_unreadable(path: Path) -> None:
    """Most raw files start as a TIFF does, and only their name or their directories tell."""
    with path.open("rb") as file:
        head = file.read(132)
    if kind := next((kind for kind in KINDS if re.match(kind.signature, head, re.DOTALL)), None):
        raise kind.error()
    if SUFFIXES.get(path.suffix.lower()) is RAW and head.startswith((b"II*\0", b"MM\0*")):
        raise RAW.error()
