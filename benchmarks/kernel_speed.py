"""The local methods against FSR with 30% of the pixels kept, compiled for this CPU and for AVX2 alone.

Usage: python benchmarks/kernel_speed.py PICTURE...
"""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path
from statistics import median

from measuring import SRTD, run, workshop

TARGETS = {"this CPU": {}}
if platform.machine() in ("x86_64", "AMD64"):
    TARGETS["AVX2"] = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}


def seconds(picture: Path, method: str, settings: dict[str, str], rounds: int) -> float:
    line = [SRTD, "complete", picture, "-m", "holes.png", "--method", method, "--json", "-o", "out.png", "--overwrite"]
    rows = (subprocess.check_output([*line, "-q"], env=os.environ | settings) for _ in range(rounds))
    return median(json.loads(row)["seconds"] for row in rows)


pictures = [Path(name).resolve() for name in sys.argv[1:]] or sys.exit(__doc__)
totals: dict[str, float] = {}
with workshop():
    for picture in pictures:
        run(SRTD, "mask", picture, "--keep", "30%", "-o", "holes.png", "--overwrite", "-q")
        times = {"fsr": seconds(picture, "fsr", {}, 1)}
        for target, settings in TARGETS.items():
            times |= {f"{name}, {target}": seconds(picture, name, settings, 3) for name in ("local-dct", "srtd-patch")}
        totals = {name: totals.get(name, 0) + time for name, time in times.items()}
for name, total in totals.items():
    print(f"{name}: {total / len(pictures):.3f} s, {totals['fsr'] / total:.1f} times FSR's speed")
