"""What `srtd complete` is to do with one input, and its row of the report."""

from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..frames import Encoding, Source
from ..masks.options import HoleOptions
from ..progress import Note
from ..solver.methods import public_parameters
from ..solver.records import FillOptions
from .filling.records import Record

Row = dict[str, Any]


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path
    holes: HoleOptions
    fill: FillOptions = field(default_factory=FillOptions)
    encoding: Encoding = field(default_factory=Encoding)
    truth: Path | None = None
    preview: Path | None = None
    variable: str | None = None
    save_mask: Path | None = None
    fps: Fraction | None = None
    error_map: Path | None = None
    resume: bool = False
    keeps_dates: bool = False
    reserved: tuple[Path, ...] = ()  # the outputs that may not take the place of a file that has appeared since

    @property
    def previews_on_a_page(self) -> bool:
        """Then its row has a `card` for that."""
        return bool(self.preview and self.preview.suffix.lower() in (".html", ".htm"))

    @property
    def looks_at_every_frame(self) -> bool:
        """For something other than the output and the mask."""
        return bool(self.truth or self.preview or self.error_map)


def row_for(job: Job, source: Source, record: Record, missing: float, note: Note) -> Row:
    if not missing:
        note("there are no holes, so nothing was filled.")
    if not record.trace.converged:
        note(f"{record.method.name} ran out of steps before it converged. Raise --max-iter for a better result.")
    return {
        "input": str(job.input),
        "output": str(job.output),
        "method": record.method.name,
        "shape": list(source.shape),
        "missing_fraction": missing,
        "iterations": len(record.trace.changes),
        "converged": record.trace.converged,
        "seconds": record.seconds,
        **({"seen_fraction": record.trace.seen_fraction} if record.method.propagates_all else {}),
        **public_parameters(record.parameters),
    }
