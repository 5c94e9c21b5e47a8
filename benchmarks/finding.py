"""The finders against the true mask, on compressed pictures and clips, with fonts that they were not trained on.

Usage: python benchmarks/finding.py FOLDER CLIP...
"""

import subprocess
import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import overlays
from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, run, workshop
from overlays import TEST_FONTS, laid_over

from srtd_cli import complete, find_holes, psnr
from srtd_cli.imaging.morphology import dilate_square

FFMPEG = get_ffmpeg_exe(), "-v", "error", "-y"
RAW, SIZE, FRAMES = ("-f", "rawvideo", "-pix_fmt", "rgb24"), (240, 432), 40
WITHIN = {"stamp": "right-60%,bottom-18%,60%,18%", "caption": "0,72%,100%,28%"}


def jpeg(picture: np.ndarray) -> np.ndarray:
    return iio.imread(iio.imwrite("<bytes>", picture, extension=".jpg", quality=92))


def box_around(holes: np.ndarray) -> np.ndarray:
    flat = holes.reshape(-1, *holes.shape[-2:]).any(axis=0)
    rows, columns = (np.flatnonzero(flat.any(axis=axis)) for axis in (1, 0))
    box = np.zeros_like(flat)
    box[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = True
    return dilate_square(box, 2)


def say(name: str, rows: list[list[float]]) -> None:
    found, true, fat = np.mean(rows, axis=0)[:3]
    print(f"{name}: found {found:.1f} dB; true mask {true:.1f}; true mask grown by 1: {fat:.1f}", flush=True)


def stills(pictures: list[np.ndarray]) -> None:
    for kind, within in WITHIN.items():
        rows = []
        for number, truth in enumerate(pictures):
            overlay = getattr(overlays, kind)(truth.shape[:2], number, TEST_FONTS)
            damaged, true = jpeg(laid_over(truth, overlay)), overlay[1] > 0.02
            masks = find_holes(damaged, "text", within), true, dilate_square(true, 1)
            rows.append([psnr(truth, complete(damaged, holes).data, box_around(true)) for holes in masks])
        say(f"{kind}s", rows)
    # Against the clean picture compressed alike, since compression alone costs about as much as the dust.
    gains = []
    for number, truth in enumerate(pictures):
        overlay = overlays.dust(truth.shape[:2], 1000 + number, 150)
        damaged, true, clean = jpeg(laid_over(truth, overlay)), overlay[1] > 0.02, jpeg(truth)
        masks = find_holes(damaged, "dust"), true, dilate_square(true, 1)
        gains.append([psnr(clean, complete(damaged, holes).data) - psnr(clean, damaged) for holes in masks])
    say("gain on dust", gains)
    for kind in ("text", "dust"):
        shares = [find_holes(jpeg(truth), kind).mean() for truth in pictures]
        print(f"clean pictures, {kind}: {np.mean(shares):.3%} changed, at most {max(shares):.3%}")


def blocks(pictures: list[np.ndarray]) -> None:
    rows = []
    for number, truth in enumerate(pictures * 2):
        overlay = overlays.block(truth.shape[:2], number, TEST_FONTS)
        damaged = jpeg(laid_over(truth, overlay))
        masks = (find_holes(damaged, "text", within) for within in (None, "0,0,100%,100%"))
        rows.append([holes[overlay[1] > 0.3].mean() for holes in masks])
    alone, pointed_at = np.mean(rows, axis=0)
    print(f"blocks of text: {alone:.1%} of the strokes, and {pointed_at:.1%} with --within", flush=True)


def write_clip(name: str, frames: np.ndarray, *codec: str) -> None:
    subprocess.run([*FFMPEG, *RAW, "-s", "432x240", "-i", "-", *codec, name], input=frames.tobytes(), check=True)


def read_clip(name: str) -> np.ndarray:
    raw = subprocess.check_output([*FFMPEG, "-i", name, "-s", "432x240", "-frames:v", str(FRAMES), *RAW, "-"])
    return np.frombuffer(raw, np.uint8).reshape(-1, *SIZE, 3)


def filled(truth: np.ndarray, true: np.ndarray, *options: str) -> tuple[float, float]:
    seconds = run(SRTD, "complete", "in.mp4", *options, "--lossless", "-o", "out.mkv", "--overwrite", "-q").seconds
    return psnr(truth, read_clip("out.mkv"), box_around(true)), seconds


def clips(truths: list[np.ndarray]) -> None:
    for kind, options in (
        ("logo", ["--find", "logo"]),
        ("subtitle", ["--find", "text", "--within", WITHIN["caption"]]),
    ):
        rows = []
        for number, truth in enumerate(truths):
            overlay = (overlays.logo if kind == "logo" else overlays.caption)(SIZE, 10 + number, TEST_FONTS)
            strengths = np.interp(range(FRAMES), (3, 7, 32, 36), (0, 1, 1, 0)) if kind != "logo" else np.ones(FRAMES)
            damaged = np.stack(
                [laid_over(frame, overlay, strength) for frame, strength in zip(truth, strengths, strict=True)]
            )
            write_clip("in.mp4", damaged, "-pix_fmt", "yuv420p", "-crf", "20")
            np.save("true.npy", true := overlay[1] * strengths[:, None, None] > 0.02)
            ways = options, ["-m", "true.npy"], ["-m", "true.npy", "--dilate", "1"]
            decibels, seconds = zip(*(filled(truth, true, *way) for way in ways), strict=True)
            rows.append([*decibels, seconds[0] / seconds[2]])
        say(f"{kind}s in clips ({', '.join(f'{row[0] - row[2]:+.1f}' for row in rows)})", rows)
        print(f"  time against the grown mask: at most {max(row[3] for row in rows):.2f}")
    for kind in ("logo", "text", "dust"):
        print(f"clean clips, {kind}: at most {max(find_holes(truth, kind).mean() for truth in truths):.3%} changed")


def time_on_a_still(truth: np.ndarray) -> None:
    for kind, overlay in (
        ("text", overlays.stamp(truth.shape[:2], 1, TEST_FONTS)),
        ("dust", overlays.dust(truth.shape[:2], 0)),
    ):
        iio.imwrite("in.jpg", laid_over(truth, overlay), quality=92)
        line = SRTD, "complete", "in.jpg", "--overwrite", "-q"
        finding, given = run(*line, "--find", kind, "--save-mask", "m.png"), run(*line, "-m", "m.png")
        print(f"one still, {kind}: {finding.seconds / given.seconds:.2f} times as long as with its mask given")


if len(sys.argv) < 3:
    sys.exit(__doc__)
photographs = [iio.imread(path) for path in sorted(Path(sys.argv[1]).iterdir())]
footage = [read_clip(name) for name in sys.argv[2:]]
stills(photographs)
blocks(photographs)
with workshop():
    time_on_a_still(photographs[0])
    clips(footage)
