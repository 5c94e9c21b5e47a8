"""Cuts real things out of photographs, for the composed scenes: what DETR detects, and what else SAM is sure of.

Usage: python -m training.traces.cutouts PHOTOS -o FOLDER
"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import cv2
import numpy as np

from srtd_cli.imaging.components import Components, bounds
from srtd_cli.imaging.regions import sides
from srtd_cli.masks.objects.detection import NEAR_PIXELS, detect
from srtd_cli.masks.objects.networks import networks_for
from srtd_cli.masks.objects.outlines import mask_iou
from srtd_cli.masks.objects.segmentation import Segmenter
from srtd_cli.masks.options import HoleOptions
from srtd_cli.progress import Listener

from .grounds import photographs_in

MIN_CONFIDENCE = 0.8  # of a detection
MIN_SCORE = 0.85  # the IoU that SAM predicts for a mask without a detection
MIN_SIDE = 56
MAX_SIDE = 200  # pixels, at which a thing is stored
MAX_ON_EDGE = 0.15  # of a thing's outline, that may be the picture's edge
GRID = 0.25, 0.5, 0.75


def _masks(segmenter: Segmenter) -> Iterator[tuple[str, np.ndarray]]:
    height, width = segmenter.rgb.shape[:2]
    view = segmenter.view(np.s_[0:height, 0:width], stretch=1)
    for each in detect(segmenter.networks.detector, segmenter.rgb, pixels=NEAR_PIXELS):
        if each.confidence > MIN_CONFIDENCE and max(sides(each.box)) >= MIN_SIDE:
            yield each.kind, segmenter.placed(view, segmenter.decoded(view, view.box(each.box)).logits[0]) > 0
    for row, column in product(GRID, GRID):
        masks = segmenter.decoded(view, [view.point(row * height, column * width)])
        if len(sure := masks.logits[masks.predicted_ious > MIN_SCORE]):
            yield "thing", segmenter.placed(view, max(sure, key=lambda each: (each > 0).sum())) > 0


def _is_whole(mask: np.ndarray) -> bool:
    if not mask.any() or max(extent := sides(bounds(mask))) < MIN_SIDE or max(extent) > 5 * min(extent):
        return False
    on_edge = mask[[1, -2]].sum() + mask[:, [1, -2]].sum()
    return on_edge < MAX_ON_EDGE * 2 * sum(extent) and Components.of(mask).area[1:].max() > 0.9 * mask.sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    networks = networks_for(HoleOptions(find=("person",)), Listener())
    for name, rgb in photographs_in(options.photos):
        taken: list[np.ndarray] = []
        for kind, mask in _masks(Segmenter(networks, rgb)):
            if _is_whole(mask) and all(mask_iou(mask, each) < 0.5 for each in taken):
                taken.append(mask)
                cutout = np.dstack([rgb[..., ::-1], mask * np.uint8(255)])[bounds(mask)]
                zoom = min(1, MAX_SIDE / max(cutout.shape))
                cutout = cv2.resize(cutout, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
                cv2.imwrite(str(options.output / f"{kind}-{name}-{len(taken)}.png"), cutout)


if __name__ == "__main__":
    main()
