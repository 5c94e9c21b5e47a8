"""Options that several commands share, and the sections in which `--help` lists them."""

import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import fields, replace
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..masks.kinds import KINDS, kind_named
from ..masks.options import LEANS, HoleOptions
from ..masks.rectangle import ObjectBox, Rectangle
from ..solver.methods import BUILT_IN, find_method, named_method
from ..solver.records import WRAPS, FillOptions, Parameters
from . import values
from .console import Console
from .values import Parsed

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path, readable=False)
AT_LEAST_ONE = click.IntRange(min=1)
RECTANGLE = Parsed("X,Y,W,H[@FROM-TO]", Rectangle.parse)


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


def _taken(kind: Any, given: dict[str, Any]) -> dict[str, Any]:
    """Takes from `given` the options that are named like the fields of this dataclass."""
    return {field.name: given.pop(field.name) for field in fields(kind) if field.name in given}


def gathering_holes(command: Callable[..., Any]) -> Callable[..., Any]:
    """Hand the command all its hole options as one argument, `holes`."""

    @wraps(command)
    def with_holes(*arguments: Any, **given: Any) -> Any:
        holes = HoleOptions(**_taken(HoleOptions, given))
        holes.check()
        return command(*arguments, holes=holes, **given)

    return with_holes


def gathering_fill(command: Callable[..., Any]) -> Callable[..., Any]:
    """Hand the command all its fill options as one argument, `fill`. It goes above `gathering_holes`."""

    @wraps(command)
    def with_fill(*arguments: Any, **given: Any) -> Any:
        parameters = Parameters(**_taken(Parameters, given))
        fill = FillOptions(**_taken(FillOptions, given), parameters=parameters)
        if not (fill.method or fill.model) and (own := os.environ.get("SRTD_METHOD", "").strip()):
            try:
                fill = replace(fill, method=find_method(own).name)
            except UsageError as error:
                raise UsageError(f"SRTD_METHOD: {error}") from None
        (named_method(fill) or find_method("srtd-patch")).settle(parameters)
        return command(*arguments, fill=fill, seed=fill.seed, **given)  # random holes share the seed

    return with_fill


