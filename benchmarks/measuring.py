"""What the benchmarks share: whole processes, timed and weighed, and test pictures of any size."""

import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import imageio.v3 as iio
import numpy as np
import psutil

SAMPLES = Path(__file__).resolve().parent.parent / "sample_data"
SRTD = Path(sys.executable).with_name("srtd")


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the most that the process and its children held at once, sampled every 20 ms

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def run(*command: object, env: Mapping[str, str] | None = None) -> Cost:
    started, most, done = time.perf_counter(), 0, threading.Event()
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, env=env)
    process = psutil.Process(child.pid)

    def weigh() -> None:
        nonlocal most
        while not done.wait(0.02):
            with suppress(psutil.Error):
                most = max(most, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))

    threading.Thread(target=weigh).start()
    status = child.wait()
    done.set()
    if status:
        sys.exit(f"failed: {command}")
    return Cost(time.perf_counter() - started, most / 1e6)


def in_turns(*commands: tuple[object, ...], rounds: int = 5) -> list[Cost]:
    """Each command's median time and greatest memory. They take turns, so that a slow minute hits all alike."""
    costs = zip(*([run(*command) for command in commands] for _ in range(rounds)), strict=True)
    return [Cost(median(cost.seconds for cost in each), max(cost.megabytes for cost in each)) for each in costs]


def mosaic(height: int, width: int) -> np.ndarray:
    """Real detail at any size: random crops of the sample photographs, side by side."""
    photos = [iio.imread(SAMPLES / f"{name}.png") for name in ("astronaut", "chelsea", "coffee")]
    generator, side = np.random.default_rng(0), 200

    def crop() -> np.ndarray:
        photo = photos[generator.integers(len(photos))]
        top, left = generator.integers(np.subtract(photo.shape[:2], side))
        return np.rot90(photo[top : top + side, left : left + side], generator.integers(4))

    rows = [np.hstack([crop() for _ in range(0, width, side)]) for _ in range(0, height, side)]
    return np.ascontiguousarray(np.vstack(rows)[:height, :width])


@contextmanager
def workshop() -> Iterator[None]:
    """An empty working folder, with the kernels compiled."""
    with TemporaryDirectory() as folder, chdir(folder):
        run(SRTD, "complete", SAMPLES / "chelsea.png", "--rect", "9,9,4,4", "-o", "warm.png")
        run(SRTD, "complete", SAMPLES / "clip.mp4", "--rect", "9,9,30,30", "-o", "warm.y4m", "-q")
        yield
