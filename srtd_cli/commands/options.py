"""Options that several commands share, and the sections in which `--help` lists them."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..masks.kinds import KINDS
from ..masks.options import LOGIT_BIASES, HoleOptions
from ..models.table import DETR, DINOV2, MAE, SAM
from ..pipeline import values
from ..pipeline.options import PARSERS, PATHS, REPEATABLE
from ..solver.methods import BUILT_IN, named_method
from ..solver.records import FillOptions
from .console import Console

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path, readable=False)
POINT_MEGABYTES = SAM.megabytes + DETR.megabytes


class Parsed(click.ParamType):
    """A value that `parse` makes from text, raising `ValueError` with advice when it cannot."""

    def __init__(self, name: str, parse: Callable[[str], Any], choices: tuple[str, ...] = ()) -> None:
        self.name, self._parse, self._choices = name, parse, choices

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value.strip()) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        return [CompletionItem(choice) for choice in self._choices if choice.startswith(incomplete)]


def option(flags: str, value: str | None, text: str, choices: tuple[str, ...] = (), name: str = "") -> Decorator:
    """Declare one of a job's options. `value` is how `--help` shows its value, and None for a switch."""
    declared = [*flags.split(), name := name or flags.split()[-1].removeprefix("--no-").lstrip("-").replace("-", "_")]
    if value is None:
        is_off = flags.startswith("--no-")
        return click.option(*declared, flag_value=not is_off, default=is_off, help=text)
    kind = PATH if name in PATHS else click.STRING if PARSERS[name] is str else Parsed(value, PARSERS[name], choices)
    text += " Repeatable." * (name in REPEATABLE)
    return click.option(*declared, type=kind, metavar=value, multiple=name in REPEATABLE, help=text)


