"""Putting encoded parts end to end, beside the original's sound and all else."""

from pathlib import Path
from tempfile import TemporaryDirectory

from .. import ffmpeg
from ..reading.demux import opened, packets
from .output import Output
from .plan import Plan


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "'\\''") + "'"


def join_parts(plan: Plan, parts: list[tuple[range, Path]], output: Output) -> None:
    """Each part is its frames and its file. No frame is encoded again."""
    with TemporaryDirectory(prefix="srtd-") as folder:
        lines = ["ffconcat version 1.0"]
        for frames, file in parts:
            if {"\n", "\r"} & set(name := ffmpeg.url(file)):  # the script cannot quote these
                (link := Path(folder, str(frames.start))).symlink_to(file.absolute())
                name = ffmpeg.url(link)
            # Each length is taken between rounded ends, so that rounding does not add up.
            start, end = (round(plan.seconds(range(number)), 6) for number in (frames.start, frames.stop))
            lines += [f"file {_quoted(name)}", f"duration {end - start:.6f}"]
        script = Path(folder, "parts.txt")
        script.write_bytes("\n".join(lines).encode("utf-8", "surrogateescape"))
        picture = ["-copyts", "-itsoffset", f"{float(int(plan.starts[0]) * plan.look.time_base):.6f}"]
        picture += ["-f", "concat", "-safe", "0", "-auto_convert", "0", "-protocol_whitelist", "file"]
        copy = ["-map", "0:0", "-c:0", "copy"]
        copy += ["-video_track_timescale", str(plan.look.time_base.denominator)] if plan.container.has_boxes else []
        if problem := ffmpeg.run([*picture, "-i", ffmpeg.url(script), *output.inputs, *copy, *output.options]):
            raise ffmpeg.failure(problem)
    with opened(output.draft) as container:
        count = sum(1 for _ in packets(container, container.streams.video[0]))
    if count != len(plan.starts):
        raise ffmpeg.failure(f"the joined parts have {count} frames of {len(plan.starts)}")
