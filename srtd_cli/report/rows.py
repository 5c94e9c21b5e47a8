"""Rows as JSON, CSV and HTML."""

import csv
import json
import math
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

from ..shell import UNPRINTABLE

Row = Mapping[str, Any]


def printable(text: str) -> str:
    """`text` with control characters and undecodable bytes spelled out, so that a name cannot steer a terminal."""
    return UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def without_card(row: Row) -> dict[str, Any]:
    return {key: value for key, value in row.items() if key != "card"}


def rendered(template: str, /, **values: object) -> str:
    import jinja2

    loader = jinja2.PackageLoader(__package__, ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.get_template(template).render(values)


def _strict(row: Row) -> dict[str, Any]:
    return {key: str(value) if isinstance(value, float) and math.isinf(value) else value for key, value in row.items()}


def json_line(row: Row) -> str:
    return json.dumps(_strict(row), allow_nan=False)


def json_document(rows: Row | Sequence[Row]) -> str:
    content = _strict(rows) if isinstance(rows, Mapping) else [_strict(row) for row in rows]
    return json.dumps(content, allow_nan=False, indent=2) + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return " ".join(f"{name}={each}" for name, each in value.items())
    return "x".join(map(str, value)) if isinstance(value, list) else value


def csv_text(rows: Sequence[Row]) -> str:
    keys, lines = list(dict.fromkeys(key for row in rows for key in row)), list[str]()
    # A cell is quoted if it has a letter of the line's end, so both are named, and one is taken off again.
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerows([keys, *([_cell(row.get(key)) for key in keys] for row in rows)])
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)
