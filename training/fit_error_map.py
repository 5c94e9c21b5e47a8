"""Fits the error map's weights on photographs, and writes them into the package.

Usage: python -m training.fit_error_map PHOTOS
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from srtd_cli import complete
from srtd_cli.solver import error_map
from srtd_cli.solver.error_map.features import COUNT, as_rows, features
from srtd_cli.solver.error_map.model import HELD, refitted

from .damage import holes_for, photographs

PICTURES, PIXELS = 48, 1500
THIN = ("entries:0.3", "entries:0.6", "pixels:0.12", "pixels:0.3", "pixels:0.7", "text")
GEOMETRY = 6  # the last features, which say what kind of hole it is


def examples(picture: np.ndarray, kind: str, method: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    holes = holes_for(kind, seed)
    result = complete(picture, np.broadcast_to(holes, picture.shape), method).data
    values, truth, gaps = (np.ascontiguousarray(np.moveaxis(each, 2, 0)) for each in (result, picture, holes))
    pixels = np.random.default_rng(seed).choice(np.flatnonzero(gaps.any(axis=0)), PIXELS)
    errors = np.abs(values.astype(float) - truth).reshape(3, -1)[:, pixels]
    chosen = np.broadcast_to(gaps.reshape(len(gaps), -1)[:, pixels], errors.shape)
    return as_rows(features(values.astype(np.float32), gaps, pixels), chosen), errors[chosen]


def fitted(parts: list[tuple[np.ndarray, np.ndarray]]) -> list[float]:
    rows, errors = np.vstack([each[0] for each in parts]).astype(float), np.hstack([each[1] for each in parts])
    weights = np.zeros(COUNT)
    for _ in range(6):
        weights = refitted(rows, errors, weights, 0.003)
    # The tails differ with the kind of hole, so the step from the scale to the bound does too.
    logs, kinds = np.log(np.maximum(errors, 0.3)) - rows @ weights, rows[:, -GEOMETRY:]

    def pinball(change: np.ndarray) -> tuple[float, np.ndarray]:
        missed = logs - kinds @ change
        slopes = np.where(missed > 0, HELD, HELD - 1)
        return float(missed @ slopes) / len(logs), -slopes @ kinds / len(logs)

    weights[-GEOMETRY:] += minimize(pinball, np.zeros(GEOMETRY), jac=True).x
    return weights.round(4).tolist()


def main(folder: Path) -> None:
    thin, wide = [], {"smooth": [], "texture": [], "structure": []}
    for number, picture in enumerate(photographs(folder, PICTURES)):
        kinds = THIN[number % 3 :: 3]
        thin += [examples(picture, kind, "srtd-patch", number) for kind in (*kinds, "blocks")]
        for name, method in (("smooth", "local-dct"), ("texture", "texture"), ("structure", "structure")):
            wide[name].append(examples(picture, "wide", method, number))
    weights = {name: fitted(thin + parts) for name, parts in wide.items()}
    Path(error_map.__file__).with_name("weights.json").write_text(json.dumps(weights) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
