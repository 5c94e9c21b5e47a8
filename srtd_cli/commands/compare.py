"""`srtd compare`"""

from pathlib import Path
from typing import Any, Literal

import click

from .. import shell
from ..pipeline import values
from ..pipeline.options import JobOptions
from ..report.rows import Row, csv_text, json_line
from ..solver.methods import BUILT_IN, COMPARED_BY_DEFAULT, METHODS
from . import options
from .console import Console
from .options import PATH, Parsed, option

FURTHER_METHODS = [name for name in BUILT_IN if name not in COMPARED_BY_DEFAULT]
FORMATS = ("table", "csv", "json", "markdown", "latex")


@click.command(short_help="Tabulate the methods' PSNR and time on clean inputs.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)
@click.option(
    "--methods",
    type=Parsed("A,B", values.list_of(values.contender), tuple(METHODS)),
    default=COMPARED_BY_DEFAULT,
    help=f"Default: {', '.join(COMPARED_BY_DEFAULT)}. Also {', '.join(FURTHER_METHODS)}; "
    "with the peers extra telea, ns, fsr and biharmonic; and FILE.py:FUNCTION, your own function(data, holes).",
)
@click.option(
    "--result",
    multiple=True,
    metavar="NAME=FOLDER",
    help="Results made elsewhere, of the damaged inputs that -o saves. Repeatable.",
)
@click.option(
    "--keep",
    "keeps",
    type=Parsed("RATE,RATE", values.list_of(values.rate)),
    multiple=True,
    help="Random masks that leave these shares known. Default, without another mask: 0.3,0.4,0.5.",
)
@options.along
@click.option(
    "--seed",
    "seed_list",
    type=Parsed("N", values.whole(0)),
    multiple=True,
    help="Another draw of the masks and the texture. Default: 0. Repeatable.",
)
@click.option(
    "--seeds", type=Parsed("N", values.whole(1, 1000)), help="N draws of each mask. Tables give mean ± deviation."
)
@options.metrics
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
    help="Also write results.csv, the masks, the damaged and the completed inputs, plots and report.html.",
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
    result: tuple[str, ...],
    seed_list: tuple[int, ...],
    seeds: int | None,
    metrics: tuple[tuple[str, ...], ...],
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
      srtd compare cube.mat --per-channel --seeds 5 --methods mine.py:complete,auto --metrics rmse,sam
    """
    from ..pipeline.batch.gathering import gather
    from ..pipeline.compare.comparing import Comparison, plan_trials
    from ..pipeline.compare.outsiders import StoredResults, UsersMethod
    from ..report.comparison import run_comparison

    job = JobOptions.of(given | {"rank": None if rank == "best" else rank})
    comparison = Comparison(
        dict.fromkeys(gather(inputs, frames=job.frames, masks=job.holes.mask).places),
        job,
        [UsersMethod.parse(each) or each for each in methods],
        [StoredResults.parse(each) for each in result],
        keep=sum(keeps, ()),
        sparsity=sparsities or (),
        best_rank=rank == "best",
        seed=seed_list,
        seeds=seeds,
        metrics=sum(metrics, ()),
        first_frames=first_frames,
        output=output,
    )
    console, trials = Console(quiet), plan_trials(comparison)
    for each in dict.fromkeys(trial.fill for trial in trials):
        options.prepare_fill(each, console)
    with console.bar("runs"):
        rows = run_comparison(comparison, trials, shell.joined(command_line or []), console, console.error)
    _print(rows, form, means, console)
    if output:
        console.note(f"The report is {output / 'report.html'}")
    return int(any(row["error"] for row in rows))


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
