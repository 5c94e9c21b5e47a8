"""The other shots of `--from`, set beside the picture."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from ..frames import Frame, Source
from ..imaging.components import bounds
from ..imaging.regions import overlaps
from ..models.fetching import located
from ..models.table import DETR, SAM
from ..progress import Listener
from ..solver.shots.place import Place, Shot
from .kinds import THINGS
from .options import HoleOptions

MIN_CONFIDENCE = 0.6  # of a passer-by
PASSING = ("person", *THINGS["vehicle"], *THINGS["animal"])


def colours_of(source: Source, frame: Frame) -> np.ndarray:
    """Return its RGB in 8 bits, or in 16 if it has more."""
    rgb, white = source.exact_rgb(frame)
    if rgb.dtype == np.uint8:
        return np.ascontiguousarray(rgb)
    return (np.nan_to_num(rgb).clip(0, white) * np.float32(65535 / white)).round().astype(np.uint16)


def _passers_by(threads: int, rgb: np.ndarray, holes: np.ndarray) -> list[np.ndarray]:
    from .objects.detection import NEAR_PIXELS, belongings, detect
    from .objects.networks import networks_for
    from .objects.segmentation import Segmenter

    segmenter = Segmenter(networks := networks_for(HoleOptions(find=("person",)), Listener(), threads), rgb)
    found = detect(networks.detector, rgb, pixels=NEAR_PIXELS)
    passing = [each for each in found if each.kind in PASSING and each.confidence > MIN_CONFIDENCE]
    if not (near := [each for each in passing if overlaps(each.box, bounds(holes)) and holes[each.box].any()]):
        return []
    view = segmenter.view(np.s_[0 : len(rgb), 0 : rgb.shape[1]], stretch=1)
    things = [own for each in near for own in (each, *belongings(each, found))]
    return [segmenter.placed(view, segmenter.decoded(view, view.box(each.box)).logits[0]) > -1 for each in things]


def place_of(rgb: np.ndarray, holes: np.ndarray, shots: Iterable[Shot], threads: int) -> Place:
    """Passers-by are told by their looks too, if the models are here. They are not fetched for that alone."""
    return Place(rgb, holes, shots, partial(_passers_by, threads) if located(SAM) and located(DETR) else None)
