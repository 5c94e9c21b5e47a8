import re
from pathlib import Path

import av
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from srtd_cli.media.iso_boxes import boxed
from tests.helpers import RECT, checksums, describe, ffmpeg, make_video, photo
from tests.media.video.making import CLIP, H264, QUICK, SOUND, codecs_of, with_boxes


@pytest.fixture
def rich_video(srtd):
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:00,300\nHello\n")
    Path("meta.txt").write_text(
        ";FFMETADATA1\ntitle=Holiday\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=200\ntitle=Beach\n"
    )
    streams = "-map 0 -map 1 -map 1 -map 2 -map_metadata 3 -c:s mov_text -metadata:s:a:1 language=fra -pix_fmt yuv420p"
    return make_video("in.mp4", CLIP, *streams.split(), inputs=(*SOUND, "-i", "words.srt", "-i", "meta.txt"))


@pytest.mark.parametrize(
    ("suffix", "notes"),
    [("mp4", []), ("mkv", ["converted to srt"]), ("webm", ["converted to opus", "converted to webvtt"])],
)
def test_other_streams_are_kept_or_converted(srtd, rich_video, suffix, notes):
    run = srtd(f"complete in.mp4 --rect {RECT} -o out.{suffix}")
    assert all(note in run.err for note in notes) and bool(run.err) == bool(notes)
    listing = describe(f"out.{suffix}")
    assert listing.count("Audio:") == 2 and all(word in listing for word in ("Holiday", "Beach", "(fra)"))
    assert b"Hello" in ffmpeg("-i", f"out.{suffix}", "-f", "srt", "-").stdout
    assert_allclose(*([frame[0] for frame in checksums(path)] for path in ("in.mp4", f"out.{suffix}")), atol=0.025)


def test_nothing_is_dropped_silently(srtd, rich_video):
    run = srtd(f"complete in.mp4 --rect {RECT} -o out.y4m")
    assert all(word in run.err for word in ("audio stream 1", "audio stream 2", "subtitle stream 3", "chapters"))


@pytest.mark.parametrize("source", ["mkv", "mp4"])
@pytest.mark.parametrize("output", ["mkv", "mp4", "webm"])
def test_a_cover_stays_a_cover(srtd, source, output):
    Image.fromarray(photo()).save("cover.png")
    make_video("plain.mp4", CLIP, *H264.split(), inputs=SOUND)
    attaching = "-attach cover.png -metadata:s:t mimetype=image/png"
    mapping = "-i cover.png -map 0 -map 1 -disposition:2 attached_pic"
    ffmpeg("-i", "plain.mp4", *(attaching if source == "mkv" else mapping).split(), "-c", "copy", f"in.{source}")
    notes = srtd(f"complete in.{source} {QUICK} -o out.{output}").err
    with av.open(f"out.{output}") as result:
        covers = [stream for stream in result.streams.video if stream.disposition.attached_pic & stream.disposition]
        assert len(result.streams.video) == 1 + len(covers)
        if output == "webm":
            assert not covers and "cover picture" in notes
        else:
            assert bytes(next(result.demux(covers[0]))) == Path("cover.png").read_bytes()


def test_a_place_stays_in_the_box_that_phones_read(srtd):
    place = "+48.1372+011.5756/"
    make_video("in.mov", CLIP, *H264.split(), "-metadata", f"location={place}")
    for source, output in (("in.mov", "a.mp4"), ("a.mp4", "b.mp4"), ("b.mp4", "c.mkv"), ("c.mkv", "d.mp4")):
        assert not srtd(f"complete {source} {QUICK} -o {output}").err
        assert output == "c.mkv" or re.search(
            b"\xa9xyz...." + re.escape(place.encode()), Path(output).read_bytes(), re.S
        )
        assert len(checksums(output)) == 10
    assert "location" in srtd(f"complete d.mp4 {QUICK} -o e.avi").err


@pytest.mark.parametrize(("mode", "words"), [("left_right", "side by side"), ("top_bottom", "top and bottom")])
def test_the_3d_tag_moves_between_containers(srtd, mode, words):
    make_video("in.mkv", CLIP, *H264.split(), "-metadata:s:v", f"stereo_mode={mode}")
    for source, output in (("in.mkv", "a.mp4"), ("a.mp4", "b.mov"), ("b.mov", "c.mkv")):
        assert not srtd(f"complete {source} {QUICK} -o {output}").err
        assert words in describe(output)
    assert "3D" in srtd(f"complete c.mkv {QUICK} -o d.ts").err


def test_the_360_tag_is_kept_or_named(srtd):
    projection = boxed(b"prhd", bytes(4) + (45 * 2**16).to_bytes(4) + bytes(8)) + boxed(b"equi", bytes(20))
    make_video("in.mp4", CLIP, *H264.split(), "-metadata:s:v", "title=Front")
    with_boxes("in.mp4", entry=boxed(b"sv3d", boxed(b"svhd", bytes(5)) + boxed(b"proj", projection)))
    for source, output in (("in.mp4", "a.mp4"), ("a.mp4", "b.mkv"), ("b.mkv", "c.mkv"), ("c.mkv", "d.mov")):
        assert not srtd(f"complete {source} {QUICK} -o {output}").err
        assert re.search(r"equirectangular\s*\(45\.", describe(output)) and re.search(r": Front\n", describe(output))
    assert "360°" in srtd(f"complete in.mp4 {QUICK} -o out.ts").err


def test_captions_that_start_late_are_kept_or_named(srtd):
    stream = make_video("in.h264", CLIP, *H264.split(), "-bf", 0).read_bytes()
    caption = b"\0\0\1\x06\x04\x0e\xb5\x00\x31GA94\x03\x41\xff\xfc\x4f\xcb\xff\x80"
    last = stream.rindex(b"\0\0\1\x41")
    Path("in.h264").write_bytes(stream[:last] + caption + stream[last:])
    assert "closed captions" in srtd(f"complete in.h264 {QUICK} -o out.webm").err
    assert not srtd(f"complete in.h264 {QUICK} -o out.mkv").err
    assert Path("out.mkv").read_bytes().count(b"GA94\x03\x41\xff\xfc\x4f\xcb") == 1


@pytest.mark.parametrize(("container", "start"), [("vob", 66), ("ts", 100)])
def test_a_sound_that_starts_late_is_copied(srtd, container, start):
    picture, sound = "-f lavfi -i testsrc2=s=64x48:r=25:d=200", "-f lavfi -i sine=d=200"
    late = f"-itsoffset {start} -f lavfi -i sine=900:d=2 -map 0 -map 1 -map 2 -c:v mpeg2video -c:a mp2"
    ffmpeg(*f"{picture} {sound} {late} in.{container}".split())
    assert "left out" not in srtd(f"complete in.{container} --rect {RECT}@1-1.1 --method telea -o out.mkv").err
    packets = checksums("out.mkv", "a:1", copy=True)
    assert codecs_of("out.mkv") == ["h264", "mp2", "mp2"]
    assert (packets[0][0], packets[-1][0]) == pytest.approx((start, start + 2), abs=0.06)


def test_tags_that_are_not_utf8(srtd):
    path = make_video("in.mkv", CLIP, "-metadata", "title=caf?!", "-metadata:s:v", "title=th?!", "-write_crc32", "0")
    path.write_bytes(path.read_bytes().replace(b"caf?!", b"caf\xe9!").replace(b"th?!", b"th\xe9!"))
    srtd(f"complete in.mkv {QUICK} -o out.mkv")
    assert len(checksums("out.mkv")) == len(CLIP)
