"""A comparison's plots, as PNG files' bytes."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

from .rows import Row
from .summary import mean_rows

PSNR_LABEL = "PSNR over missing entries (dB)"
MARKERS = "osD^vP*Xph"
MOST_LINES = 12

Series = dict[str, list[tuple[float, float | None]]]


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    png: bytes


def _literal(text: str) -> str:
    return " " + text.replace("$", r"\$")  # matplotlib reads $ as mathematics, and hides labels that start with _


def _draw(
    name: str, title: str, series: Series, x_label: str, y_label: str = PSNR_LABEL, *, style: str = ""
) -> list[Plot]:
    """`style` has the words log-x, log-y, points (no lines), rates (a tick at each) or steps (no markers)."""
    figure = Figure(figsize=(6.4, 4), dpi=150, layout="constrained")
    axes: Axes = figure.subplots()
    for number, (label, pairs) in enumerate(list(series.items())[:MOST_LINES]):
        if points := sorted(
            (x, y) for x, y in pairs if y is not None and math.isfinite(y) and (y > 0 or "log-y" not in style)
        ):
            marker = "" if "steps" in style else MARKERS[number % len(MARKERS)]
            # Dashes let a line show through another that covers it, as srtd-patch's first steps cover local-dct's.
            line = "none" if "points" in style else "--" if number % 2 and "steps" in style else "-"
            axes.plot(
                *zip(*points, strict=True),
                marker=marker,
                linestyle=line,
                color=f"C{number}",
                zorder=2 + number % 2,
                label=_literal(label),
            )
    if not axes.lines:
        return []
    if "log-x" in style:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 6 * low else MaxNLocator(5))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%.3g"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    if "rates" in style:
        axes.set_xticks(sorted({x for pairs in series.values() for x, _ in pairs}))
    if "log-y" in style:
        axes.set_yscale("log")
    if "steps" in style:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return [_plot(name, title, figure)]


def _plot(name: str, title: str, figure: Figure) -> Plot:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    return Plot(name, title, stream.getvalue())


def _bars(name: str, rows: Sequence[Row]) -> list[Plot]:
    """For a single rate, at which a line would be a column of points."""
    if not (rows := [row for row in rows if math.isfinite(row["psnr_missing"] or math.inf)]):
        return []
    figure = Figure(figsize=(6.4, 4), dpi=150, layout="constrained")
    axes: Axes = figure.subplots()
    labels, decibels = [_literal(row["column"]) for row in rows], [row["psnr_missing"] for row in rows]
    axes.bar_label(
        axes.barh(labels, decibels, color=[f"C{number}" for number in range(len(rows))]), fmt="%.2f", padding=3
    )
    axes.set(xlabel=PSNR_LABEL, xmargin=0.12)
    axes.invert_yaxis()
    return [_plot(name, f"Mean PSNR with {rows[0]['mask']}", figure)]


def _series(rows: Sequence[Row], label: str, x: str, scale: float = 1) -> Series:
    series: Series = {}
    for row in rows:
        if row[x] is not None:
            series.setdefault(label.format_map(row), []).append((row[x] * scale, row["psnr_missing"]))
    return series


def draw_plots(rows: Sequence[Row]) -> list[Plot]:
    """The plots that these labelled rows allow. Each row also has `changes` and `psnr_by_frame`."""
    means = mean_rows(rows)
    sampled = [row for row in means if row["keep"] is not None]
    if len({row["keep"] for row in sampled}) == 1:
        plots = _bars("psnr-by-rate", sampled)
    else:
        by_rate = _series(sampled, "{column}", "keep", 100)
        plots = _draw("psnr-by-rate", "Mean PSNR against sampling rate", by_rate, "kept (%)", style="rates")
    swept = [row for row in means if row["column"] != row["method"]]
    plots += _draw("psnr-by-lambda", "Mean PSNR against λ", _series(swept, "{method}, {mask}", "lambda"), "λ")
    title = "Mean PSNR against time, with a point for each mask"
    plots += _draw(
        "psnr-by-time",
        title,
        _series(means, "{column}", "seconds"),
        "seconds for each input (log scale)",
        style="log-x points",
    )

    worked = [row for row in rows if not row["error"]]
    if worked:
        first = [row for row in worked if (row["input"], row["mask"]) == (worked[0]["input"], worked[0]["mask"])]
        steps: Series = {row["column"]: list(enumerate(row["changes"], 1)) for row in first}
        title = f"Convergence on {first[0]['name']}, {first[0]['mask']}"
        plots += _draw("convergence", title, steps, "step", "relative change", style="log-y steps")
    clips = [row for row in worked if len(row["psnr_by_frame"]) > 1]
    for number, case in enumerate(dict.fromkeys((row["name"], row["mask"]) for row in clips), 1):
        frames: Series = {
            row["column"]: list(enumerate(row["psnr_by_frame"])) for row in clips if (row["name"], row["mask"]) == case
        }
        plots += _draw(f"psnr-by-frame-{number}", f"PSNR by frame: {', '.join(case)}", frames, "frame", style="steps")
    return plots
