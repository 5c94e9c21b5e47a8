"""Start-up, the first run's compiling, and the default fill against a script with FSR. Needs the peers extra.

Usage: python benchmarks/whole_commands.py MASK PICTURE...
"""

import os
import sys
from pathlib import Path

from measuring import SRTD, in_turns, run, workshop

FSR = """import sys, cv2
picture, known = cv2.imread(sys.argv[1]), 255 - cv2.imread(sys.argv[2], 0); picture[known == 0] = 0; out = picture * 0
cv2.xphoto.inpaint(picture, known, out, cv2.xphoto.INPAINT_FSR_FAST); cv2.imwrite("fsr.png", out)
"""

mask, *pictures = [Path(name).resolve() for name in sys.argv[1:]] if len(sys.argv) > 2 else sys.exit(__doc__)
with workshop():
    ours, theirs = in_turns((SRTD, "--help"), (sys.executable, "-c", "import numpy, click"), rounds=15)
    print(
        f"--help: {ours.seconds:.3f} s; numpy and click: {theirs.seconds:.3f} s; {ours.seconds / theirs.seconds:.2f}×"
    )
    complete = SRTD, "complete", "-m", mask, "-o", "out.png", "--overwrite"
    first = run(*complete, pictures[0], env=os.environ | {"NUMBA_CACHE_DIR": str(Path("empty").resolve())})
    print(f"the first run, with compiling: {first.seconds:.1f} s")
    for picture in pictures:
        ours, theirs = in_turns((*complete, picture), (sys.executable, "-c", FSR, picture, mask), rounds=3)
        print(
            f"{picture.name}: {ours.seconds:.2f} s; FSR: {theirs.seconds:.2f} s; {ours.seconds / theirs.seconds:.2f}×"
        )
