"""Running a plan's jobs."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import SrtdError, UsageError
from .completing import Job, complete_file
from .executors import Failure, choose_executor
from .options import Listener, anchored
from .planning import Plan


def run_batch(
    plan: Plan, jobs: int | None, scheduler: str | None, listener: Listener
) -> Generator[tuple[Path, dict[str, Any]], None, None]:
    """Each job's input and its row of the report, as they finish."""
    todo: list[Job] = list(plan.jobs.values())
    if not todo:
        return
    execute, threads = choose_executor(len(todo), jobs, todo[0].solve.threads, scheduler, isolate=True)
    ready = [replace(anchored(job) if scheduler else job, solve=replace(job.solve, threads=threads)) for job in todo]
    listener.progress(0, len(todo))
    with closing(execute([partial(complete_file, job) for job in ready], listener)) as results:
        for finished, (number, result) in enumerate(results, 1):
            job = todo[number]
            listener.progress(finished, len(todo))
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
