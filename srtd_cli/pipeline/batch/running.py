"""Running a plan's jobs."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from ...errors import SrtdError, UsageError
from ..completing import complete_file
from ..options import Listener
from .executors import Failure, Workers, run_each
from .planning import Plan


def run_batch(plan: Plan, workers: Workers, listener: Listener) -> Generator[tuple[Path, dict[str, Any]], None, None]:
    """Each job's input and its row of the report, as they finish."""
    jobs = list(plan.jobs.values())
    if jobs and "logo" in jobs[0].holes.find:
        from .shared_logo import with_shared_logos

        jobs = list(with_shared_logos(plan.jobs, [*plan.skipped, *plan.refused], listener).values())
    with closing(run_each(complete_file, jobs, workers, listener)) as results:
        for number, result in results:
            job = jobs[number]
            if isinstance(result, Failure):
                yield job.input, {"input": str(job.input), "error": result.about(job.input)}
            else:
                yield job.input, result | {"input": str(job.input), "output": str(job.output)}


def run_alone(plan: Plan, listener: Listener) -> Generator[tuple[Path, dict[str, Any]], None, None]:
    """Like `run_batch` for a single input: in this process, with its progress in frames."""
    for path, job in plan.jobs.items():
        try:
            yield path, complete_file(job, listener)
        except UsageError:
            raise
        except SrtdError as error:
            yield path, {"input": str(path), "error": str(error)}
