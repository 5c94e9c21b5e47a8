"""Talking to the user: results on standard output; notes, errors and the progress bar on standard error."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from ..progress import Listener, Note, as_flag
from ..report.rows import Row, printable

if TYPE_CHECKING:
    from rich.progress import Progress


class Console(Listener):
    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self._said: set[str] = set()
        self._bar: Progress | None = None
        self._unit = ""
        self._names: set[str] = set()
        self._subjects: dict[str, list[str]] = defaultdict(list)  # of each remark
        self.aliases: dict[str, str] = {}  # for the temporary files that stand in for pipes
        self.keeps_output_free = False  # for a picture

    def renamed(self, text: str) -> str:
        for name, alias in self.aliases.items():
            text = text.replace(name, alias)
        return text

    def _print(self, text: str, *, to_errors: bool) -> None:
        to_errors |= self.keeps_output_free
        text = self.renamed(text)
        if self._bar and (to_errors or sys.stdout.isatty()):  # above the bar rather than through it
            self._bar.console.out(text, highlight=False)
        else:
            click.echo(text, err=to_errors)

    def data(self, text: str) -> None:
        """What the user asked for, which even `-q` leaves."""
        self._print(text, to_errors=False)

    def result(self, text: str) -> None:
        if not self.quiet:
            self.data(printable(text))

    def note(self, told: Note | str) -> None:
        note = Note.of(told)
        if not self.quiet and (text := str(note)) not in self._said:
            self._said.add(text)
            name, remark = note.subject, note.worded(as_flag)
            if name in self._names:
                self._subjects[remark].append(name)
            if name not in self._names or len(self._subjects[remark]) == 1:
                self._print(printable(text), to_errors=True)

    @contextmanager
    def without_repeats(self, names: set[str], files: int) -> Iterator[None]:
        """A note that was said of one of these names waits for the end, where it is left out if it holds for all."""
        self._names = names if files > 1 else set()
        try:
            yield
        finally:
            for remark, (_, *others) in self._subjects.items():
                for name in others if len(others) + 1 < files else ():
                    self._print(printable(f"{name}: {remark}"), to_errors=True)
            if shared := sum(len(each) == files for each in self._subjects.values()):
                self.note(f"{shared} of the notes above {'hold' if shared > 1 else 'holds'} for all {files} files.")
            self._names = set()
            self._subjects.clear()

    def error(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._print(f"Error: {printable(text)}", to_errors=True)

    def progress(self, done: float, total: int) -> None:
        if self._bar:
            count = f"{int(done)}/{total} {self._unit}" if total > 1 else f"{done:.0%}"
            self._bar.update(self._bar.task_ids[0], completed=done, total=total, count=count)

    @contextmanager
    def bar(self, unit: str) -> Iterator[None]:
        """Show a progress bar that counts `unit`, if there is a terminal to show it on."""
        if self.quiet or not sys.stderr.isatty():
            yield
            return
        from rich import console, progress

        columns: list[Any] = [progress.BarColumn(), "{task.fields[count]}", progress.TimeRemainingColumn(), "left"]
        self._unit = unit
        with progress.Progress(
            *columns,
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            speed_estimate_period=120,
        ) as bar:
            bar.add_task("", total=None, count="")
            self._bar = bar
            try:
                yield
            finally:
                self._bar = None


def describe_scores(row: Row) -> str:
    """The PSNR and SSIM in this row, each saying what it is over."""
    parts = {
        "psnr_missing": "PSNR {:.2f} dB over the missing entries",
        "psnr_whole": "PSNR {:.2f} dB over the whole",
        "psnr_mean_of_frames": "PSNR {:.2f} dB in the mean of the frames or bands",
        "ssim": "SSIM {:.4f}",
        "rmse": "RMSE {:.4g}",
        "mape": "MAPE {:.4g}%",
        "rse": "RSE {:.4g}",
        "mpsnr": "MPSNR {:.2f} dB",
        "sam": "SAM {:.4g}°",
        "ergas": "ERGAS {:.4g}",
    }
    return ", ".join(text.format(row[key]) for key, text in parts.items() if row.get(key) is not None)


def describe_choice(row: Row) -> str:
    mix = ", ".join(f"{name} {weight:.0%}" for name, weight in row["chosen"].items())
    return f"auto chose {mix}" + (
        "" if row["holdout_rmse"] is None else f"; expect an RMSE of about {row['holdout_rmse']:.3g}"
    )


def describe_share(share: float) -> str:
    return f"{share * 100:.3g}% holes" if share >= 1e-5 or not share else "under 0.001% holes"
