"""Holes in 5 s of a 100 s 1080p clip: `--splice` against re-encoding alone.

Usage: python benchmarks/splicing.py CLIP
"""

import sys
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, run, workshop

FFMPEG = get_ffmpeg_exe(), "-v", "error", "-nostdin"

clip = Path(sys.argv[1]).resolve() if len(sys.argv) == 2 else sys.exit(__doc__)
with workshop():
    looped = "-stream_loop", -1, "-i", f"file:{clip}", "-t", 100, "-vf", "scale=1920:1080", "-an"
    run(*FFMPEG, *looped, "-preset", "veryfast", "-crf", 20, "-g", 250, "-sc_threshold", 0, "in.mp4")
    plain = run(*FFMPEG, "-i", "in.mp4", "-c:v", "libx264", "-crf", 16, "plain.mp4")
    print(f"re-encoding alone: {plain}", flush=True)
    for times in ("42-47", "47-52"):  # within a GOP of 10 s, and across a keyframe
        cost = run(SRTD, "complete", "in.mp4", "--rect", f"1450,140,240,80@{times}", "--splice", "--overwrite", "-q")
        print(f"holes at {times} s: {cost}; ratio {cost.seconds / plain.seconds:.2f}", flush=True)
