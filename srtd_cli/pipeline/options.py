"""A job's options, named like their flags. The commands and Python both have them parsed and checked here."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from ..errors import UsageError
from ..masks.kinds import kind_named
from ..masks.options import LOGIT_BIASES, HoleOptions
from ..masks.rectangle import ObjectBox, Rectangle
from ..solver.methods import find_method, named_method
from ..solver.records import FillOptions, Parameters
from . import values

PATHS = ("mask", "from_", "font", "model", "save_mask", "preview", "damaged", "truth", "error_map", "report")
# Every option that takes a value; the others are switches.
PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(PATHS, Path),
    **dict.fromkeys(("label", "mask_variable", "variable", "truth_variable", "text", "scheduler"), str),
    **dict.fromkeys(("rect", "within", "except_"), Rectangle.parse),
    **dict.fromkeys(("dilate", "seed"), values.whole(0)),
    **dict.fromkeys(("font_size", "jobs", "max_iter"), values.whole(1)),
    **dict.fromkeys(("sparsity", "tol"), values.number),
    "find": kind_named,
    "sensitivity": values.one_of(*LOGIT_BIASES),
    "object": ObjectBox.parse,
    "point": ObjectBox.parse_point,
    "protect": ObjectBox.parse_either,
    "mask_color": values.colour,
    "tolerance": values.whole(0, 255),
    "mask_value": values.sample,
    "keep": values.rate,
    "along": values.axis,
    "method": values.method,
    "rank": values.rank("auto"),
    "wrap": values.one_of("x", "y", "xy"),
    "threads": values.whole(1, 1024),
    "format": values.format_name,
    "crf": values.whole(0, 51),
    "codec": values.codec,
    "bitrate": values.bitrate,
    "fps": values.frame_rate,
}
REPEATABLE = {each.name for each in fields(HoleOptions) if each.default == ()}


@dataclass(frozen=True)
class JobOptions:
    """All that is asked for one input. Before a batch is planned, it holds what the inputs share."""

    input: Path = Path()
    output: Path = Path()
    holes: HoleOptions = field(default_factory=HoleOptions)
    fill: FillOptions = field(default_factory=FillOptions)
    variable: str | None = None
    frames: bool = False
    fps: Fraction | None = None
    format: str | None = None  # "same", or a suffix without its dot
    lossless: bool = False
    crf: int | None = None
    codec: str | None = None
    bitrate: int | Literal["same"] | None = None
    splice: bool = False
    resume: bool = False
    truth: Path | None = None
    truth_variable: str | None = None
    preview: Path | None = None
    save_mask: Path | None = None
    damaged: Path | None = None
    error_map: Path | None = None
    report: Path | None = None
    overwrite: bool = False
    skip_existing: bool = False
    recursive: bool = False
    keep_names: bool = False
    keep_dates: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    # These two are no flags, but follow from the plan.
    reserved: tuple[Path, ...] = ()  # the outputs that may not take the place of a file that has appeared since
    has_chosen_format: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "JobOptions":
        """Sort parsed values into their groups, and check that they go together. None stands for the default."""

        def group(kind: Any) -> dict[str, Any]:
            return {each.name: given[each.name] for each in fields(kind) if given.get(each.name) is not None}

        parameters = Parameters(**group(Parameters) | {"exact": given.get("exact") or None})
        fill = replace(FillOptions(**group(FillOptions)), parameters=parameters, error_map=bool(given.get("error_map")))
        options = cls(holes=HoleOptions(**group(HoleOptions)), fill=fill, **group(cls))
        options._check()
        return options

    def _check(self) -> None:
        self.holes.check()
        for names in (("lossless", "crf", "bitrate"), ("overwrite", "skip_existing"), ("recursive", "frames")):
            given = [name.replace("_", "-") for name in names if getattr(self, name) is not getattr(JobOptions, name)]
            if len(given) > 1:
                raise UsageError(f"--{given[0]} and --{given[1]} contradict each other. Give one.")
        for name in ("splice", "truth", "preview", "error_map"):
            if self.resume and getattr(self, name):
                flag = name.replace("_", "-")
                raise UsageError(f"--{flag} needs the whole clip in one run, so it cannot go with --resume. Give one.")
        if self.report and self.report.suffix.lower() not in (".json", ".csv"):
            raise UsageError(f"--report writes .json or .csv, not {self.report.name}.")

    def with_users_method(self) -> "JobOptions":
        """Return the options with the method of `SRTD_METHOD`, unless they name one; and check its parameters."""
        fill = self.fill
        if not (fill.method or fill.model) and (own := os.environ.get("SRTD_METHOD", "").strip()):
            try:
                fill = replace(fill, method=find_method(own).name)
            except UsageError as error:
                raise UsageError(f"SRTD_METHOD: {error}") from None
        (named_method(fill) or find_method("srtd-patch")).settle(fill.parameters)
        return replace(self, fill=fill)

    @property
    def truths_variable(self) -> str | None:
        return self.truth_variable or self.variable

    @property
    def previews_on_a_page(self) -> bool:
        return bool(self.preview and self.preview.suffix.lower() in (".html", ".htm"))

    @property
    def looks_at_every_frame(self) -> bool:
        """Return whether something other than the output and the mask needs the frames."""
        return bool(self.truth or self.preview or self.error_map)
