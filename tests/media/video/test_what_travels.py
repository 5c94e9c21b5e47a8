import re
import struct
from pathlib import Path

import av
import numpy as np
import pytest

from srtd_cli.media.video import file
from srtd_cli.media.video.reading.look import side_data
from srtd_cli.media.video.writing.captions import copy_with_captions
from tests.helpers import checksums, describe, ffmpeg, make_video, mend_video, panning, raw_frames
from tests.media.video.making import CLIP, H264, QUICK, SOUND, codecs_of, duration, video_line, with_boxes


def frame_log(path):
    return ffmpeg("-i", path, "-vf", "showinfo", "-f", "null", "-", level="info").stderr.decode()


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_tracks_keep_their_names(srtd, output):
    names = "-map 0 -map 1 -metadata:s:v title=Screen -metadata:s:a title=Microphone"
    make_video("in.mp4", CLIP, *f"{names} {H264}".split(), inputs=SOUND)
    srtd(f"complete in.mp4 {QUICK} -o {output}")
    assert describe(output).count("Screen") == describe(output).count("Microphone") == 1


def test_tags_that_encoding_made_false_are_dropped(srtd):
    tags = "-metadata:s BPS-eng=777 -metadata:s NUMBER_OF_BYTES=888 -metadata:s COMMENT=mine"
    make_video("in.mkv", CLIP, *f"{tags} {H264}".split(), inputs=SOUND)
    srtd(f"complete in.mkv {QUICK} -o out.mkv")
    picture, sound = describe("out.mkv").split("Stream #")[1:]
    assert "mine" in picture and "BPS" not in picture and "NUMBER_OF" not in picture and "888" in sound


def test_surround_sound_goes_into_webm(srtd):
    make_video("in.mkv", CLIP, *f"{H264} -c:a ac3 -ac 6".split(), inputs=SOUND)
    srtd(f"complete in.mkv {QUICK} -o out.webm")
    assert codecs_of("out.webm") == ["vp9", "opus"] and "5.1" in describe("out.webm")


def test_a_clean_aperture_is_kept_or_named(srtd):
    make_video("in.mov", CLIP, *H264.split())
    aperture = struct.pack(">I4s8i", 40, b"clap", 48, 1, 32, 1, -4, 1, 0, 1)
    with_boxes("in.mov", entry=aperture)
    assert "crop" not in srtd(f"complete in.mov {QUICK} -o out.mov").err and " s:48x32 " in frame_log("out.mov")
    for source, output in (("in.mov", "a.mkv"), ("a.mkv", "b.mkv"), ("b.mkv", "c.mp4")):
        assert "crop" not in srtd(f"complete {source} {QUICK} -o {output}").err
        assert "ropping: 4/12/8/8" in describe(output) and " s:48x32 " in frame_log(output)
    assert "its crop cannot be carried" in srtd(f"complete in.mov {QUICK} -o out.ts").err


def captions_of(path):
    with av.open(path) as container:
        return [side_data(frame).get("A53_CC") for frame in container.decode(video=0)]


@pytest.mark.parametrize(("output", "codec"), [("out.mp4", "h264"), ("out.mkv", "hevc"), ("out.ts", "same")])
def test_closed_captions_stay_with_their_frames(srtd, output, codec):
    make_video("bare.ts", CLIP, "-c:v", "mpeg2video", "-bf", "2", "-q:v", "2")
    captions = {number: bytes([0xFC, 0x41 + number, 0x80, 0xFA, 0, 0, 0xFA, 0, 0]) for number in range(len(CLIP))}
    copy_with_captions(Path("bare.ts"), Path("in.ts"), "mpegts", captions)
    assert captions_of("in.ts") == list(captions.values())
    assert "captions" not in srtd(f"complete in.ts {QUICK} --codec {codec} -o {output}").err
    assert captions_of(output) == list(captions.values()) and duration(output) == pytest.approx(0.4, abs=0.01)
    assert "closed captions" in srtd(f"complete in.ts {QUICK} -o out.webm").err


def joined(first, second, frames=CLIP):
    (
        make_video("a.m2v", CLIP, "-q:v", "2", *first.split()),
        make_video("b.m2v", frames, "-g", "5", "-q:v", "2", *second.split()),
    )
    Path("both.m2v").write_bytes(Path("a.m2v").read_bytes() + Path("b.m2v").read_bytes())
    ffmpeg("-fflags", "+genpts", "-i", "both.m2v", "-c", "copy", "in.ts")


def test_interlacing_that_starts_late(srtd):
    joined("", "-vf setfield=bff -flags +ildct+ilme")
    assert "goes on interlaced" in srtd(f"complete in.ts {QUICK} -o out.mkv").err
    assert frame_log("out.mkv").count(" i:B ") == 20