class SectionedCommand(click.Command):
    """Lists its options under the titles that `section` gave them."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections[getattr(parameter, "section", "Other options")].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def section(title: str, *decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Callable[..., Any]:
        earlier = len(getattr(command, "__click_params__", ()))
        command = _together(*decorators)(command)
        for parameter in command.__click_params__[earlier:]:
            parameter.section = title
        return command

    return decorate


mask_files = _together(
    option("-m --mask", "PATH", "A mask, in which white is a hole: a picture, array, video, folder or labels' .json."),
    option("--label", "NAME", "Take only these objects of labelme's or COCO's .json."),
    option("--mask-variable", "NAME", "Which array of a .mat mask to use."),
    option("--invert-mask", None, "Black is the hole in --mask."),
    option("--fit-mask", None, "Scale a mask of another size to the input."),
    option("--per-channel", None, "Each colour channel has holes of its own."),
)
named_holes = section(
    "Naming holes",
    option(
        "--find",
        "logo|text|dust|person|car|...",
        "Find the damage: a logo; text, subtitles or a date; dust and scratches; a watermark, which is logo and text. "
        "Or every thing of a kind: person, car, dog, vehicle, animal and the rest of COCO's.",
        KINDS,
    ),
    option("--sensitivity", "low|normal|high", "How readily --find takes something.", tuple(LOGIT_BIASES)),
    option("--within", "X,Y,W,H[@FROM-TO]", "Where --find, --mask-color and --mask-value look."),
    option(
        "--rect",
        "X,Y,W,H[@FROM-TO]",
        "A rectangle, such as 20,10,200,60 or right-25%,bottom-12%,23%,10% or 200x60+20+10; "
        "in video optionally between two times.",
    ),
    option(
        "--object",
        "X,Y,W,H[@TIME]",
        "The thing in this box; in a clip it is followed both ways from TIME. "
        f"The first use fetches models of {POINT_MEGABYTES + DINOV2.megabytes} MB.",
    ),
    option(
        "--point",
        "X,Y[@TIME]",
        f"The whole thing at this point, followed likewise. The first use fetches models of {POINT_MEGABYTES} MB.",
    ),
    option("--protect", "X,Y[,W,H][@TIME]", "The thing at this point or in this box stays whole, and is not copied."),
    option("--except", "X,Y,W,H[@FROM-TO]", "This rectangle is never a hole, whatever names it.", name="except_"),
    option("--no-shadow", None, "Leave a thing's shadow, reflection and scraps."),
    mask_files,
    option("--mask-color", "COLOR", "Pixels of this colour: red, '#ff0000' or 255,0,0."),
    option("--tolerance", "N", "How far from --mask-color a channel may be, of 255. Default: 0, or 24 in lossy files."),
    option("--mask-value", "N|nodata", "Samples of this raw value, or of the one that the file declares."),
    option("--mask-alpha", None, "Transparent pixels, which come out opaque."),
    option("--enclosed", None, "Leave out the holes that touch the picture's edge."),
    option("--dilate", "N", "Grow the holes by N pixels, to take in soft edges."),
)
method = option(
    "--method",
    "NAME",
    f"{', '.join(BUILT_IN)}. structure is best behind people and things, and fetches a model of {MAE.megabytes} MB. "
    "Default: SRTD_METHOD, or texture for a photograph, srtd-patch for its thin holes, motion for video, "
    "auto for measurements.",
    BUILT_IN,
)
fill_details = _together(
    option("--model", "FILE.onnx", "Your own inpainting network, for structure."),
    option("--no-grain", None, "Add no grain to the fill."),
    option("--wrap", "x|y|xy", "Opposite edges meet, as in a panorama (x) or a tile (xy).", ("x", "y", "xy")),
)
shots = option("--from", "PATH", "Another shot of the same place, or a folder of them, to fill from.", name="from_")
seed = option("--seed", "N", "Another draw of the texture, or of random holes. Default: 0.")
made_holes = _together(
    option("--text", "TEXT", "Lines of this text across the picture."),
    option("--font", "FILE", "A .ttf or .otf font for --text."),
    option("--font-size", "N", "In pixels. Default: a 14th of the height."),
)
stopping = _together(
    option("--max-iter", "N", "The most steps. Default: 200; for tensors 300."),
    option("--tol", "F", "Stop at this relative change. Default: 0.002, or 0.0001 with --exact."),
    option("--exact", None, "Run srtd and ttnn as published, which is far slower."),
)
workers = _together(
    option("--threads", "N", "Threads for each job. Default: the cores over the jobs."),
    option("--scheduler", "ADDRESS", "Run on this Dask cluster, which must see the same files."),
)
frames = option("--frames", None, "Treat a folder of numbered pictures as one video.")
recursive = option("--recursive", None, "Take subfolders too, and mirror them under -o.")
variable = option("--variable", "NAME", "Which array of a .mat or FITS file to use.")
truth_variable = option("--truth-variable", "NAME", "Which array of the truth's file to use. Default: as --variable.")
along = option("--along", "AXIS", "With --keep: whole fibres along this axis go missing. The first axis is 0.")
metrics = click.option(
    "--metrics",
    type=Parsed("A,B", values.metrics, values.METRICS),
    multiple=True,
    help=f"Also give these: {', '.join(values.METRICS)}.",
)
overwrite = option("--overwrite", None, "Replace outputs that exist.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Print only errors and requested data.")


def check_not_folders(paths: list[Path], frames: bool) -> None:
    for path in paths:
        if path.is_dir() and not frames:
            raise UsageError(f"{path} is a folder. Give one file, or add --frames if it holds a clip's frames.")


def prepare_fill(fill: FillOptions, console: Console) -> None:
    """Have the method's network at hand before any job starts."""
    if method := named_method(fill):
        with console.bar("MB"):
            method.prepare(fill, console)


def prepare_objects(holes: HoleOptions, console: Console) -> None:
    """Have the models at hand before a batch starts. A single job fetches them once it has checked its places."""
    if holes.takes_things or holes.protect:
        from ..masks.objects.networks import networks_for

        with console.bar("MB"):
            networks_for(holes, console)
