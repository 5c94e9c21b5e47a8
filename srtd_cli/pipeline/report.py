"""The report of one input, as `--json`, `--report` and `complete_file` give it. docs/commands.md explains its keys."""

from typing import Any, TypedDict, cast

from ..frames import Source
from ..progress import Advice, Note, Notify
from ..solver.methods import public_parameters
from .filling.records import Record
from .options import JobOptions

_Lambda = TypedDict("_Lambda", {"lambda": float}, total=False)


class Report(_Lambda, total=False):
    input: str
    output: str
    method: str
    shape: list[int]
    missing_fraction: float
    iterations: int
    converged: bool
    seconds: float
    seen_fraction: float
    chosen: dict[str, float]
    holdout_rmse: float | None
    rank: int
    max_iter: int
    tol: float
    exact: bool
    psnr_missing: float | None
    psnr_whole: float | None
    ssim: float | None
    error_bound: float | None
    error: str
    skipped: bool
    card: dict[str, Any]  # for the page of `--preview` alone


def report_of(job: JobOptions, source: Source, record: Record, note: Notify) -> Report:
    if not record.missing_frames:
        note("there are no holes, so nothing was filled.")
    if not record.trace.converged:
        advice = Advice("Raise {} for a better result.", "max_iter")
        note(Note.of(f"{record.method.name} ran out of steps before it converged.", advice))
    report = Report(
        input=str(job.input),
        output=str(job.output),
        method=record.method.name,
        shape=list(source.shape),
        missing_fraction=record.missing_frames / source.count,
        iterations=len(record.trace.changes),
        converged=record.trace.converged,
        seconds=record.seconds,
    )
    if record.tells_what_was_seen:
        report["seen_fraction"] = record.trace.seen_fraction
    if record.method.name == "auto":
        report["chosen"], report["holdout_rmse"] = record.trace.chosen, record.trace.holdout_rmse
    return report | cast(Report, public_parameters(record.parameters))
