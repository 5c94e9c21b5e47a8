"""Memory against length, for a logo on 720p.

Usage: python benchmarks/long_video.py
"""

import imageio.v3 as iio
from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, mosaic, run, workshop

FFMPEG = get_ffmpeg_exe(), "-v", "error", "-nostdin"
LOGO = "--rect", "1100,30,130,40"

with workshop():
    iio.imwrite("scene.png", mosaic(600, 1000))
    panning = "loop=-1:1,scale=2000:1200,crop=1280:720:2*n:n,format=yuv420p"
    sources = "-i", "scene.png", "-f", "lavfi", "-i", "sine"
    run(*FFMPEG, *sources, "-t", 10, "-vf", panning, "-preset", "veryfast", "-crf", 20, "short.mp4")
    run(*FFMPEG, "-stream_loop", 3, "-i", "short.mp4", "-c", "copy", "long.mp4")
    short, long = (run(SRTD, "complete", name, *LOGO) for name in ("short.mp4", "long.mp4"))
    print(f"10 s: {short}; 40 s: {long}; memory ratio {long.megabytes / short.megabytes:.2f}")
