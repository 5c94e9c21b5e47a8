"""A fixed 30×16 logo on the first 40 frames of a clip, against ffmpeg's delogo filter.

Usage: python benchmarks/delogo.py CLIP
"""

import subprocess
import sys
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, in_turns, run, workshop

FFMPEG = get_ffmpeg_exe(), "-v", "error", "-nostdin", "-y"
X, Y, WIDTH, HEIGHT = 110, 60, 30, 16

clip = Path(sys.argv[1]).resolve() if len(sys.argv) == 2 else sys.exit(__doc__)
with workshop():
    run(*FFMPEG, "-i", f"file:{clip}", "-frames:v", 40, "-c:v", "ffv1", "truth.mkv")
    run(SRTD, "mask", "truth.mkv", "--rect", f"{X},{Y},{WIDTH},{HEIGHT}", "-o", "mask.png", "--damaged", "in.mkv")
    # delogo interpolates from its rectangle's own outermost pixels, so those must be clean.
    delogo = f"delogo={X - 1}:{Y - 1}:{WIDTH + 2}:{HEIGHT + 2}"
    commands = {"delogo": (*FFMPEG, "-i", "in.mkv", "-vf", delogo, "-c:v", "ffv1", "delogo.mkv")}
    for method in ("local-dct", "srtd-patch"):
        commands[method] = (
            SRTD,
            *f"complete in.mkv -m mask.png --method {method} --lossless --overwrite -o {method}.mkv".split(),
        )
    for name, cost in zip(commands, in_turns(*commands.values()), strict=True):
        print(f"{name}: {cost.seconds:.2f} s", flush=True)
        subprocess.run([SRTD, "psnr", "truth.mkv", f"{name}.mkv", "-m", "mask.png"], check=True)
