"""Options as Python's keywords. Each value is put as it would be typed, and parsed as the command's is."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import UsageError, suggest
from ..progress import Advice
from .options import PARSERS, REPEATABLE

_OTHER_NAMES = {"lambda_": "sparsity", "lambda": "sparsity", "no_shadow": "shadow", "no_grain": "grain"}
_OTHER_NAMES |= {"from": "from_", "except": "except_", "keep_alpha": "fill_alpha"}
_TUPLES = (
    "rect",
    "within",
    "except_",
    "object",
    "point",
    "protect",
    "mask_color",
)  # one of whose values has several numbers
_NUMBER = r"\s*(right|bottom)?[-+\d.e]+%?(@.*)?\s*"


def as_keyword(advice: Advice) -> str:
    value = list(advice.value) if isinstance(advice.value, tuple) else advice.value
    return f"{advice.option}={'' if value is None else repr(value)}"


def _text(value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if np.ndim(value) == 0:
        return str(value)
    parts = np.asarray(value, object).ravel()  # detectors give their boxes in floats
    return ",".join(f"{part:.0f}" if isinstance(part, float | np.floating) else str(part) for part in parts)


def several(name: str, given: Any) -> Sequence[Any]:
    if isinstance(given, str) or not isinstance(given, Collection):
        return [given]
    is_one = name in _TUPLES and len(given) and all(re.fullmatch(_NUMBER, _text(part)) for part in given)
    return [given] if is_one else list(given)


def parse_keywords(keywords: Mapping[str, Any], allowed: Collection[str]) -> dict[str, Any]:
    """Return the values by their options' names, without those that are None."""
    parsed: dict[str, Any] = {}
    for keyword, value in keywords.items():
        if (name := _OTHER_NAMES.get(keyword, keyword)) not in allowed:
            raise UsageError(f"there is no option {keyword!r}. {suggest(keyword, sorted(allowed))}")
        try:
            if value is None:
                continue
            if name in REPEATABLE:
                parsed[name] = tuple(PARSERS[name](_text(each)) for each in several(name, value))
            elif name in PARSERS:
                parsed[name] = PARSERS[name](_text(value))
            elif value in (True, False):
                parsed[name] = bool(value) != (keyword.startswith("no_") or keyword == "keep_alpha")
            else:
                raise ValueError(f"{value!r} is neither True nor False.")
        except ValueError as error:
            raise UsageError(f"{keyword}: {error}") from None
    return parsed
