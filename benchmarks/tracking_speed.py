"""Tracking from a box, beside SAM 2.1 in `transformers` as published. Both have every core. Needs PyTorch.

Usage: python benchmarks/tracking_speed.py FOLDER NAME...

FOLDER is as for objects.py.
"""

import sys
import time
from pathlib import Path

import cv2
import numpy as np
import torch
import transformers
from objects import box_around, figures, footage

from srtd_cli import find_object
from srtd_cli.models.graph import normalised
from srtd_cli.models.table import SAM

FRAMES, SIDE = 30, 1024


def ours(frames: np.ndarray, box: str) -> np.ndarray:
    return find_object(frames, box, shadow=False)


def theirs(frames: np.ndarray, box: str) -> np.ndarray:
    model = transformers.Sam2VideoModel.from_pretrained(SAM.repository, revision=SAM.revision).eval()
    (height, width), (x, y, across, down) = frames.shape[1:3], map(int, box.split(","))
    pixels = np.stack([normalised(cv2.resize(frame, (SIDE, SIDE))).transpose(2, 0, 1) for frame in frames])
    session = transformers.Sam2VideoInferenceSession(torch.from_numpy(pixels), height, width, dtype=torch.float32)
    corners = torch.tensor([[[[x, y], [x + across, y + down]]]]) * SIDE / torch.tensor([width, height])
    prompt = {"point_coords": corners, "point_labels": torch.tensor([[[2, 3]]])}
    session.add_point_inputs(session.obj_id_to_idx(0), 0, prompt)
    session.obj_with_new_inputs = [0]
    logits = [model(session, frame_idx=number).pred_masks[0, 0].numpy() for number in range(len(frames))]
    return np.stack([cv2.resize(each, (width, height)) > 0 for each in logits])


if __name__ == "__main__":
    torch.set_grad_enabled(False)
    transformers.logging.disable_progress_bar()
    for name in sys.argv[2:] or sys.exit(__doc__):
        frames, true = (each[:FRAMES] for each in footage(Path(sys.argv[1]), name))
        seconds = []
        for track in (ours, theirs):
            started = time.perf_counter()
            covered, _, area = figures(track(frames, box_around(true[0])), true)
            seconds.append(time.perf_counter() - started)
            print(f"{name}, {track.__name__}: {seconds[-1]:.1f} s, {covered:.1%} covered at {area:.2f} times the area")
        print(f"{name}: {seconds[1] / seconds[0]:.1f} times as fast", flush=True)
