"""Fits the recipe for scattered samples, for time and then for quality. It goes on from the numbers in the package.

Usage: python -m training.fit_sampled PHOTOS [--steps N] [--seed N] [--keep-effort] [-o FILE]

The effort at each share is the best that a budget of time allows. The other numbers follow SPSA (Spall, 1992): all are
nudged at once, both ways, on one small crop at one share, and move towards the better of the two fills.
"""

import argparse
import json
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from srtd_cli.imaging.pyramids import smooth_fill
from srtd_cli.solver.local import sampled
from srtd_cli.solver.local.damage import Stage
from srtd_cli.solver.local.local_dct import shrink_blocks
from srtd_cli.solver.local.srtd_patch import in_rounds
from srtd_cli.solver.records import Context, Trace

from .damage import photographs

CROP, SHARES = (104, 136), (0.04, 0.85)
# Seconds of one core with AVX2, for 400×300, at each share of the effort's table. More would gain under 0.02 dB.
BUDGETS = (1.8, 1.8, 1.8, 1.25, 1.25, 0.9)
START, STEP, PATCHES, MATCHING = 0.19, 0.0025, 0.019, 0.038  # the same seconds, for patches 8 pixels apart
SPACINGS, EFFORT_CROPS = (8, 9, 10), 16
NUDGE, RATE, LARGEST_GAIN, SHARED = 0.16, 0.07, 0.1, 0.3
BELOW_ONE = ("doubt", "momentum", "match_freedom", "level_freedom", "share", "warmth")  # these go by their odds
TOUCHY = {"step_size": 0.3, "momentum": 0.6, "reduced_penalty": 0.4, "share": 0.6}  # their nudge, against the usual


class Task:
    """A crop with random holes, and the blocks' fill, from which every try starts."""

    def __init__(self, pictures: list[np.ndarray], known: float, random: np.random.Generator) -> None:
        picture = pictures[random.integers(len(pictures))]
        if random.random() < 0.6:  # most pictures have been through JPEG, which smooths their colours
            picture = cv2.imdecode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 90])[1], cv2.IMREAD_COLOR)
        top, left = random.integers(np.subtract(picture.shape[:2], CROP))
        truth = np.moveaxis(picture[top : top + CROP[0], left : left + CROP[1]], 2, 0)[:, None].astype(np.float32)
        self.truth = np.ascontiguousarray(truth.mean(axis=0, keepdims=True) if random.random() < 0.2 else truth)
        self.known, self.holes = known, random.random((1, 1, *CROP)) > known
        self.start = shrink_blocks(
            smooth_fill(self.truth, self.holes), self._stage(sampled.fitted_numbers()), Trace(), Context()
        )

    def _stage(self, numbers: dict[str, Any]) -> Stage:
        return Stage(sampled.recipe_from(numbers, self.known), self.holes, self.holes[0])

    def decibels(self, numbers: dict[str, Any]) -> float:
        result = in_rounds(self.start, self._stage(numbers), Trace(), Context())
        # An error of one level is added, or the nearly flat crops would decide.
        return float(-10 * np.log10(1 + np.square(result.clip(0, 255) - self.truth).mean() / (1 - self.known)))


def fit_effort(numbers: dict[str, Any], pictures: list[np.ndarray], random: np.random.Generator) -> None:
    effort = numbers["effort"]
    for index, (known, budget) in enumerate(zip(effort["known"], BUDGETS, strict=True)):
        tasks, scores = [Task(pictures, known, random) for _ in range(EFFORT_CROPS)], {}
        for spacing in SPACINGS:
            cycle = sampled.MATCH_EVERY * (STEP + (8 / spacing) ** 2 * PATCHES) + (8 / spacing) ** 2 * MATCHING
            steps = sampled.MATCH_EVERY * int((budget - START) / cycle / len(numbers["rounds"]))
            effort["spacing"][index], effort["steps"][index] = choice = spacing, steps
            scores[choice] = np.mean([task.decibels(numbers) for task in tasks])
        effort["spacing"][index], effort["steps"][index] = max(scores, key=scores.__getitem__)
        print(known, scores, flush=True)


def free_numbers(numbers: dict[str, Any]) -> Iterator[tuple[str, list[float]]]:
    """Each with its value at each share. What is 0 stays switched off."""
    for own in numbers["rounds"]:
        yield from ((name, values) for name, values in own.items() if all(values) and name != "match_margin")
    yield "calming", numbers["calming"]


def moved(numbers: dict[str, Any], steps: np.ndarray) -> dict[str, Any]:
    """By (number, share) steps in the logarithm."""
    result = deepcopy(numbers)
    for (name, values), step in zip(free_numbers(result), steps, strict=True):
        old, factor = np.array(values), np.exp(step * TOUCHY.get(name, 1))
        values[:] = (old * factor / (1 - old + old * factor) if name in BELOW_ONE else old * factor).tolist()
    return result


def write(numbers: dict[str, Any], path: Path) -> None:
    def line(name: str, values: list[float]) -> str:
        return f'"{name}": {json.dumps([float(f"{value:.4g}") for value in values])}'

    def table(own: dict[str, list[float]]) -> str:
        return "{\n  " + ",\n  ".join(line(*each) for each in own.items()) + "\n }"

    parts = (
        line("known", numbers["known"]),
        line("calming", numbers["calming"]),
        f'"effort": {table(numbers["effort"])}',
    )
    path.write_text("{\n " + ",\n ".join([*parts, f'"rounds": [{", ".join(map(table, numbers["rounds"]))}]']) + "\n}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("photographs", type=Path)
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep-effort", action="store_true", help="fit only the other numbers")
    parser.add_argument("-o", "--output", type=Path, default=Path(sampled.__file__).with_suffix(".json"))
    options = parser.parse_args()
    pictures, random = list(photographs(options.photographs, 300)), np.random.default_rng(options.seed)
    numbers = deepcopy(sampled.fitted_numbers())
    if not options.keep_effort:
        fit_effort(numbers, pictures, random)
    logs = np.log(numbers["known"])
    for step in range(options.steps):
        task = Task(pictures, float(np.exp(random.uniform(*np.log(SHARES)))), random)
        signs = random.choice((-1.0, 1.0), (len(list(free_numbers(numbers))), 1))
        up, down = (task.decibels(moved(numbers, way * NUDGE * signs)) for way in (1, -1))
        slope = np.clip(np.nan_to_num(up - down), -LARGEST_GAIN, LARGEST_GAIN) / (2 * NUDGE)
        nearness = np.array([np.interp(np.log(task.known), logs, unit) for unit in np.eye(len(logs))])
        numbers = moved(numbers, RATE * (1 - step / options.steps) * slope * signs * (SHARED + (1 - SHARED) * nearness))
        if step % 100 == 99 or step == options.steps - 1:
            write(numbers, options.output)
            print(f"step {step + 1}", flush=True)


if __name__ == "__main__":
    main()
