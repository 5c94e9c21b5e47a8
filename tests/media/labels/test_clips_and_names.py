"""Which clip, frame and picture a mask is for."""

import json
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

from tests.helpers import make_video, panning, photo


def marked_frames(srtd, entries, status=0, **more):
    make_video("walk.mkv", panning(6), "-c:v", "ffv1")
    images = [{"id": at, **entry} for at, entry in enumerate(entries)]
    boxes = [{"image_id": each["id"], "bbox": [4, 4, 8, 8]} for each in images]
    Path("labels.json").write_text(json.dumps({"images": images, "annotations": boxes, **more}))
    run = srtd("mask walk.mkv -m labels.json -o holes.npy", status=status)
    return run.err if status else np.flatnonzero(np.load("holes.npy").any(axis=(1, 2))).tolist()


@pytest.mark.parametrize(
    "name", ["harbour/{:04}.jpg", "walk_2/{}.jpg", "harbour/img1/{}.jpg", "harbour_mp4-{}_jpg.rf.a1b2.jpg"]
)
def test_another_videos_entries_are_refused(srtd, name):
    assert "none of walk.mkv" in marked_frames(srtd, [{"file_name": name.format(at)} for at in range(3)], 1)


@pytest.mark.parametrize(
    "name", ["images/frame_{:06}.PNG", "walk/img1/{}.jpg", "walk_mp4-{}_jpg.rf.a1b2.jpg", "Walk frame {}.png"]
)
def test_its_own_entries_are_taken(srtd, name):
    assert marked_frames(srtd, [{"file_name": name.format(at)} for at in (0, 2)]) == [0, 2]


def test_coco_for_videos_names_the_video_and_the_frame(srtd):
    entries = [
        {"file_name": f"{video}/{at + 1}.jpg", "video_id": video, "frame_id": at}
        for video, at in ((1, 0), (2, 1), (2, 3))
    ]
    assert marked_frames(srtd, entries, videos=[{"id": 1, "name": "run"}, {"id": 2, "name": "walk.mp4"}]) == [1, 3]


def test_masks_named_after_the_whole_file(srtd):
    Path("masks").mkdir()
    for row, name in enumerate(("a.png", "a.bmp"), 1):
        iio.imwrite(name, photo())
        iio.imwrite(f"masks/{name}.png", np.uint8(255) * (np.indices((32, 40))[0] < row))
    rows = srtd("complete a.png a.bmp -m masks --jobs 1 -o out --json").rows
    assert {row["input"]: row["missing_fraction"] * 32 for row in rows} == {"a.png": 1, "a.bmp": 2}
