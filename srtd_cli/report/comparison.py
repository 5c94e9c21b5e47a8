"""A whole comparison, for the command and for Python alike."""

from collections.abc import Callable, Sequence
from contextlib import closing

from .. import __version__
from ..media.guard import Guard
from ..pipeline.batch.executors import Workers
from ..pipeline.compare.comparing import Comparison, run_trials
from ..pipeline.compare.trial import Trial
from ..progress import Listener
from ..solver.methods import public_parameters
from .rows import Row


def _record(trials: Sequence[Trial], command: str) -> dict[str, str]:
    """Return what it takes to repeat the run."""
    settings = {}
    for trial in trials:
        parameters = public_parameters(trial.fill.parameters) | ({"rank": "best"} if trial.best_rank else {})
        method = trial.outsider.name if trial.outsider else str(trial.fill.method)
        settings[" ".join([method, *(f"{name}={value}" for name, value in parameters.items())])] = True
    return {
        "Command": command,
        "Seed": ", ".join(dict.fromkeys(str(trial.case.holes.seed) for trial in trials)),
        "Methods and parameters": "; ".join(settings),
        "Version": f"srtd {__version__}",
    }


def run_comparison(
    comparison: Comparison, trials: Sequence[Trial], command: str, listener: Listener, on_error: Callable[[str], object]
) -> list[Row]:
    """Return the rows, and write the folder if there is one."""
    job, folder, rows = comparison.job, None, dict[int, Row]()
    if comparison.output:
        from .folder import ReportFolder

        read = [*comparison.inputs, *job.holes.mask, job.holes.font, *(each.folder for each in comparison.result)]
        folder = ReportFolder(comparison.output, trials, Guard(read, job.overwrite))
    with closing(run_trials(trials, Workers(job.jobs or 1, job.fill.threads, job.scheduler), listener)) as outcomes:
        for number, outcome in outcomes:
            rows[number] = outcome.row
            if outcome.row["error"]:
                on_error(outcome.row["error"])
            if folder:
                folder.add(number, outcome)
    if folder:
        folder.write(_record(trials, command))
    return [row for _, row in sorted(rows.items())]
