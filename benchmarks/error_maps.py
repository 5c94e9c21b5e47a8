"""How often the error map's bound holds, how much of the squared error its top fifth has, and what it costs.

Usage: python -m benchmarks.error_maps FOLDER TEXT_MASK CLIP...
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import av
import cv2
import numpy as np

from srtd_cli import complete, complete_video
from training.damage import SIZE, holes_for, photographs

KINDS = ("entries:0.3", "pixels:0.3", "text", "blocks", "wide")


def figures(truth: np.ndarray, holes: np.ndarray, fill=complete) -> tuple[float, float, float]:
    seconds = []
    for wanted in (False, True):
        started = time.perf_counter()
        result = fill(truth, holes, error_map=wanted)
        seconds.append(time.perf_counter() - started)
    chosen = np.broadcast_to(holes, truth.shape)
    errors, bounds = np.abs(result.data.astype(float) - truth)[chosen], result.error_map[chosen]
    doubted = np.argsort(bounds)[-len(bounds) // 5 :]
    return (
        (errors <= bounds).mean(),
        np.square(errors[doubted]).sum() / np.square(errors).sum(),
        seconds[1] / seconds[0],
    )


def say(name: str, rows: Iterator[tuple[float, float, float]]) -> None:
    held, top, ratios = np.transpose(list(rows))
    spread = f"{held.min():.0%} to {held.max():.0%}"
    print(f"{name:24} holds {held.mean():.1%} ({spread}); top fifth {top.mean():.1%}; time {np.median(ratios):.2f}")


def terrain(seed: int) -> np.ndarray:
    random = np.random.default_rng(seed)
    octaves = (
        cv2.resize(random.normal(size=(n, n)), SIZE[::-1], interpolation=cv2.INTER_CUBIC) / n
        for n in 3 * 2 ** np.arange(7)
    )
    return (1200 + 2000 * np.abs(sum(octaves))).astype(np.float32)[..., None]


def clip(path: str) -> np.ndarray:
    with av.open(path) as file:
        frames = zip(range(40), file.decode(video=0), strict=False)
        return np.stack([frame.to_ndarray(width=432, height=240, format="rgb24") for _, frame in frames])


if len(sys.argv) < 3:
    sys.exit(__doc__)
pictures, text = list(photographs(Path(sys.argv[1]), 10)), cv2.imread(sys.argv[2])[..., :1] > 127
complete(pictures[0], holes_for("wide", 0), error_map=True)
for kind in KINDS:
    masks = (text if kind == "text" else holes_for(kind, 100 + number) for number in range(len(pictures)))
    say(kind, map(figures, pictures, masks))
for kind in KINDS[1:]:
    say(f"heights, {kind}", (figures(terrain(seed), holes_for(kind, seed)) for seed in range(4)))
    noises = (np.random.default_rng(seed).normal(50, 0.01, (*SIZE, 1)) for seed in range(2))
    say(f"noise, {kind}", (figures(noise, holes_for(kind, seed)) for seed, noise in enumerate(noises)))
logo = np.zeros((1, 240, 432, 1), bool)
logo[:, 28:60, 310:400] = True
if sys.argv[3:]:
    say("a logo in a clip", (figures(clip(path), logo, complete_video) for path in sys.argv[3:]))
