"""`-` for standard input and output. The picture passes through a temporary file, since most readers must seek."""

import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ..errors import SrtdError, UsageError, naming
from .console import Console

DASH = "-"


class Ends(NamedTuple):
    inputs: list[Path]
    output: str | None


def _received(folder: Path) -> Path:
    from ..media.limits import BYTES
    from ..media.stills.table import sniff

    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("- reads a picture from standard input, but nothing is piped in.")
    path = folder / "input"
    with naming("standard input"), path.open("wb") as file:
        while block := sys.stdin.buffer.read(2**20):
            BYTES.check(file.tell() + file.write(block))
        if not file.tell():
            raise SrtdError("it is empty.")
    kind = sniff(path)
    return path.rename(path.with_suffix(kind.suffixes[0])) if kind else path


@contextmanager
def piped(inputs: Sequence[str], output: str | None, format_name: str | None, console: Console) -> Iterator[Ends]:
    """Files in place of the dashes. What the block writes goes to standard output when it ends."""
    is_piped_out = output == DASH or (output is None and DASH in inputs)
    if DASH not in inputs and not is_piped_out:
        yield Ends(list(map(Path, inputs)), output)
        return
    if len(inputs) > 1:
        raise UsageError("a pipe carries one picture, so - goes with one input.")
    if is_piped_out and sys.stdout.isatty():
        raise UsageError("the picture would be printed on this terminal. Add > FILE, or give -o FILE.")
    from ..media.opening import suffix_for

    with TemporaryDirectory(prefix="srtd-") as name:
        folder = Path(name)
        path = _received(folder) if inputs[0] == DASH else Path(inputs[0])
        if inputs[0] == DASH:
            console.aliases[str(path)] = "standard input"
        if is_piped_out:
            if path.is_dir():
                raise UsageError(f"{path} is a folder, and a pipe carries one picture. Give -o a folder.")
            output = str(folder / f"output{suffix_for(path, format_name)}")
            console.aliases[output], console.keeps_output_free = "standard output", True
        try:
            yield Ends([path], output)
        except SrtdError as error:
            raise type(error)(console.renamed(str(error))) from error
        if is_piped_out and output and Path(output).exists():
            with Path(output).open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
