"""One batch command against a loop, on 40 photographs of 400×300. Needs the cluster extra.

Usage: python benchmarks/batch.py
"""

import sys
from pathlib import Path

import imageio.v3 as iio
from distributed import LocalCluster
from measuring import SRTD, mosaic, run, workshop

COUNT = 40


def contents(folder: str) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def main() -> None:
    Path("in").mkdir()
    sheet = mosaic(300 * COUNT, 400)
    for index in range(COUNT):
        iio.imwrite(f"in/{index}.png", sheet[300 * index :][:300])
    run(SRTD, "mask", "in/0.png", "--text", "A watermark in lines", "-o", "mask.png")
    command = SRTD, "complete", "-q", "-m", "mask.png"
    loop = sum(run(*command, path, "-o", "loop/").seconds for path in Path("in").iterdir())
    print(f"loop: {loop:.1f} s")
    with LocalCluster(host="127.0.0.1", threads_per_worker=1, dashboard_address="127.0.0.1:0") as cluster:
        ways = {"batch": (), "one-job": ("--jobs", 1), "dask": ("--scheduler", cluster.scheduler_address)}
        for name, options in ways.items():
            seconds = run(*command, "in", "-o", name, *options).seconds
            if contents(name) != contents("loop"):
                sys.exit(f"{name} gave other outputs than the loop")
            print(f"{name}: {seconds:.1f} s, {loop / seconds:.2f} times faster, identical outputs")


if __name__ == "__main__":
    with workshop():
        main()