def test_an_aspect_ratio_that_changes(srtd):
    joined("-aspect 4:3", "-aspect 16:9", panning(20))
    assert "aspect ratio changes" in srtd(f"complete in.ts {QUICK} -o out.mkv").err
    frames = raw_frames("out.mkv", "gray", (48, 64))
    assert video_line("out.mkv")[1] == "SAR 4:3" and len(frames) == 30
    assert frames[:8, :, :6].max() < 12 and frames[:8, :, 10:54].mean() > 60 and frames[12:, :, :6].mean() > 60


def test_frames_that_change_size(srtd):
    for name, size in (("a", "32:24"), ("b", "64:48")):
        make_video(f"{name}.h264", CLIP, "-vf", f"scale={size}", *H264.split())
    Path("in.h264").write_bytes(Path("a.h264").read_bytes() + Path("b.h264").read_bytes())
    assert "All become 64×48" in srtd(f"complete in.h264 {QUICK} -o out.mkv").err
    assert np.abs(raw_frames("out.mkv", "rgb24", (48, 64, 3)).astype(int) - np.concatenate([CLIP, CLIP])).mean() < 9


def test_repeated_fields_keep_the_length(srtd):
    """Film on a disc: every second frame is flagged to show one field again."""
    data = bytearray(
        make_video("film.m2v", panning(24), "-flags", "+ildct", "-q:v", "2", rate="30000/1001").read_bytes()
    )
    for number, found in enumerate(re.finditer(rb"\0\0\x01\xb5[\x80-\x8f]", data)):
        data[found.end() + 2] = data[found.end() + 2] & 0x7D | (0x82, 0, 0x02, 0x80)[number % 4]
        data[found.end() + 3] |= 0x80
    Path("in.m2v").write_bytes(data)
    srtd(f"complete in.m2v {QUICK} -o out.mkv")
    assert len(checksums("out.mkv")) == 24 and duration("out.mkv") == pytest.approx(1, abs=0.03)


def test_a_fragmented_recording_that_stopped(srtd):
    make_video("whole.mp4", panning(30), *H264.split(), "-movflags", "frag_keyframe+empty_moov")
    whole = Path("whole.mp4").read_bytes()
    Path("in.mp4").write_bytes(whole[: whole.rindex(b"mdat") + 200])
    assert "as far as it plays" in srtd(f"complete in.mp4 {QUICK} -o out.mp4").err
    assert 20 <= len(checksums("out.mp4")) < 30


@pytest.mark.parametrize("is_upright", [False, True])
@pytest.mark.parametrize("hole", [np.s_[:, 4:20, 20:40], np.s_[:, 34:44]], ids=["logo", "band"])
def test_bars_stay_black(srtd, is_upright, hole):
    frames, holes = (
        np.stack([each[at : at + 48] for at, each in enumerate(panning(10, 60))]),
        np.zeros((10, 48, 64), bool),
    )
    frames[:, :10] = frames[:, 38:] = 0
    holes[hole], bars = True, frames.sum(axis=3) == 0
    if is_upright:
        frames, holes, bars = (np.ascontiguousarray(each.swapaxes(1, 2)) for each in (frames, holes, bars))
    assert not mend_video(frames, holes).data[bars].any()
    make_video("in.mkv", frames, "-c:v", "ffv1", "-pix_fmt", "yuv420p"), np.save("holes.npy", holes)
    srtd("complete in.mkv -m holes.npy --lossless -o out.mkv")
    assert raw_frames("out.mkv", "gray", frames.shape[1:3])[bars].max() < 3


def test_a_rectangle_outside_the_clip_is_named_and_the_clip_is_not_decoded(srtd, monkeypatch):
    make_video("in.mp4", panning(30), *H264.split())
    decoded, decode = [], file.decode
    monkeypatch.setattr(file, "decode", lambda *given: (decoded.append(1) or each for each in decode(*given)))
    assert "--rect 8,6,5,4@5-6 covers no frame" in srtd("complete in.mp4 --rect 8,6,5,4@5-6 -o out.mkv").err
    assert len(decoded) == 1 and [each[2] for each in checksums("out.mkv")] == [each[2] for each in checksums("in.mp4")]


def test_a_folder_of_unreadable_frames_is_refused_by_their_name(srtd):
    Path("in").mkdir()
    for number in (1, 2):
        Path(f"in/{number}.cin").write_bytes(b"\x80\x2a\x5f\xd7" + bytes(2048))
    assert "frames are Cineon files" in srtd(f"complete in --frames {QUICK}", status=1).err
    assert "cannot read (Cineon)" in srtd(f"complete in {QUICK}", status=1).err
    assert "a Cineon file" in srtd(f"complete in/1.cin {QUICK}", status=1).err
