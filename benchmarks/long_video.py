"""A logo on 1080p against re-encoding alone, and memory against length.

Usage: python benchmarks/long_video.py
"""

import imageio.v3 as iio
from imageio_ffmpeg import get_ffmpeg_exe
from measuring import SRTD, mosaic, run, workshop

FFMPEG = get_ffmpeg_exe(), "-v", "error", "-nostdin"
LOGO = "--rect", "1680,40,200,60"

with workshop():
    iio.imwrite("scene.png", mosaic(800, 1400))
    panning = "loop=-1:1,scale=2800:1600,crop=1920:1080:2*n:n,format=yuv420p,noise=alls=2:allf=t"
    sources = "-framerate", 30, "-i", "scene.png", "-f", "lavfi", "-i", "sine"
    run(*FFMPEG, *sources, "-t", 10, "-vf", panning, "-preset", "veryfast", "-crf", 20, "short.mp4")
    plain = run(*FFMPEG, "-i", "short.mp4", "-c:v", "libx264", "-crf", 16, "-c:a", "copy", "plain.mp4")
    short = run(SRTD, "complete", "short.mp4", *LOGO)
    print(f"10 s: {short}; re-encoding alone: {plain}; time ratio {short.seconds / plain.seconds:.2f}", flush=True)
    run(*FFMPEG, "-stream_loop", 9, "-i", "short.mp4", "-c", "copy", "long.mp4")
    long = run(SRTD, "complete", "long.mp4", *LOGO)
    print(f"100 s: {long}; memory ratio {long.megabytes / short.megabytes:.2f}")
