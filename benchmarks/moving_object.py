"""Filling behind a large object whose true mask is given, against encoding the clip again.

Usage: python benchmarks/moving_object.py CLIP...

Beside each NAME.mp4 lies its mask, NAME-object.mkv.
"""

import sys
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, in_turns, workshop

clips = [Path(name).resolve() for name in sys.argv[1:]] or sys.exit(__doc__)
with workshop():
    for clip in clips:
        mask = clip.with_name(f"{clip.stem}-object.mkv")
        plain, cost = in_turns(
            (get_ffmpeg_exe(), "-v", "error", "-nostdin", "-y", "-i", f"file:{clip}", "-crf", 16, "plain.mp4"),
            (SRTD, "complete", clip, "-m", mask, "--dilate", 14, "-o", "out.mp4", "--overwrite", "-q"),
            rounds=1,
        )
        print(
            f"{clip.stem}: {cost}; encoding alone {plain}: {cost.seconds / plain.seconds:.1f} times as long", flush=True
        )