mask_files = _together(
    click.option(
        "-m",
        "--mask",
        "masks",
        type=PATH,
        multiple=True,
        help="A mask, in which white is a hole: a picture, .npy array, video or folder; or labelme's or COCO's "
        ".json. Repeatable.",
    ),
    click.option(
        "--label", "labels", metavar="NAME", multiple=True, help="Only these objects of a .json mask. Repeatable."
    ),
    click.option("--mask-variable", metavar="NAME", help="Which array of a .mat mask to use."),
    click.option("--invert-mask", "invert", is_flag=True, help="Black is the hole in --mask."),
    click.option("--fit-mask", "fit", is_flag=True, help="Scale a mask of another size to the input."),
    click.option("--per-channel", is_flag=True, help="Each colour channel has holes of its own."),
)
named_holes = section(
    "Naming holes",
    click.option(
        "--find",
        type=Parsed("logo|text|dust|person|car|...", kind_named, KINDS),
        multiple=True,
        help="Find the damage: a logo in a clip or a batch; overlaid text; dust and scratches. "
        "Or every thing of a kind: person, car, dog, vehicle, animal and the rest of COCO's. Repeatable.",
    ),
    click.option(
        "--sensitivity",
        type=click.Choice(list(LEANS), case_sensitive=False),
        default="normal",
        help="How readily --find takes something. Default: normal.",
    ),
    click.option(
        "--within",
        type=RECTANGLE,
        multiple=True,
        help="Where --find, --mask-color and --mask-value look. Repeatable.",
    ),
    click.option(
        "--rect",
        "rectangles",
        type=RECTANGLE,
        multiple=True,
        help="A rectangle, such as 20,10,200,60 or right-25%,bottom-12%,23%,10% or 200x60+20+10; "
        "in video optionally between two times. Repeatable.",
    ),
    click.option(
        "--object",
        "objects",
        type=Parsed("X,Y,W,H[@TIME]", ObjectBox.parse),
        multiple=True,
        help="The thing in this box; in a clip it is followed both ways from TIME. "
        "The first use fetches models of 244 MB. Repeatable.",
    ),
    click.option(
        "--point",
        "points",
        type=Parsed("X,Y[@TIME]", ObjectBox.parse_point),
        multiple=True,
        help="The whole thing at this point, followed likewise. The first use fetches models of 323 MB. Repeatable.",
    ),
    click.option(
        "--protect",
        type=Parsed("X,Y[,W,H][@TIME]", ObjectBox.parse_either),
        multiple=True,
        help="The thing at this point or in this box stays whole, and is not copied. Repeatable.",
    ),
    click.option(
        "--no-shadow", "shadow", flag_value=False, default=True, help="Leave a thing's shadow and reflection."
    ),
    mask_files,
    click.option(
        "--mask-color",
        "colours",
        type=Parsed("COLOR", values.colour),
        multiple=True,
        help="Pixels of this colour: red, '#ff0000' or 255,0,0. Repeatable.",
    ),
    click.option(
        "--tolerance",
        type=click.IntRange(0, 255),
        metavar="N",
        help="How far from --mask-color each channel may be, of 255. Default: 0, or 24 in lossy files.",
    ),
    click.option(
        "--mask-value",
        "values",
        type=Parsed("N|nodata", values.sample),
        multiple=True,
        help="Samples of this raw value, or of the one that the file declares. Repeatable.",
    ),
    click.option("--mask-alpha", "alpha", is_flag=True, help="Transparent pixels, which come out opaque."),
    click.option("--enclosed", is_flag=True, help="Leave out the holes that touch the picture's edge."),
    click.option(
        "--dilate",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="Grow the holes by N pixels, to take in soft edges.",
    ),
)
method = click.option(
    "--method",
    type=Parsed("NAME", values.method, BUILT_IN),
    help=f"{', '.join(BUILT_IN)}. structure is best behind people and things, and fetches a model of 448 MB. "
    "Default: SRTD_METHOD, or texture for a photograph, srtd-patch for thin holes and measurements, motion for video, "
    "local-dct for stacks and deep arrays.",
)
fill_details = _together(
    click.option("--model", type=PATH, metavar="FILE.onnx", help="Your own inpainting network, for structure."),
    click.option("--no-grain", "grain", flag_value=False, default=True, help="Add no grain to the fill."),
    click.option(
        "--wrap",
        type=click.Choice(WRAPS[1:], case_sensitive=False),
        callback=lambda _context, _option, axes: axes or "",
        help="Opposite edges meet, as in a panorama (x) or a tile (xy).",
    ),
)
seed = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Another draw of the texture, or of random holes. Default: 0.",
)
made_holes = _together(
    seed,
    click.option("--text", help="Lines of this text across the picture."),
    click.option("--font", type=PATH, metavar="FILE", help="A .ttf or .otf font for --text."),
    click.option("--font-size", type=AT_LEAST_ONE, metavar="N", help="In pixels. Default: a 14th of the height."),
)
stopping = _together(
    click.option("--max-iter", type=int, metavar="N", help="The most steps. Default: 200."),
    click.option(
        "--tol",
        type=Parsed("F", values.number),
        help="Stop at this relative change. Default: 0.002, or 0.0001 with --exact.",
    ),
    click.option("--exact", is_flag=True, default=None, help="Run srtd and ttnn as published, which is far slower."),
)
workers = _together(
    click.option(
        "--threads",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Threads for each job. Default: the cores over the jobs.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which must see the same files."),
)
frames = click.option("--frames", is_flag=True, help="Treat a folder of numbered pictures as one video.")
recursive = click.option("--recursive", is_flag=True, help="Take subfolders too, and mirror them under -o.")
variable = click.option("--variable", metavar="NAME", help="Which array of a .mat or FITS file to use.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace outputs that exist.")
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
