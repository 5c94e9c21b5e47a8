"""No copy of what was removed stays in a video file, and what else it held does."""

import io
from pathlib import Path

import av
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

from srtd_cli.media.iso_boxes import boxed, contents
from srtd_cli.media.video.writing.boxes import keys_box
from tests.helpers import checksums, describe, ffmpeg, make_video, panning, photo, raw_frames
from tests.media.video.making import CLIP, H264, POSITIONS, QUICK, SOUND, codecs_of, with_boxes, with_positions

MARK = "--rect 56,26,48,40 --method local-dct"
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><dc:creator>a studio</dc:creator></x:xmpmeta>'


def marked(count=8):
    frames = panning(count, 96, 160)
    frames[:, 32:60, 62:98] = 0, 0, 255
    return frames


def is_blue(rgb):
    return rgb[..., 2].astype(int) - rgb[..., 0] > 100


def cover_of(path):
    with av.open(path) as container:
        return next(bytes(packet) for packet in container.demux(container.streams.video[1]))


def with_cover(name, image, kind):
    make_video(f"plain.{name[-3:]}", marked(), *H264.split())
    image.save(f"cover.{kind}")
    if name.endswith("mkv"):
        ffmpeg(
            "-i", "plain.mkv", "-c", "copy", "-attach", f"cover.{kind}", "-metadata:s:t", f"mimetype=image/{kind}", name
        )
    else:
        ffmpeg(
            "-i",
            "plain.mp4",
            "-i",
            f"cover.{kind}",
            *["-map", "0", "-map", "1", "-c", "copy", "-disposition:v:1", "attached_pic"],
            name,
        )


@pytest.mark.parametrize(
    ("name", "kind", "shaped", "options"),
    [
        ("in.mp4", "jpeg", lambda image: image.resize((320, 192)), ""),
        ("in.mp4", "png", lambda image: ImageOps.pad(image, (120, 90)), "--resume"),
        ("in.mp4", "jpeg", lambda image: image, "--splice"),
        ("in.mkv", "jpeg", lambda image: ImageOps.fit(image, (128, 128)), ""),
    ],
)
def test_a_cover_that_is_a_frame_is_mended(srtd, name, kind, shaped, options):
    with_cover(name, shaped(Image.fromarray(marked()[5])), kind)
    assert "cover" in srtd(f"complete {name} {MARK} {options} -o out-{name}").err
    before, after = (np.array(Image.open(io.BytesIO(cover_of(each))).convert("RGB")) for each in (name, f"out-{name}"))
    assert is_blue(before).sum() > 400 and not is_blue(after).any()
    assert before.shape == after.shape and abs(before.astype(int) - after)[:, :20].mean() < 3


def test_a_poster_and_another_camera_stay_but_a_small_copy_goes(srtd):
    with_cover("in.mp4", Image.fromarray(photo(96, 160, 190, 280)), "jpeg")
    srtd(f"complete in.mp4 {MARK} -o out.mp4")
    assert cover_of("out.mp4") == cover_of("in.mp4")
    make_video("rear.mp4", panning(8, 96, 160)[:, ::-1, ::-1], *H264.split())
    ffmpeg(
        *["-i", "plain.mp4", "-i", "rear.mp4", "-map", "0", "-map", "0", "-map", "1", "-s:v:1", "80x48", "three.mkv"]
    )
    assert "stream 1 shows the same scene" in srtd(f"complete three.mkv {MARK} -o two.mkv").err
    assert len(codecs_of("two.mkv")) == 2
    assert checksums("two.mkv", "v:1", True) == checksums("three.mkv", "v:2", True)


def test_what_was_erased_stays_out_of_sight_without_alpha(srtd):
    frames = np.concatenate([marked(), np.full((8, 96, 160, 1), 255, np.uint8)], axis=3)
    frames[:, :, 56:, 3] = 0
    ffmpeg(
        *[
            "-f",
            "rawvideo",
            "-pix_fmt",
            "rgba",
            "-s",
            "160x96",
            "-i",
            "-",
            "-c:v",
            "ffv1",
            "-pix_fmt",
            "yuva420p",
            "in.mkv",
        ],
        stdin=frames.tobytes(),
    )
    srtd(f"complete in.mkv {QUICK} -o out.mp4")
    assert raw_frames("out.mp4", "rgb24", (96, 160, 3))[:, :, 64:].min() > 245


def tags_of(path):
    with av.open(path) as container:
        return dict(container.metadata)


def test_a_phones_clip_keeps_its_keys_its_xmp_and_its_date(srtd):
    make_video(
        "in.mp4",
        CLIP,
        *H264.split(),
        "-metadata",
        "creation_time=2019-12-24T10:00:00Z",
        "-metadata",
        "title=Eve",
        inputs=SOUND,
    )
    keys = {"com.android.version": "14", "ShotID": "7"}
    with_boxes(
        "in.mp4",
        movie=bytes(keys_box(keys)),
        top=boxed(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + XMP),
    )
    wanted = keys | {"title": "Eve", "creation_time": "2019-12-24T10:00:00.000000Z"}
    for source, output in (("in.mp4", "a.mp4"), ("a.mp4", "b.mov"), ("b.mov", "c.mov")):
        srtd(f"complete {source} {QUICK} -o {output}")
        assert tags_of(output).items() >= wanted.items() and XMP in Path(output).read_bytes()
        assert [kind for kind, _ in contents(Path(output).read_bytes())][:2] == [b"ftyp", b"moov"]
        assert checksums(output, "a", True) == checksums("in.mp4", "a", True)
    assert "XMP" in srtd(f"complete c.mov {QUICK} -o d.mkv").err
    srtd(f"complete d.mkv {QUICK} -o e.mp4")
    assert {name.lower(): text for name, text in tags_of("e.mp4").items()}["shotid"] == "7"


def test_a_data_track_stays_with_its_times(srtd):
    with_positions(make_video("in.mp4", CLIP, *H264.split(), inputs=SOUND))
    srtd(f"complete in.mp4 {QUICK} -o out.mp4")
    assert "gpmd" in describe("out.mp4") and checksums("out.mp4", "d", True) == checksums("in.mp4", "d", True)
    assert ffmpeg(*["-i", "out.mp4", "-map", "0:d", "-c", "copy", "-f", "data", "-"]).stdout == POSITIONS
    assert "data track" in srtd(f"complete in.mp4 {QUICK} -o out.mkv").err


def test_frames_replace_a_longer_run_and_keep_their_dates(srtd):
    make_video("long.mp4", CLIP, *H264.split())
    make_video("short.mp4", CLIP[:4], *H264.split())
    srtd(f"complete long.mp4 {QUICK} -o frames")
    Image.new("L", (4, 4)).save("frames/poster.png")
    assert "poster.png" in srtd(f"complete short.mp4 {QUICK} -o frames --overwrite --keep-dates").err
    Path("frames/poster.png").unlink()
    srtd(f"complete frames --frames {QUICK} -o again --keep-dates")
    dates = [each.stat().st_mtime_ns for each in Path("again").iterdir()]
    assert_array_equal(dates, [Path("short.mp4").stat().st_mtime_ns] * 4)
