"""`srtd compare`"""

from collections.abc import Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from .. import __version__, shell
from ..pipeline import values
from ..pipeline.options import JobOptions
from ..report.rows import Row, csv_text, json_line
from ..solver.methods import COMPARED_BY_DEFAULT, METHODS, named_method, public_parameters
from . import options
from .console import Console
from .options import PATH, Parsed, option

if TYPE_CHECKING:
    from ..pipeline.compare.trial import Trial

FORMATS = ("table", "csv", "json", "markdown", "latex")


@click.command(short_help="Tabulate the methods' PSNR and time on clean inputs.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)
@click.option(
    "--methods",
    type=Parsed("A,B", values.list_of(values.method), tuple(METHODS)),
    default=COMPARED_BY_DEFAULT,
    help=f"Default: {', '.join(COMPARED_BY_DEFAULT)}. "
    "Also texture, motion and structure, and with the peers extra telea, ns, fsr and biharmonic.",
)
@click.option(
    "--keep",
    "keeps",
    type=Parsed("RATE,RATE", values.list_of(values.rate)),
    multiple=True,
    help="Random masks that leave these shares known. Default, without another mask: 0.3,0.4,0.5.",
)
@options.mask_files
@options.made_holes
@click.option(
    "--lambda",
    "sparsities",
    type=Parsed("A,B", values.list_of(values.number)),
    help="Run each method that has a λ with each of these.",
)
@click.option(
    "--rank",
    type=Parsed("N|auto|best", values.rank("auto", "best")),
    help="The paper's methods' rank. best tries 1 to 20 against the truth, as the paper does.",
)
@options.stopping
@options.fill_details
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS, case_sensitive=False),
    default="table",
    help="What standard output gets. Default: table.",
)
@click.option("--means", is_flag=True, help="Add the tables' mean rows to csv and json, with the input 'mean'.")
@click.option(
    "-o",
    "--output",
    type=PATH,
    metavar="FOLDER",
    help="Also write results.csv, the completed pictures, plots and report.html.",
)
@click.option("--first-frames", type=Parsed("N", values.whole(1)), help="Use only the first N frames of each clip.")
@options.frames
@options.variable
@option("--jobs", "N", "Runs at once. Default: 1, which gives the truest times.")
@options.workers
@options.overwrite
@options.quiet
@click.pass_obj
def compare(
    command_line: list[str] | None,
    *,
    inputs: tuple[Path, ...],
    methods: tuple[str, ...],
    keeps: tuple[tuple[float, ...], ...],
    sparsities: tuple[float, ...] | None,
    rank: int | Literal["auto", "best"] | None,
    form: str,
    means: bool,
    output: Path | None,
    first_frames: int | None,
    quiet: bool,
    **given: Any,
) -> int:
    """Damage each clean INPUT, complete it with each method on the same mask, and tabulate PSNR and time.

    \b
    Examples:
      srtd compare photos/ --per-channel --rank best --methods mtnn,ttnn,ttnns,srtd
      srtd compare photo.png --mask text.png --methods fsr,srtd-patch -o results/
      srtd compare photo.png --methods srtd --keep 50% --lambda 0,0.05,0.1 --format latex
    """
    from ..media.guard import Guard
    from ..pipeline.batch.executors import Workers
    from ..pipeline.batch.gathering import gather
    from ..pipeline.compare.comparing import Comparison, plan_trials, run_trials

    job = JobOptions.of(given | {"rank": None if rank == "best" else rank})
    holes, fill = job.holes, job.fill
    implied = [method.name] if (method := named_method(fill)) else []
    comparison = Comparison(
        list(gather(inputs, frames=job.frames, masks=holes.mask).places),
        (*methods, *implied),
        holes,
        keeps=list(dict.fromkeys(chain.from_iterable(keeps))),
        fill=fill,
        sparsities=sparsities or (),
        best_rank=rank == "best",
        frames=first_frames,
        variable=job.variable,
        pictures=output / "completed" if output else None,
    )
    console, trials, folder = Console(quiet), plan_trials(comparison), None
    for each in dict.fromkeys(trial.fill for trial in trials):
        options.prepare_fill(each, console)
    if output:
        from ..report.folder import ReportFolder

        folder = ReportFolder(output, trials, Guard([*comparison.inputs, *holes.mask, holes.font], job.overwrite))
    rows: dict[int, Row] = {}
    outcomes = run_trials(trials, Workers(job.jobs or 1, fill.threads, job.scheduler), console)
    with console.bar("runs"), closing(outcomes):
        for number, outcome in outcomes:
            rows[number] = outcome.row
            if outcome.row["error"]:
                console.error(outcome.row["error"])
            if folder:
                folder.add(number, outcome)
    if folder:
        folder.write(_record(trials, command_line or []))
    _print([row for _, row in sorted(rows.items())], form, means, console)
    if folder:
        console.note(f"The report is {folder.page}")
    return int(any(row["error"] for row in rows.values()))


def _record(trials: Sequence["Trial"], command_line: list[str]) -> dict[str, str]:
    """What it takes to repeat the run."""
    settings = {}
    for trial in trials:
        parameters = public_parameters(trial.fill.parameters) | ({"rank": "best"} if trial.best_rank else {})
        settings[" ".join([str(trial.fill.method), *(f"{name}={value}" for name, value in parameters.items())])] = True
    return {
        "Command": shell.joined(command_line),
        "Seed": str(trials[0].holes.seed),
        "Methods and parameters": "; ".join(settings),
        "Version": f"srtd {__version__}",
    }


def _print(rows: list[Row], form: str, with_means: bool, console: Console) -> None:
    from ..report import markup
    from ..report.summary import mean_rows, tabulate

    if form == "table":
        from .table import print_table

        print_table(tabulate(rows))
    elif form in ("markdown", "latex"):
        console.data(getattr(markup, form)(tabulate(rows)).rstrip("\n"))
    else:
        rows = [*rows, *mean_rows(rows)] if with_means else rows
        console.data(csv_text(rows).rstrip("\n") if form == "csv" else "\n".join(map(json_line, rows)))
