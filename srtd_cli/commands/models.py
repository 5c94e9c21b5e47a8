"""`srtd models`"""

import os
import shutil
from pathlib import Path

import click

from ..errors import UsageError, naming
from ..models.table import MODELS, Model, find_models
from ..report.rows import json_line
from . import options
from .console import Console
from .options import Parsed


@click.command(short_help="List the pretrained models, or fetch them ahead of time.")
@click.option(
    "--fetch",
    "wanted",
    type=Parsed("NAME|all", find_models, (*MODELS, "all")),
    multiple=True,
    help="Fetch this model now. Repeatable.",
)
@click.option(
    "-o",
    "--output",
    "folder",
    type=options.PATH,
    metavar="FOLDER",
    help="Fetch into this folder, which SRTD_MODELS can name on a machine without a network.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, one object for each model.")
@options.quiet
def models(*, wanted: tuple[tuple[Model, ...], ...], folder: Path | None, as_json: bool, quiet: bool) -> None:
    """List the pretrained models: what needs each, its size and licence, and whether it is here.

    \b
    Examples:
      srtd models
      srtd models --fetch all -o models/     # then, elsewhere: export SRTD_MODELS=models/
    """
    if folder and not wanted:
        raise UsageError("-o has no effect without --fetch. Add --fetch all, or leave it out.")
    from ..models.fetching import VARIABLE, located

    console, chosen = Console(quiet), list(dict.fromkeys(model for group in wanted for model in group))
    for model in chosen or MODELS.values():
        with console.bar("MB"):
            path = _fetched(model, folder, console) if chosen else located(model)
        if as_json:
            facts = {key: getattr(model, key) for key in ("name", "repository", "needed_for", "megabytes", "licence")}
            console.data(json_line(facts | {"present": bool(path), "path": path and str(path)}))
        elif chosen:
            console.result(f"{model.name}: {path}")
        else:
            console.data(f"{model.name}: {model.megabytes} MB, {'here' if path else 'not here'}")
            console.data(f"  for {model.needed_for}\n  licence: {model.licence}")
    if folder:
        console.note(f"To use this folder, set {VARIABLE} to it.")


def _fetched(model: Model, folder: Path | None, console: Console) -> Path:
    """With `SRTD_MODELS` set, that is where jobs will look."""
    from ..drafts import whole_file
    from ..models.fetching import VARIABLE, from_the_hub, is_sound, located, place_in

    path = located(model)
    if not folder and not path and os.environ.get(VARIABLE):
        folder = Path(os.environ[VARIABLE]).expanduser()
    if not folder:
        return path or from_the_hub(model, console)
    if not is_sound(target := place_in(folder, model), model):
        with naming(target), whole_file(target) as draft:
            shutil.copyfile(path or from_the_hub(model, console), draft)
    return target
