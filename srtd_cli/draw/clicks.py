"""What a click on the page points at."""

import numpy as np

from ..frames import Source
from ..imaging.components import dilate_disc
from ..imaging.resampling import resized_mask
from ..imaging.threads import available_cores
from ..masks.objects.footage import Footage
from ..masks.objects.networks import networks_for
from ..masks.objects.segmentation import Segmenter
from ..masks.options import HoleOptions
from ..models.fetching import located
from ..models.table import DETR, SAM
from ..progress import Listener


def has_models() -> bool:
    return bool(located(SAM) and located(DETR))


class Prepared:
    """One frame, with all that is slow done beforehand."""

    def __init__(self, source: Source, frame: int, listener: Listener) -> None:
        networks = networks_for(HoleOptions(find=("person",)), listener, available_cores())
        footage = Footage(source, [])
        self.frame, self._size, self._small = frame, (source.height, source.width), footage.size
        self._segmenter = Segmenter(networks, footage.at(frame))
        self._segmenter.prepare()

    def body_at(self, x: float, y: float, taken_from: np.ndarray | None = None) -> np.ndarray:
        """The thing there; or the part there of the holes that it is `taken_from`."""
        row, column = (
            (np.array([y, x]) * self._small / self._size).clip(0, np.subtract(self._small, 1)).astype(int).tolist()
        )
        if taken_from is None:
            body = self._segmenter.at_point((row, column)) > 0
        else:
            body = self._segmenter.part_at((row, column), resized_mask(taken_from, self._small)) > 0
        body[row, column] = True
        return resized_mask(dilate_disc(body, 1), self._size)
