"""Running a plan's jobs."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from ...errors import SrtdError, UsageError, naming
from ...progress import Listener, notes_about
from ..completing import complete_file, open_input
from ..job import Job
from ..writers import writes_video
from .executors import Failure, Workers, run_each
from .planning import BatchPlan


def _across_the_cluster(job: Job, workers: Workers, listener: Listener) -> dict[str, Any] | None:
    """The row of one clip that is long enough to be shared among the workers."""
    if not writes_video(job) or job.looks_at_every_frame or job.encoding.splice or job.keeps_dates:
        return None
    from ..parts.completing import SHORTEST_ON_A_CLUSTER, complete_in_parts

    try:
        source = open_input(job, notes_about(job.input, listener))
        is_long = source.is_video and source.count >= 2 * SHORTEST_ON_A_CLUSTER
        with naming(job.input):
            return complete_in_parts(job, source, listener, workers) if is_long else None
    except UsageError:
        raise
    except SrtdError as error:
        return {"input": str(job.input), "error": str(error)}


def run_batch(
    plan: BatchPlan, workers: Workers, listener: Listener
) -> Generator[tuple[Path, dict[str, Any]], None, None]:
    """Each job's input and its row of the report, as they finish."""
    jobs = list(plan.jobs.values())
    if workers.scheduler and len(jobs) == 1 and (row := _across_the_cluster(jobs[0], workers, listener)):
        yield jobs[0].input, row
        return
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


def run_alone(plan: BatchPlan, listener: Listener) -> Generator[tuple[Path, dict[str, Any]], None, None]:
    """Like `run_batch` for a single input: in this process, with its progress in frames."""
    for path, job in plan.jobs.items():
        try:
            yield path, complete_file(job, listener)
        except UsageError:
            raise
        except SrtdError as error:
            yield path, {"input": str(path), "error": str(error)}
