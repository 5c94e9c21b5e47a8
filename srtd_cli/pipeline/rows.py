"""A finished job's row of the report."""

from typing import Any

from ..frames import Note, Source
from ..solver.methods import public_parameters
from .filling.solving import Record
from .job import Job

Row = dict[str, Any]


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
        **({"seen_fraction": record.trace.seen_fraction} if record.method.is_motion else {}),
        **public_parameters(record.parameters),
    }
