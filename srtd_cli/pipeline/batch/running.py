"""Running a plan's jobs."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from ...errors import SrtdError, UsageError, naming
from ...progress import Listener
from ..job import complete_file, open_input
from ..options import JobOptions
from ..outputs import writes_video
from ..report import Report
from .executors import Failure, Workers, run_each
from .planning import BatchPlan

Reports = Generator[tuple[Path, Report], None, None]


def _across_the_cluster(job: JobOptions, workers: Workers, listener: Listener) -> Report | None:
    """Return the report of one clip, if it is long enough to be shared among the workers."""
    if not writes_video(job) or job.looks_at_every_frame or job.splice or job.keep_dates:
        return None
    from ..parts.resuming import SHORTEST_ON_A_CLUSTER, complete_in_parts

    source = open_input(job, listener)
    is_long = source.is_video and source.count >= 2 * SHORTEST_ON_A_CLUSTER
    with naming(job.input):
        return complete_in_parts(job, source, listener, workers) if is_long else None


def _on_workers(plan: BatchPlan, workers: Workers, listener: Listener) -> Reports:
    jobs = list(plan.jobs.values())
    if workers.scheduler and len(jobs) == 1 and (report := _across_the_cluster(jobs[0], workers, listener)):
        yield jobs[0].input, report
        return
    if jobs and "logo" in jobs[0].holes.find:
        from .shared_logo import with_shared_logos

        jobs = list(with_shared_logos(plan.jobs, [*plan.skipped, *plan.refused], listener).values())
    with closing(run_each(complete_file, jobs, workers, listener)) as results:
        for number, result in results:
            job = jobs[number]
            if isinstance(result, Failure):
                yield job.input, Report(input=str(job.input), error=result.about(job.input))
            else:
                yield job.input, result | {"input": str(job.input), "output": str(job.output)}


def run_plan(plan: BatchPlan, listener: Listener) -> Reports:
    """Yield each input with its report, as they finish. A single one runs in this process, with progress in frames."""
    options = plan.template
    yield from ((path, Report(input=str(path), error=str(error))) for path, error in plan.refused.items())
    yield from ((path, Report(input=str(path), output=str(own), skipped=True)) for path, own in plan.skipped.items())
    try:
        if plan.is_batch or options.scheduler:
            workers = Workers(options.jobs, options.fill.threads, options.scheduler, isolate=True)
            yield from _on_workers(plan, workers, listener)
        else:
            yield from ((path, complete_file(job, listener)) for path, job in plan.jobs.items())
    except SrtdError as error:
        if isinstance(error, UsageError) or len(plan.jobs) != 1:
            raise
        yield from ((path, Report(input=str(path), error=str(error))) for path in plan.jobs)
