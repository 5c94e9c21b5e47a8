"""A 240×80 logo on real footage at 1080p: time and memory against re-encoding alone, and the gain over local-dct.

Usage: python benchmarks/large_video.py CLIP
"""

import json
import sys
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, run, workshop

FFMPEG = get_ffmpeg_exe(), "-v", "error", "-nostdin"
LOGO = "--rect", "1450,140,240,80"

clip = Path(sys.argv[1]).resolve() if len(sys.argv) == 2 else sys.exit(__doc__)
with workshop():
    run(*FFMPEG, "-i", f"file:{clip}", "-t", 8, "-vf", "scale=1920:1080", "-preset", "veryfast", "-crf", 18, "in.mp4")
    plain = run(*FFMPEG, "-i", "in.mp4", "-c:v", "libx264", "-crf", 16, "-c:a", "copy", "plain.mp4")
    print(f"re-encoding alone: {plain}", flush=True)
    for method in ("motion", "local-dct"):
        line = SRTD, "complete", "in.mp4", *LOGO, "--method", method, "--overwrite", "-q"
        cost = run(*line)
        run(*line, "-o", "scored.y4m", "--truth", "in.mp4", "--report", "report.json")
        decibels = json.loads(Path("report.json").read_text())["psnr_missing"]
        more = f"{cost.seconds / plain.seconds:.2f} times as long, {cost.megabytes - plain.megabytes:.0f} MB more"
        print(f"{method}: {decibels:.2f} dB; {cost}: {more}", flush=True)
