"""A job that is killed at 70% of its time, and run again.

Usage: python benchmarks/resuming.py CLIP
"""

import subprocess
import sys
import time
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, run, workshop

clip = Path(sys.argv[1]).resolve() if len(sys.argv) == 2 else sys.exit(__doc__)
with workshop():
    looped = "-stream_loop", -1, "-i", f"file:{clip}", "-frames:v", 600, "-vf", "scale=432:240", "-preset", "veryfast"
    run(get_ffmpeg_exe(), "-v", "error", "-nostdin", *looped, "in.mp4")
    line = [str(SRTD), "complete", "in.mp4", "--rect", "330,24,70,26", "--resume", "-q", "-o"]
    whole = run(*line, "whole.mp4")
    with subprocess.Popen([*line, "out.mp4"]) as job:
        time.sleep(0.7 * whole.seconds)
        job.kill()
    rest = run(*line, "out.mp4")
    print(f"the whole job: {whole}; the rest: {rest}: {rest.seconds / whole.seconds:.0%} of its time")
