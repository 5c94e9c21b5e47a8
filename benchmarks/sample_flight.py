"""Composes `sample_data/saucer.mp4` from the sample photographs, and the README's animation of its removal.

Usage: python benchmarks/sample_flight.py
"""

import subprocess

import cv2
import imageio.v3 as iio
import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SAMPLES, SRTD, run, workshop
from objects import read
from PIL import Image
from skimage import data

FRAMES, SIZE = 40, (384, 240)
BOX = "52,62,112,92@0.4"

cup, scene = iio.imread(SAMPLES / "coffee.png"), data.rocket()
outline = np.zeros(cup.shape[:2], np.float32)
cv2.ellipse(outline, (208, 173), (150, 118), 0, 0, 360, 1, -1, cv2.LINE_AA)
cv2.ellipse(outline, (217, 86), (88, 73), 0, 0, 360, 1, -1, cv2.LINE_AA)
frames = []
for at in range(FRAMES):
    place = cv2.getRotationMatrix2D((208, 150), 14 * np.sin(at / 6), 0.3 + at / 900)
    place[:, 2] += (50 + 7 * at - 208, 115 - 22 * np.sin(at / 7) * (at / 20) - 150)
    colours, cover = (cv2.warpAffine(cv2.blur(each, (2, 2)), place, SIZE) for each in (cup, outline))
    behind = scene[170 : 170 + SIZE[1], 100 + at :][:, : SIZE[0]]
    frames.append((behind + cover[..., None] * (colours - behind.astype(float))).round().astype(np.uint8))
raw = "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "{}x{}".format(*SIZE), "-r", "20", "-i", "-"
clip = SAMPLES / "saucer.mp4"
command = get_ffmpeg_exe(), "-v", "error", "-y", *raw, "-pix_fmt", "yuv420p", "-crf", "21", clip
subprocess.run(command, input=np.stack(frames).tobytes(), check=True)

with workshop():
    run(SRTD, "complete", clip, "--object", BOX, "-o", "out.mp4")
    gap = np.full((FRAMES, SIZE[1], 8, 3), 255, np.uint8)
    first, *rest = map(Image.fromarray, np.concatenate([read(clip), gap, read("out.mp4")], axis=2))
    first.save(
        SAMPLES.parent / "docs/object-followed.webp",
        save_all=True,
        append_images=rest,
        duration=50,
        quality=45,
        method=6,
    )
