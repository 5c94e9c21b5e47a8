"""A comparison's rows arranged as a table: for each mask, inputs down and methods across."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from statistics import fmean, stdev
from typing import Any

from .rows import Row, printable

MEASURES = ("psnr_missing", "psnr_whole", "ssim", "seconds", "perceptual")
PERCEPTUAL = "PSNR favours a blur. perceptual is how far the detail in the holes is from the truth's; lower is better."
LEGENDS = {
    "rmse": "RMSE is over the missing entries.",
    "mape": "MAPE is in percent, over the missing entries that are not 0.",
    "rse": "RSE is over all entries.",
    "mpsnr": "MPSNR is the mean PSNR of the bands or frames, in dB.",
    "sam": "SAM is the mean spectral angle, in degrees.",
    "ergas": "ERGAS is over all entries.",
}
HIGHER_IS_BETTER = ("psnr_missing", "mpsnr")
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
            "method": printable(row["method"]),
            "column": printable(row["method"]) + (f" λ={row['lambda']:g}" if variants[row["method"]] > 1 else ""),
        }
        for row in rows
    ]


def _further(rows: Sequence[Row]) -> list[str]:
    return [key for key in rows[0] if key in LEGENDS]


def _spread(rows: Sequence[Row], key: str) -> tuple[float | None, float | None]:
    """Return the mean, and the sample deviation of the seeds' own means."""
    if not rows or any(row[key] is None for row in rows):
        return None, None
    by_seed: dict[int | None, list[float]] = {}
    for row in rows:
        by_seed.setdefault(row.get("seed"), []).append(row[key])
    means = list(map(fmean, by_seed.values()))
    return fmean(means), stdev(means) if means[1:] and all(map(math.isfinite, means)) else None


def mean_rows(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """For each mask, method and λ, the means over the seeds, and over the inputs on which some method worked.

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
        figures = {key: _spread(group, key) for key in (*MEASURES, *_further(group))}
        deviations = {f"{key}_deviation": deviation for key, (_, deviation) in figures.items() if "seed" in shared}
        means.append(
            shared | {key: mean for key, (mean, _) in figures.items()} | {"input": "mean", "error": None} | deviations
        )
    return means


def _digits(key: str, means: list[float]) -> int:
    """Errors in the data's own unit get four significant digits."""
    least = min((abs(mean) for mean in means if 0 < abs(mean) < math.inf), default=1)
    if key in LEGENDS and key != "mpsnr":
        return min(12, max(0, 3 - math.floor(math.log10(least))))
    return 3 if key == "perceptual" else 2


def _line(label: str, groups: Sequence[Sequence[Row]], key: str, *, is_total: bool = False) -> Line:
    """Each cell is of a group of rows."""
    figures = [_spread(group, key) for group in groups]
    present = [mean for mean, _ in figures if mean is not None]
    digits, cells = _digits(key, present), []
    best = (max if key in HIGHER_IS_BETTER else min)(present) if key != "seconds" and len(present) > 1 else math.nan
    for group, (mean, deviation) in zip(groups, figures, strict=True):
        if mean is None:
            cells.append(Cell("failed" if not is_total and any(row["error"] for row in group) else "-"))
            continue
        text = f"{mean:.{3 if mean < 0.1 and key == 'seconds' else digits}f}"
        text += "" if deviation is None or key in ("seconds", "perceptual") else f" ± {deviation:.{digits}f}"
        has_stalled = key == "psnr_missing" and (all if is_total else any)(row["converged"] is False for row in group)
        cells.append(Cell(text + "!" * has_stalled, round(mean, digits) == round(best, digits)))
    return Line(label, cells)


def _section(mask: str, rows: Sequence[Row], columns: Sequence[str]) -> Section:
    def by_column(some: Sequence[Row]) -> list[list[Row]]:
        return [[row for row in some if row["column"] == column] for column in columns]

    names, further, lines = {row["input"]: row["name"] for row in rows}, _further(rows), []
    for path, name in names.items():
        groups = by_column([row for row in rows if row["input"] == path])
        lines.append(_line(name, groups, "psnr_missing"))
        lines += [_line(f"{name} {key.upper()}" if len(names) > 1 else key.upper(), groups, key) for key in further]
    usable = {row["input"] for row in rows if not row["error"]}
    groups = by_column([row for row in rows if row["input"] in usable])
    totals = {"mean": "psnr_missing"} | {f"mean {key.upper()}": key for key in further if len(names) > 1}
    totals |= {"seconds": "seconds", "perceptual": "perceptual"}
    return Section(mask, lines, [_line(label, groups, key, is_total=True) for label, key in totals.items()])


def tabulate(plain_rows: Sequence[Row]) -> Table:
    rows = labelled(plain_rows)
    columns = distinct(rows, "column")
    sections = [
        _section(mask, [row for row in rows if row["mask"] == mask], columns) for mask in distinct(rows, "mask")
    ]
    footnotes = [*(LEGENDS[key] for key in _further(rows)), PERCEPTUAL]
    if (seeds := len({row.get("seed") for row in rows})) > 1:
        footnotes.insert(0, f"Mean ± standard deviation over {seeds} seeds.")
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
