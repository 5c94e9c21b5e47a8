"""`-` for standard input and output. The picture passes through a temporary file, since most readers must seek."""

import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from mmap import ACCESS_READ, mmap
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ..errors import SrtdError, UsageError, naming
from ..progress import Notify
from .console import Console

DASH = "-"
_CLIPS = {
    ".mov": rb"....(ftypqt|moov|mdat|wide)",
    ".mp4": rb"....ftyp",
    ".webm": rb"\x1aE\xdf\xa3.*webm",
    ".mkv": rb"\x1aE\xdf\xa3",
    ".avi": rb"RIFF....AVI ",
    ".y4m": rb"YUV4MPEG",
}


class Ends(NamedTuple):
    inputs: list[Path]
    output: str | None


def _received(folder: Path, note: Notify) -> Path:
    from ..media.limits import BYTES
    from ..media.stills.table import JPEG, sniff

    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("- reads a picture from standard input, but nothing is piped in.")
    path = folder / "input"
    with naming("standard input"), path.open("wb") as file:
        while block := sys.stdin.buffer.read(2**20):
            BYTES.check(file.tell() + file.write(block))
        if not file.tell():
            raise SrtdError("it is empty.")
    kind = sniff(path)
    with path.open("rb") as received, mmap(received.fileno(), 0, access=ACCESS_READ) as data:
        start = data[8:16] if data[:4] == b"RIFF" else data[:8]
        if kind and kind is not JPEG and data.find(start, 32) > 0:  # its own reader tells of further JPEGs
            note("standard input: further pictures seem to follow, and only the first is taken. Use a folder.")
        suffix = (
            kind.suffixes[0]
            if kind
            else next((each for each, sign in _CLIPS.items() if re.match(sign, data[:64], re.DOTALL)), "")
        )
    return path.rename(path.with_suffix(suffix))


@contextmanager
def piped(inputs: Sequence[str], output: str | None, format_name: str | None, console: Console) -> Iterator[Ends]:
    """Files in place of the dashes. What the block writes goes to standard output when it ends."""
    is_piped_out = output == DASH or (output is None and DASH in inputs)
    if DASH not in inputs and not is_piped_out:
        yield Ends(list(map(Path, inputs)), output)
        return
    if len(inputs) > 1:
        raise UsageError("a pipe carries one picture, so - goes with one input.")
    if is_piped_out and sys.stdout is None:
        raise UsageError("standard output is closed. Give -o FILE.")
    if is_piped_out and sys.stdout.isatty():
        raise UsageError("the picture would be printed on this terminal. Add > FILE, or give -o FILE.")
    from ..media.opening import suffix_for

    with TemporaryDirectory(prefix="srtd-") as name:
        folder, remarks = Path(name), []
        path = _received(folder, console.note) if inputs[0] == DASH else Path(inputs[0])
        if inputs[0] == DASH:
            console.aliases[str(path)] = "standard input"
        if is_piped_out:
            if path.is_dir():
                raise UsageError(f"{path} is a folder, and a pipe carries one picture. Give -o a folder.")
            output = str(folder / f"output{suffix_for(path, format_name)}")
            if inputs[0] == DASH and not path.suffix and not format_name:
                remarks.append("standard output: this kind of video comes back as MKV. --format gives another.")
            console.aliases[output], console.keeps_output_free = "standard output", True
        try:
            yield Ends([path], output)
        except SrtdError as error:
            raise type(error)(console.renamed(str(error))) from error
        if is_piped_out and output and Path(output).exists():
            for remark in remarks:
                console.note(remark)
            with Path(output).open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
