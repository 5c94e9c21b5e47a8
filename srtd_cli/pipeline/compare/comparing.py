"""`srtd compare`: every input under every mask with every method."""

import re
from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from ...errors import SrtdError, UsageError, naming
from ...masks.options import HoleOptions
from ...masks.shapes import text_mask
from ...progress import Listener
from ...solver.methods import COMPARED_BY_DEFAULT, METHODS, find_method, named_method
from ...solver.records import FillOptions, Parameters
from ..batch.executors import Failure, Workers, run_each
from ..options import JobOptions
from .outsiders import StoredResults, UsersMethod
from .trial import Case, Outcome, Trial, blank_row, run_trial

DEFAULT_KEEPS = (0.3, 0.4, 0.5)


@dataclass(frozen=True)
class Comparison:
    """Its fields are named like the flags."""

    inputs: Mapping[Path, np.ndarray | None]  # an array from Python has a name too
    job: JobOptions  # its masks and its text are each a mask of their own, and each method gets the options it has
    methods: Sequence[str | UsersMethod] = COMPARED_BY_DEFAULT
    result: Sequence[StoredResults] = ()
    keep: Sequence[float] = ()
    sparsity: Sequence[float] = ()
    best_rank: bool = False
    seed: Sequence[int] = ()
    seeds: int | None = None
    metrics: Sequence[str] = ()
    first_frames: int | None = None
    output: Path | None = None

    @property
    def all_seeds(self) -> Sequence[int]:
        given = list(dict.fromkeys(self.seed)) or [0]
        if self.seeds and given[1:]:
            raise UsageError("--seeds counts up from one --seed. Give one, or leave out --seeds.")
        return range(given[0], given[0] + self.seeds) if self.seeds else given


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, numbered where they repeat."""
    totals, seen = Counter(name.casefold() for name in names), Counter[str]()
    numbered = []
    for name in names:
        seen[name.casefold()] += 1
        numbered.append(f"{name} ({seen[name.casefold()]})" if totals[name.casefold()] > 1 else name)
    return numbered


def _masks(comparison: Comparison) -> dict[str, HoleOptions]:
    given = comparison.job.holes
    plain = replace(given, mask=(), text=None)
    keeps = dict.fromkeys(comparison.keep or (() if given.mask or given.text is not None else DEFAULT_KEEPS))
    if given.along is not None and not keeps:
        raise UsageError("--along has no effect without --keep. Add that, or leave it out.")
    unit = f"fibres along {given.along}" if given.along is not None else "entries" if given.per_channel else "pixels"
    masks = [(f"{keep * 100:g}% of {unit} kept", replace(plain, keep=keep)) for keep in keeps]
    masks += [(path.name, replace(plain, mask=(path,))) for path in given.mask]
    masks += [("text", replace(plain, text=given.text))] if given.text is not None else []
    return dict(zip(_distinct([name for name, _ in masks]), (options for _, options in masks), strict=True))


def _contenders(comparison: Comparison) -> list[FillOptions | UsersMethod | StoredResults]:
    """Each of our methods with the parameters that it has, once for each λ if it has that; and the user's."""
    fill = comparison.job.fill
    names = [*comparison.methods, *([implied.name] if (implied := named_method(fill)) else [])]
    ours = {name: find_method(name) for name in names if isinstance(name, str)}
    given = replace(fill.parameters, rank=1) if comparison.best_rank else fill.parameters
    sweep = [replace(given, sparsity=sparsity) for sparsity in comparison.sparsity] or [given]
    used = {name for method in ours.values() for name in method.own(sweep[0]).given()}
    unused = Parameters(**{name: value for name, value in sweep[0].given().items() if name not in used})
    next(iter(ours.values()), METHODS["auto"]).settle(unused)
    contenders: list[FillOptions | UsersMethod | StoredResults] = []
    for each in (*names, *comparison.result):
        if not isinstance(each, str):
            each.load()  # what is missing should show now rather than in every cell
            contenders.append(each)
            continue
        if (method := ours[each]).extra:
            method.load()
        own = replace(fill, method=method.name, model=fill.model if method.model else None)
        contenders += [replace(own, parameters=method.settle(method.own(parameters))) for parameters in sweep]
    contenders = list(dict.fromkeys(contenders))
    taken = {method.name for method in ours.values()}
    for outsider in (each for each in contenders if not isinstance(each, FillOptions)):
        if outsider.name in taken:
            raise UsageError(f"two columns would be called {outsider.name}. Give each its own name.")
        taken.add(outsider.name)
    return contenders


