"""Finding one logo across the pictures of a batch."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...errors import SrtdError
from ...frames import Frame, Source
from ...imaging.threads import available_cores
from ...masks.find.logo.finder import tell
from ...masks.find.logo.search import evenly, find_logos
from ...masks.sources import MaskRequest
from ...media.opening import open_source
from ...media.stills.table import ReadOptions, sniff
from ...progress import Listener, notes_about
from ..options import JobOptions


def _open(job: JobOptions) -> Source:
    return open_source(job.input, ReadOptions(variable=job.variable))


def _samples(jobs: list[JobOptions]) -> Iterator[tuple[Source, Frame]]:
    for number in evenly(len(jobs)):
        source = _open(jobs[number])
        yield source, next(source.frames())


def with_shared_logos(jobs: dict[Path, JobOptions], others: list[Path], listener: Listener) -> dict[Path, JobOptions]:
    """The jobs, each still with the logo of the pictures of its size. `others` are evidence too, but need no work."""
    by_size: dict[tuple[int, int], list[JobOptions]] = defaultdict(list)
    template = next(iter(jobs.values()))
    for job in sorted([*jobs.values(), *(replace(template, input=path) for path in others)], key=lambda job: job.input):
        with suppress(SrtdError, OSError):  # its own job will say what is wrong
            if job.input.is_file() and sniff(job.input) and not (source := _open(job)).moving:
                by_size[source.height, source.width].append(job)
    result = dict(jobs)
    for (height, width), group in by_size.items():
        note = notes_about(f"the {len(group)} pictures of {width}×{height}", listener)
        if len(group) > 1:
            request = MaskRequest(_open(group[0]), template.holes, note, available_cores())
            findings = find_logos(request, partial(_samples, group))
            tell(request, [findings])
            result |= {
                job.input: replace(job, holes=replace(job.holes, logos=tuple(findings.logos)))
                for job in group
                if job.input in jobs
            }
    return result
