"""`srtd psnr`: one result against its truth."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from ...errors import naming
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ...metrics import Tally
from ...progress import Listener, notes_about
from ..job import masker_for
from ..options import JobOptions
from ..scoring import Scorer


def measure(
    job: JobOptions,
    result_path: Path,
    peak: float | None,
    per_frame: bool,
    metrics: tuple[str, ...],
    listener: Listener,
) -> Generator[dict[str, Any], None, None]:
    """Yield a row of figures for each frame, and then one for the whole. The job's input is the truth."""
    truth = open_source(job.input, ReadOptions(variable=job.truths_variable))
    result = open_source(result_path, ReadOptions(variable=job.variable), like=truth)
    scorer = Scorer(truth, result, peak, metrics=metrics, note=notes_about(job.input, listener))

    def figures(tally: Tally) -> dict[str, Any]:
        return {key: value for key, value in tally.scores().items() if job.holes.mask or key != "psnr_missing"}

    own: list[float | None] = []
    with naming(result_path):
        masked = masker_for(truth, job.holes, listener).masked()
        with closing(masked), closing(result.frames()) as frames:
            for number, (each, frame) in enumerate(zip(masked, frames, strict=False)):
                yield (row := {"frame": number} | figures(scorer.add(each.frame, frame, each.by_plane)))
                own += [row["psnr_whole"]] if truth.moving or not per_frame else scorer.by_band(each.frame, frame)
                listener.progress(number + 1, truth.count)
    counted = [each for each in own if each is not None]
    mean = {"psnr_mean_of_frames": sum(counted) / len(counted) if counted else None}
    yield figures(scorer.total) | (mean if per_frame else {}) | scorer.further.scores()