def _slug(text: str) -> str:
    return re.sub(r"[^\w.=]+", "-", text).strip("-.")[:60]


def _cases(comparison: Comparison) -> Iterator[tuple[Case, str]]:
    """Yield each with the start of its completed files' names."""
    masks, holes, seeds = _masks(comparison), comparison.job.holes, comparison.all_seeds
    for path in (*(path for path, array in comparison.inputs.items() if array is None), *holes.mask):
        with naming(path):
            path.stat()
    if holes.text is not None:  # so that a wrong font is one error and not one in every cell
        text_mask((1, 1), holes.text, font=holes.font, font_size=holes.font_size)
    stems = _distinct([_slug(path.stem) for path in comparison.inputs])
    slugs = _distinct([_slug(name.replace("% of", "").replace(" -", " minus ")) for name in masks])
    for (path, array), stem in zip(comparison.inputs.items(), stems, strict=True):
        for ((name, own), slug), seed in product(zip(masks.items(), slugs, strict=True), seeds):
            # With the seed in its name, a result cannot be scored under another draw's mask.
            seeded = f"{stem}.{slug}" + f".seed={seed}" * (bool(own.keep) or len(seeds) > 1)
            case = Case(
                path, name, replace(own, seed=seed), seeded, comparison.first_frames, comparison.job.variable, array
            )
            yield case, seeded if seeds[1:] else f"{stem}.{slug}"


def exact_suffix(case: Case) -> str:
    try:
        return case.open().exact_suffix()
    except SrtdError:  # its trials will say what is wrong
        return ""


def plan_trials(comparison: Comparison) -> list[Trial]:
    contenders, trials, suffixes = _contenders(comparison), [], dict[Path, str]()
    tells_seed, metrics = bool(comparison.seeds or comparison.seed[1:]), tuple(dict.fromkeys(comparison.metrics))
    for case, stem in _cases(comparison):
        if comparison.output and case.input not in suffixes:
            suffixes[case.input] = exact_suffix(case)
        for each in contenders:
            trial = Trial(case, FillOptions(), metrics=metrics, tells_seed=tells_seed)
            if isinstance(each, StoredResults):
                trial, name = (
                    replace(trial, outsider=replace(each, case=case.file_name, variable=case.variable)),
                    _slug(each.name),
                )
            elif isinstance(each, UsersMethod):
                trial, name = replace(trial, outsider=each), _slug(each.name)
            else:
                is_best = comparison.best_rank and each.parameters.rank is not None
                trial = replace(trial, fill=replace(each, seed=case.holes.seed), best_rank=is_best)
                is_swept = len(comparison.sparsity) > 1 and each.parameters.sparsity is not None
                name = f"{each.method}" + f".lambda={each.parameters.sparsity}" * is_swept
            output = comparison.output and comparison.output / "completed" / f"{stem}.{name}{suffixes[case.input]}"
            trials.append(replace(trial, output=output))
    return trials


def run_trials(
    trials: Sequence[Trial], workers: Workers, listener: Listener
) -> Generator[tuple[int, Outcome], None, None]:
    """Each trial's number and outcome, as they finish. A failed one has a row with an `error`."""
    with closing(run_each(run_trial, trials, workers, listener)) as results:
        for number, result in results:
            trial = trials[number]
            if isinstance(result, Failure):
                yield number, Outcome(blank_row(trial) | {"error": result.about(trial.case.input)})
            else:
                yield number, replace(result, row=result.row | {"input": str(trial.case.input)})
