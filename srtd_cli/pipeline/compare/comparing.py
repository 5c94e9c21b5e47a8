"""`srtd compare`: every input under every mask with every method."""

import re
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...errors import SrtdError, naming
from ...masks.options import HoleOptions
from ...masks.shapes import text_mask
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ...progress import Listener
from ...solver.methods import Method, find_method
from ...solver.records import FillOptions, Parameters
from ..batch.executors import Failure, Workers, run_each
from .trial import Outcome, Trial, blank_row, run_trial

DEFAULT_KEEPS = (0.3, 0.4, 0.5)


@dataclass(frozen=True)
class Comparison:
    inputs: Sequence[Path]
    methods: Sequence[str]
    holes: HoleOptions  # its masks and its text are each a mask of their own
    keeps: Sequence[float] = ()
    fill: FillOptions = field(default_factory=FillOptions)  # each method gets what applies to it
    sparsities: Sequence[float] = ()
    best_rank: bool = False
    frames: int | None = None
    variable: str | None = None
    pictures: Path | None = None  # the folder for completed files


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, numbered where they repeat."""
    totals, seen = Counter(name.casefold() for name in names), Counter[str]()
    numbered = []
    for name in names:
        seen[name.casefold()] += 1
        numbered.append(f"{name} ({seen[name.casefold()]})" if totals[name.casefold()] > 1 else name)
    return numbered


def _masks(comparison: Comparison) -> dict[str, HoleOptions]:
    given = comparison.holes
    plain = replace(given, mask=(), text=None)
    keeps = comparison.keeps or (() if given.mask or given.text is not None else DEFAULT_KEEPS)
    unit = "entries" if given.per_channel else "pixels"
    masks = [(f"{keep * 100:g}% of {unit} kept", replace(plain, keep=keep)) for keep in keeps]
    masks += [(path.name, replace(plain, mask=(path,))) for path in given.mask]
    masks += [("text", replace(plain, text=given.text))] if given.text is not None else []
    return dict(zip(_distinct([name for name, _ in masks]), (options for _, options in masks), strict=True))


def _variants(comparison: Comparison) -> list[tuple[Method, Parameters]]:
    """Each method with the parameters that it has, once for each λ if it has that."""
    methods = list(dict.fromkeys(map(find_method, comparison.methods)))
    given = replace(comparison.fill.parameters, rank=1) if comparison.best_rank else comparison.fill.parameters
    sweep = [replace(given, sparsity=sparsity) for sparsity in comparison.sparsities] or [given]
    used = {name for method in methods for name in method.own(sweep[0]).given()}
    methods[0].settle(Parameters(**{name: value for name, value in sweep[0].given().items() if name not in used}))
    for method in methods:
        if method.extra:
            method.load()  # a missing extra should show now rather than in every cell
    return list(dict.fromkeys((method, method.settle(method.own(each))) for method in methods for each in sweep))


def _slug(text: str) -> str:
    return re.sub(r"[^\w.=]+", "-", text).strip("-.")[:60]


def _exact_suffix(path: Path, variable: str | None) -> str:
    try:
        return open_source(path, ReadOptions(variable=variable)).exact_suffix()
    except SrtdError:  # its trials will say what is wrong
        return ""


def plan_trials(comparison: Comparison) -> list[Trial]:
    masks, variants = _masks(comparison), _variants(comparison)
    for path in (*comparison.inputs, *comparison.holes.mask):
        with naming(path):
            path.stat()
    if comparison.holes.text is not None:  # so that a wrong font is one error and not one in every cell
        text_mask((1, 1), comparison.holes.text, font=comparison.holes.font, font_size=comparison.holes.font_size)
    stems = _distinct([_slug(path.stem) for path in comparison.inputs])
    mask_slugs = _distinct([_slug(name.replace("% of", "")) for name in masks])
    trials = []
    for path, stem in zip(comparison.inputs, stems, strict=True):
        suffix = _exact_suffix(path, comparison.variable) if comparison.pictures else ""
        for (mask_name, holes), mask_slug in zip(masks.items(), mask_slugs, strict=True):
            for method, parameters in variants:
                swept = len(comparison.sparsities) > 1 and parameters.sparsity is not None
                name = f"{stem}.{mask_slug}.{method.name}" + (f".lambda={parameters.sparsity}" if swept else "")
                output = comparison.pictures and comparison.pictures / f"{name}{suffix}"
                best = comparison.best_rank and parameters.rank is not None
                fill = replace(comparison.fill, method=method.name, parameters=parameters)
                fill = fill if method.model else replace(fill, model=None)
                trials.append(Trial(path, mask_name, holes, fill, best, comparison.frames, comparison.variable, output))
    return trials


def run_trials(
    trials: Sequence[Trial], workers: Workers, listener: Listener
) -> Generator[tuple[int, Outcome], None, None]:
    """Each trial's number and outcome, as they finish. A failed one has a row with an `error`."""
    with closing(run_each(run_trial, trials, workers, listener)) as results:
        for number, result in results:
            trial = trials[number]
            if isinstance(result, Failure):
                yield number, Outcome(blank_row(trial) | {"error": result.about(trial.input)})
            else:
                yield number, replace(result, row=result.row | {"input": str(trial.input)})
