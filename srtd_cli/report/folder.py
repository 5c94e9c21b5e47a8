"""The files of `srtd compare -o`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from PIL import Image

from ..drafts import whole_file, write_text
from ..errors import SrtdError
from ..media.guard import Guard
from ..pipeline.compare.comparing import exact_suffix
from ..pipeline.compare.trial import Case, Outcome, Trial, blank_row, save_case
from .gallery import WORST_ERROR, Panel, data_uri, panels
from .plots import Plot, draw_plots
from .rows import Row, csv_text, printable, rendered
from .summary import CAPTION, distinct, labelled, tabulate, verdict


def render_page(
    rows: Sequence[Row],
    galleries: Mapping[tuple[str, str], list[Panel]],
    plots: Sequence[Plot],
    record: Mapping[str, str],
) -> str:
    """`galleries` has the panels of each input and mask; `record`, what it takes to repeat the run."""
    names = {row["input"]: row["name"] for row in labelled(rows)}
    return rendered(
        "page.html",
        caption=CAPTION,
        table=tabulate(rows),
        verdict=verdict(rows),
        errors=[printable(error) for error in distinct(rows, "error") if error],
        plots=[(plot.title, data_uri(plot.png, "png")) for plot in plots],
        galleries=[(names[path], printable(mask), panels) for (path, mask), panels in galleries.items()],
        worst_error=WORST_ERROR,
        record={key: "\n".join(map(printable, value.split("\n"))) for key, value in record.items()},
    )


def _saved_names(folder: Path, case: Case) -> tuple[Path, Path]:
    """Return the names of its mask and its damaged input. Those of a MATLAB file are for MATLAB."""
    suffix = ".mat" if case.input.suffix.lower() == ".mat" else exact_suffix(case)
    mask_suffix = suffix if suffix in (".mat", ".png", ".mkv") else ".npy"
    return folder / "masks" / f"{case.file_name}{mask_suffix}", folder / "damaged" / f"{case.file_name}{suffix}"


class ReportFolder:
    """Gathers outcomes as they come. It keeps an input's pictures only until all its methods are in."""

    def __init__(self, folder: Path, trials: Sequence[Trial], guard: Guard) -> None:
        self.page, self._results, self._plots = folder / "report.html", folder / "results.csv", folder / "plots"
        guard.claim(self._results)
        guard.claim(self.page)
        self._pictures = folder / "pictures"
        for picture in (*self._plots.glob("*.png"), *self._pictures.glob("*.png")):
            guard.claim(picture)
        for trial in trials:
            if trial.output:
                guard.claim(trial.output, folder=trial.case.input.is_dir())
        self._saved = [
            (case, *_saved_names(folder, case))
            for case in {trial.case.file_name: trial.case for trial in trials}.values()
        ]
        for case, mask, damaged in self._saved:
            guard.claim(mask)
            guard.claim(damaged, folder=case.input.is_dir())
        planned = [blank_row(trial) for trial in trials]
        self._labelled = labelled(planned)
        self._cases = [(row["input"], row["mask"]) for row in planned]
        self._awaited = Counter(self._cases)
        self._outcomes: dict[int, Outcome] = {}
        self._galleries: dict[tuple[str, str], list[Panel]] = {}

    def add(self, number: int, outcome: Outcome) -> None:
        self._outcomes[number] = outcome
        case = self._cases[number]
        self._awaited[case] -= 1
        if self._awaited[case]:
            return
        viewed = [at for at, each in enumerate(self._cases) if each == case and self._outcomes[at].views]
        seeds = [self._labelled[at].get("seed") for at in viewed]
        shown = {at: self._outcomes[at] for at, seed in zip(viewed, seeds, strict=True) if seed == seeds[0]}
        if shown:
            self._galleries[case] = self._gallery(self._cases.index(case), shown)
        for at in viewed:
            self._outcomes[at].views.clear()

    def _gallery(self, number: int, outcomes: Mapping[int, Outcome]) -> list[Panel]:
        """It also writes each picture at full size, as a PNG, which any browser shows."""
        by_title = {self._labelled[at]["column"]: each for at, each in outcomes.items()}
        views = next(iter(outcomes.values())).views
        pictures = {"original": views["original"], "damaged": views["damaged"]}
        pictures |= {title: each.views["completed"] for title, each in by_title.items()}
        links = {title: f"{self._pictures.name}/{number}-{at}.png" for at, title in enumerate(pictures)}
        for title, picture in pictures.items():
            with whole_file(self.page.parent / links[title]) as draft:
                Image.fromarray(picture).save(draft, "png", compress_level=1)
        details = {
            title: f"{each.row['psnr_missing']:.2f} dB"
            + ("" if each.row["seconds"] is None else f", {each.row['seconds']:.2f} s")
            for title, each in by_title.items()
        }
        best = max(by_title, key=lambda title: by_title[title].row["psnr_missing"]) if len(by_title) > 1 else None
        return panels(pictures, details, best, links)

    def write(self, record: Mapping[str, str]) -> None:
        outcomes = [outcome for _, outcome in sorted(self._outcomes.items())]
        rows = [outcome.row for outcome in outcomes]
        write_text(self._results, csv_text(rows))
        for case, mask, damaged in self._saved:
            with suppress(SrtdError):  # its rows say what is wrong with it
                save_case(case, mask, damaged)
        courses = ({"changes": each.changes, "psnr_by_frame": each.psnr_by_frame} for each in outcomes)
        plots = draw_plots([row | course for row, course in zip(labelled(rows), courses, strict=True)])
        for plot in plots:
            with whole_file(self._plots / f"{plot.name}.png") as draft:
                draft.write_bytes(plot.png)
        galleries = {case: self._galleries[case] for case in self._cases if case in self._galleries}
        write_text(self.page, render_page(rows, galleries, plots, record))
