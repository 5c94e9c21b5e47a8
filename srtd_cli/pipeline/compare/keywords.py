"""The arguments of Python's `compare`, as a `Comparison`."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import UsageError
from ...media.arrays import real
from .. import values
from ..batch.gathering import gather
from ..keywords import parse_keywords, several
from ..options import JobOptions
from .comparing import Comparison
from .outsiders import StoredResults, UsersMethod

_LISTS: dict[str, Callable[[str], Any]] = {
    "keep": values.rate,
    "sparsity": values.number,
    "seed": values.whole(0),
    "metrics": values.one_of(*values.METRICS),
    "seeds": values.whole(1, 1000),
    "first_frames": values.whole(1),
}
_OF_A_JOB = {
    *("mask", "label", "mask_variable", "invert_mask", "fit_mask", "per_channel", "along", "text", "font", "font_size"),
    *("rank", "max_iter", "tol", "exact", "model", "grain", "wrap", "threads"),
    *("frames", "variable", "jobs", "scheduler", "overwrite"),
}


def _listed(name: str, given: Any) -> list[Any]:
    try:
        return [each for text in several(name, given) for each in values.list_of(_LISTS[name])(str(text))]
    except ValueError as error:
        raise UsageError(f"{name}: {error}") from None


def _inputs(inputs: Any, job: JobOptions) -> dict[Path, np.ndarray | None]:
    if isinstance(inputs, Mapping):
        return {Path(name): real(array, name) for name, array in inputs.items()}
    given = [inputs] if isinstance(inputs, str | PathLike | np.ndarray) else list(inputs)
    found: dict[Path, np.ndarray | None] = {}
    for number, each in enumerate(given, 1):
        if isinstance(each, str | PathLike):
            found |= dict.fromkeys(gather([Path(each)], frames=job.frames, masks=job.holes.mask).places)
        else:
            found[Path(f"array {number}" if given[1:] else "array")] = real(each, "an input")
    return found


def _methods(methods: Any) -> Iterator[str | UsersMethod]:
    if isinstance(methods, Mapping):
        named = list(methods.items())
    else:
        listed = methods.split(",") if isinstance(methods, str) else [methods] if callable(methods) else methods
        named = [(getattr(each, "__name__", "function"), each) for each in listed]
    seen = Counter[str]()
    for name, each in named:
        if callable(each):
            seen[name] += 1
            yield UsersMethod(f"{name} ({seen[name]})" if seen[name] > 1 else name, each)
        elif isinstance(each, str):
            yield UsersMethod.parse(each.strip()) or each
        else:
            raise UsageError(f"a method is a name or a function, not {each!r}.")


def comparison_of(inputs: Any, methods: Any, keywords: Mapping[str, Any]) -> Comparison:
    given = {
        "sparsity" if name in ("lambda", "lambda_") else name: each
        for name, each in keywords.items()
        if each is not None
    }
    lists = {name: _listed(name, given.pop(name, [])) for name in _LISTS}
    results, output, is_best = given.pop("result", []), given.pop("output", None), given.get("rank") == "best"
    results = [f"{name}={folder}" for name, folder in results.items()] if isinstance(results, Mapping) else results
    job = JobOptions.of(parse_keywords(given | ({"rank": None} if is_best else {}), {*_OF_A_JOB, *_LISTS}))
    comparison = Comparison(
        _inputs(inputs, job),
        job,
        list(_methods(methods)),
        [StoredResults.parse(each) for each in several("result", results)],
        best_rank=is_best,
        output=None if output is None else Path(output),
        seeds=next(iter(lists.pop("seeds")), None),
        first_frames=next(iter(lists.pop("first_frames")), None),
        **lists,
    )
    if not comparison.inputs or not (comparison.methods or comparison.result):
        raise UsageError("give at least one input and one method.")
    return comparison
