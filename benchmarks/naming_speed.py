"""A click, a crowd, a clip and the page's start, as whole commands, beside another checkout of srtd.

Usage: python benchmarks/naming_speed.py FOLDER CHECKOUT

FOLDER is as for objects.py. `python -m training.check_models` times the same networks in PyTorch.
"""

import os
import sys
from pathlib import Path

import av
import imageio_ffmpeg
from measuring import in_turns, run, workshop

PREPARE = """from pathlib import Path
from srtd_cli.draw.clicks import Prepared
from srtd_cli.media.opening import open_source
from srtd_cli.media.stills.table import ReadOptions
from srtd_cli.progress import Listener
Prepared(open_source(Path("crowd.png"), ReadOptions()), 0, Listener())
"""
COMPLETE = "-m", "srtd_cli", "complete", "--overwrite", "--quiet"
CAR = "--object", "240,170,460,195"
JOBS = {
    "a click": (*COMPLETE, "photo.png", "--point", "330,230"),
    "every person in a crowd": (*COMPLETE, "crowd.png", "--find", "person"),
    "the page's start": ("-c", PREPARE),
    "a clip": (*COMPLETE, "50.mp4", *CAR),
}

davis, other = [Path(name).resolve() for name in sys.argv[1:]] if len(sys.argv) == 3 else sys.exit(__doc__)
# Each version keeps its own graphs, since it deletes the other's.
theirs = "env", f"PYTHONPATH={other}", f"HF_ASSETS_CACHE={os.environ.get('OTHER_ASSETS', 'assets')}", sys.executable
with workshop():
    for clip, name in (("camel", "photo.png"), ("dance-twirl", "crowd.png")):
        next(av.open(davis / f"{clip}.mp4").decode(video=0)).to_image().resize((768, 512)).save(name)
    to_and_fro = "trim=end_frame=25,split[a][b];[b]reverse[c];[a][c]concat,loop=-1:50"
    for count, options in ((50, ()), (30, ("-vf", to_and_fro)), (300, ("-vf", to_and_fro))):
        start = imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-i", davis / "car-roundabout.mp4"
        run(*start, *options, "-frames:v", count, "-crf", 16, f"{count}.mp4")
    for name, job in JOBS.items():
        commands = (sys.executable, *job), (*theirs, *job)
        in_turns(*commands, rounds=1)  # warms both
        ours, before = in_turns(*commands, rounds=1 if name == "a clip" else 3)
        print(f"{name}: {ours}; the other {before}; {ours.seconds / before.seconds:.2f}", flush=True)
    print(*(f"{count} frames: {run(sys.executable, *COMPLETE, f'{count}.mp4', *CAR)}" for count in (30, 300)), sep="; ")
