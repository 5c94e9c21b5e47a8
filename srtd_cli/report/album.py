"""The page on which to check a batch."""

from base64 import b64encode
from importlib.resources import files
from typing import Any

import jinja2

from .rows import Row, printable


def album_page(cards: list[tuple[Row, dict[str, Any]]], others: list[Row]) -> str:
    """The most doubtful come first: by the marks that were near the line, and then by the size of their holes."""
    ranked = sorted(cards, key=lambda each: (-each[1]["doubts"], -each[0]["missing_fraction"], each[0]["input"]))
    source = files(__package__).joinpath("album.html").read_text("utf-8")
    return (
        jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        .from_string(source)
        .render(
            cards=[
                (
                    printable(row["input"]),
                    row["missing_fraction"],
                    card["doubts"],
                    [b64encode(each).decode() for each in card["pictures"]],
                )
                for row, card in ranked
            ],
            errors=[printable(row["error"]) for row in others if "error" in row],
            skipped=sum("skipped" in row for row in others),
        )
    )
