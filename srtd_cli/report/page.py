"""`report.html`: one file that needs no network."""

from collections.abc import Mapping, Sequence
from importlib.resources import files

import jinja2

from .gallery import WORST_ERROR, Panel, data_uri
from .plots import Plot
from .rows import Row, printable
from .summary import CAPTION, distinct, labelled, tabulate


def render_page(
    rows: Sequence[Row],
    galleries: Mapping[tuple[str, str], list[Panel]],
    plots: Sequence[Plot],
    record: Mapping[str, str],
) -> str:
    """`galleries` has the panels of each input and mask; `record`, what it takes to repeat the run."""
    names = {row["input"]: row["name"] for row in labelled(rows)}
    source = files(__package__).joinpath("page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined).from_string(
        source
    )
    return template.render(
        caption=CAPTION,
        table=tabulate(rows),
        errors=[printable(error) for error in distinct(rows, "error") if error],
        plots=[(plot.title, data_uri(plot.png, "png")) for plot in plots],
        galleries=[(names[path], printable(mask), panels) for (path, mask), panels in galleries.items()],
        worst_error=WORST_ERROR,
        record={key: printable(value) for key, value in record.items()},
    )
