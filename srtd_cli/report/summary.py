"""A comparison's rows arranged as a table: for each mask, inputs down and methods across."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from statistics import fmean
from typing import Any

from .rows import Row, printable

MEASURES = ("psnr_missing", "psnr_whole", "ssim", "seconds", "perceptual")
PERCEPTUAL = "PSNR favours a blur. perceptual is how far the detail in the holes is from the truth's; lower is better."
CAPTION = "PSNR in dB over the missing entries"


@dataclass(frozen=True)
class Cell:
    text: str
    is_best: bool = False


@dataclass(frozen=True)
class Line:
    label: str
    cells: list[Cell]


@dataclass(frozen=True)
class Section:
    mask: str
    lines: list[Line]  # one for each input
    totals: list[Line]  # the mean, the time, and the perceptual distance


@dataclass(frozen=True)
class Table:
    columns: list[str]
    sections: list[Section]
    footnotes: list[str]


def distinct(rows: Iterable[Row], key: str) -> list[Any]:
    return list(dict.fromkeys(row[key] for row in rows))


def labelled(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The rows with two more keys: `name`, the input's shortest clear name, and `column`, the method with any λ."""
    names = Counter(PurePath(path).name for path in distinct(rows, "input"))
    variants = Counter(method for method, _ in {(row["method"], row["lambda"]) for row in rows})
    return [
        {
            **row,
            "mask": printable(row["mask"]),
            "name": printable(row["input"] if names[PurePath(row["input"]).name] > 1 else PurePath(row["input"]).name),
            "column": f"{row['method']} λ={row['lambda']:g}" if variants[row["method"]] > 1 else row["method"],
        }
        for row in rows
    ]


def mean_rows(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """For each mask, method and λ, the means over the inputs on which some method worked.

    A method that failed on one of those has no mean, since it would be over other inputs than its neighbours'.
    """
    usable = {(row["input"], row["mask"]) for row in rows if not row["error"]}
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        group = groups.setdefault((row["mask"], row["method"], row["lambda"]), [])
        if (row["input"], row["mask"]) in usable:
            group.append(row)
    means = []
    for group in filter(None, groups.values()):
        shared = {key: value if all(row[key] == value for row in group) else None for key, value in group[0].items()}
        whole = all(row[key] is not None for row in group for key in ("psnr_missing", "seconds"))
        figures = {key: fmean(row[key] or 0 for row in group) if whole else None for key in MEASURES}
        means.append(shared | figures | {"input": "mean", "error": None})
    return means


def _line(label: str, rows: Sequence[Row | None], key: str) -> Line:
    values, digits = [row[key] if row else None for row in rows], 3 if key == "perceptual" else 2
    present = [round(value, digits) for value in values if value is not None]
    best = (min if key == "perceptual" else max)(present) if key != "seconds" and len(present) > 1 else None
    cells = []
    for row, value in zip(rows, values, strict=True):
        if row is None or value is None:
            cells.append(Cell("failed" if row and row["error"] else "-"))
        else:
            mark = "!" if row["converged"] is False and key == "psnr_missing" else ""
            text = f"{value:.3f}" if value < 0.1 and key == "seconds" else f"{value:.{digits}f}{mark}"
            cells.append(Cell(text, round(value, digits) == best))
    return Line(label, cells)


def tabulate(plain_rows: Sequence[Row]) -> Table:
    rows = labelled(plain_rows)
    columns, means = distinct(rows, "column"), mean_rows(rows)
    cells = {(row["mask"], row["input"], row["column"]): row for row in rows}
    mean_cells = {(row["mask"], row["column"]): row for row in means}
    sections = []
    for mask in distinct(rows, "mask"):
        lines = [
            _line(name, [cells.get((mask, path, column)) for column in columns], "psnr_missing")
            for path, name in {row["input"]: row["name"] for row in rows}.items()
        ]
        averages = [mean_cells.get((mask, column)) for column in columns]
        totals = {"mean": "psnr_missing", "seconds": "seconds", "perceptual": "perceptual"}
        sections.append(Section(mask, lines, [_line(label, averages, key) for label, key in totals.items()]))
    footnotes = [PERCEPTUAL]
    if cheating := distinct((row for row in rows if row["rank_choice"] == "best"), "method"):
        footnotes.append(f"Rank best: {', '.join(cheating)} used the best rank from 1 to 20, judged against the truth.")
    if any(row["converged"] is False for row in rows):
        footnotes.append("! marks a run that reached its last step before converging.")
    return Table(columns, sections, footnotes)


def verdict(plain_rows: Sequence[Row]) -> str:
    """Which method won, over the masks on which each of them worked."""
    means = [row for row in mean_rows(labelled(plain_rows)) if row["psnr_missing"] is not None]
    masks = distinct(means, "mask")
    by_column = {column: [row for row in means if row["column"] == column] for column in distinct(means, "column")}
    whole = {column: rows for column, rows in by_column.items() if len(rows) == len(masks)}
    if len(whole) < 2:
        return ""
    decibels, distances = (
        {column: fmean(row[key] or 0 for row in rows) for column, rows in whole.items()}
        for key in ("psnr_missing", "perceptual")
    )
    first, second = sorted(decibels, key=lambda column: -decibels[column])[:2]
    if round(decibels[first], 2) == round(decibels[second], 2):
        text = f"{first} and {second} tie, with a mean of {decibels[first]:.2f} dB."
    else:
        text = f"{first} won, with a mean of {decibels[first]:.2f} dB; {second} came next, with {decibels[second]:.2f}."
    truest = min(distances, key=lambda column: distances[column])
    return text + f" By the perceptual distance, {truest} is best." * (distances[truest] < distances[first] - 5e-4)
