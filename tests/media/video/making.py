"""Small clips, and independent ways to look at them."""

import re
from pathlib import Path

import numpy as np

from srtd_cli.media.iso_boxes import contents
from srtd_cli.media.video.index import Node, picture_entry, read_index
from tests.helpers import RECT, checksums, describe, ffmpeg, make_video, panning, raw_frames

SOUND = ("-f", "lavfi", "-i", "sine=duration=0.4")
CLIP = panning(10)
QUICK = f"--rect {RECT} --method local-dct"
H264 = "-c:v libx264 -pix_fmt yuv420p -g 10 -sc_threshold 0"
MPEG2 = "-c:v mpeg2video -q:v 2 -g 10 -bf 2"
CLAP = 15  # the frame


def clapper(name, options, sound_delay=0.0):
    """40 frames, of which one is white, and a tone that starts with it. The sound's stream starts this much later."""
    frames = panning(40)
    frames[CLAP] = 255
    clap = CLAP / 25 - sound_delay
    tone = f"aevalsrc='0.6*sin(5000*t)*between(t,{clap},{clap + 0.1})':s=48000:d={1.6 - sound_delay}"
    late = ["-vf", f"setpts=PTS+{-sound_delay}/TB", "-fps_mode", "passthrough"] if sound_delay < 0 else []
    inputs = ("-itsoffset", max(sound_delay, 0), "-f", "lavfi", "-i", tone)
    return make_video(name, frames, *late, *options.split(), inputs=inputs)


def starts(path):
    return np.array([frame[0] for frame in checksums(path)])


def lags(path):
    """The seconds from each white frame to its tone."""
    whites = starts(path)[raw_frames(path, "gray", (48, 64)).mean(axis=(1, 2)) > 220]
    arguments = ["-copyts", "-i", Path(path), "-vn", "-af", "aresample=8000:async=1:first_pts=0", "-ac", 1]
    sound = np.frombuffer(ffmpeg(*arguments, "-f", "f32le", "-", level="fatal").stdout, np.float32)
    loud = np.flatnonzero(abs(sound) > 0.2) / 8000
    tones = loud[np.diff(loud, prepend=-1) > 0.3]
    assert len(tones) == len(whites) > 0
    return tones - whites


def duration(path):
    hours, minutes, seconds = map(float, re.search(r"Duration: (\d+):(\d+):([\d.]+)", describe(path)).groups())
    return (hours * 60 + minutes) * 60 + seconds


def codecs_of(path):
    return re.findall(r"Stream #.*?: \w+: (\w+)", describe(path))


def video_line(path):
    """The pixel format, colour tags, size and aspect ratio."""
    line = re.search(r"Video: [^,]*, (\w+(?:\(.*?\))?, \d+x\d+)(?:.*?(SAR \S+))?", describe(path))
    return line[1], line[2]


def with_boxes(path, entry=b"", user_data=b"", movie=b"", top=b""):
    """Add whole boxes to a file whose index is at its end."""
    index, data = read_index(Path(path)), Path(path).read_bytes()
    for parent, boxes in ((picture_entry(index), entry), (index.at(b"udta"), user_data), (index, movie)):
        parent.boxes += [Node(*each) for each in contents(boxes)]
    Path(path).write_bytes(data[: data.rindex(b"moov") - 4] + bytes(index) + top)


POSITIONS = b"DEVC\0\1\0\x1cGPS5l\x14\0\1" + bytes(range(20))


def with_positions(path):
    """Add an action camera's track of GPS."""
    Path("positions").write_bytes(POSITIONS)
    track = ("-bsf:d", "setts=ts=0:duration=28800", "-tag:d", "gpmd")
    ffmpeg("-i", path, "-f", "data", "-i", "positions", "-map", 0, "-map", 1, "-c", "copy", *track, "both.mov")
    ffmpeg("-i", "both.mov", "-map", 0, "-c", "copy", path)
