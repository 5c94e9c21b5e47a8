"""A logo, a subtitle band and a moving object on the first 40 frames of each clip, at 432×240 in RGB.

Usage: python benchmarks/moving_holes.py CLIP...
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe
from perception import distances

from srtd_cli import complete_video, psnr

FRAMES, HEIGHT, WIDTH = 40, 240, 432
RAW = "-f", "rawvideo", "-pix_fmt", "rgb24"
BOXES = {"logo": (310, 28, 90, 32), "band": (80, 196, 272, 24)}


def through_ffmpeg(*arguments: str, stdin: bytes = b"") -> np.ndarray:
    command = [get_ffmpeg_exe(), "-v", "error", *arguments, "-frames:v", str(FRAMES), *RAW, "-"]
    raw = subprocess.run(command, input=stdin, capture_output=True, check=True).stdout
    return np.frombuffer(raw, np.uint8).reshape(FRAMES, HEIGHT, WIDTH, 3)


def holes_for(kind: str) -> np.ndarray:
    time, y, x = np.mgrid[:FRAMES, :HEIGHT, :WIDTH]
    if kind == "object":
        return ((x - 110 - 5 * time) / 28) ** 2 + ((y - 120 - 20 * np.sin(time / 7)) / 55) ** 2 <= 1
    left, top, width, height = BOXES[kind]
    return (left <= x) & (x < left + width) & (top <= y) & (y < top + height)


def delogo(damaged: np.ndarray, kind: str) -> np.ndarray:
    # delogo interpolates from its rectangle's own outermost pixels, so those must be clean.
    left, top, width, height = BOXES[kind]
    filters = f"format=yuv444p,delogo={left - 1}:{top - 1}:{width + 2}:{height + 2}"
    return through_ffmpeg(*RAW, "-s", f"{WIDTH}x{HEIGHT}", "-i", "-", "-vf", filters, stdin=damaged.tobytes())


def figures(truth: np.ndarray, result: np.ndarray, holes: np.ndarray) -> tuple[float, float, float]:
    """dB in the holes; the features distance; and flicker, the mean change of the error from frame to frame."""
    changes = np.diff(result - truth.astype(np.float32), axis=0)[holes[1:] & holes[:-1]]
    features = [distances(truth[index], result[index], holes[index]).features for index in range(4, FRAMES, 8)]
    return psnr(truth, result, holes), float(np.mean(features)), float(np.abs(changes).mean())


clips = {
    Path(name).stem: through_ffmpeg("-i", f"file:{name}", "-vf", f"scale={WIDTH}:{HEIGHT}") for name in sys.argv[1:]
} or sys.exit(__doc__)
for kind in ("logo", "band", "object"):
    holes, gains = holes_for(kind), []
    for name, truth in clips.items():
        damaged = truth * ~holes[..., None]
        results = {"delogo": delogo(damaged, kind)} if kind in BOXES else {}
        results |= {method: complete_video(damaged, holes, method).data for method in ("local-dct", "motion")}
        rows = {method: figures(truth, result, holes) for method, result in results.items()}
        gains.append(rows["motion"][0] - rows["local-dct"][0])
        cells = (
            f"{method} {row[0]:.1f} dB, features {row[1]:.3f}, flicker {row[2]:.2f}" for method, row in rows.items()
        )
        print(f"{kind}, {name}: {'; '.join(cells)}", flush=True)
    print(f"{kind}: mean gain {np.mean(gains):.2f} dB")
