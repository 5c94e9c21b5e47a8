"""Finding things by kind, with DETR: far-off ones too, and what people carry or ride."""

from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.regions import Box, enclosing, grown, intersection, moved, overlaps, sides
from ...models.detr import Detr
from ..kinds import COCO, THINGS

MIN_CONFIDENCE = {"low": 0.92, "normal": 0.7, "high": 0.45}  # of a thing to remove, by sensitivity
CANDIDATE_CONFIDENCE = 0.3
ACCESSORY_CONFIDENCE = 0.55
BOXED_CONFIDENCE = 0.6  # of a thing that a box may mean
NMS_IOA = 0.8  # non-maximum suppression drops a box if it and a better one of its kind each lie so far in the other
PIXELS = 640 * 960  # that the detector is shown
NEAR_PIXELS = 448**2  # that it is shown of a box's surroundings
MAX_ZOOM = 2.0
TILE_SHARE = 0.58  # of each side
SMALL_SIDE = 72  # of the detector's pixels; with a thing this small, there may be smaller ones
MIN_BOX_IOU = 0.58  # of the user's box with the things that it means
MIN_BOXED_SHARE = 0.62  # of a thing in a box that holds a group; with less it is their table
MIN_IOU_GAIN = 0.07  # that a further member of a group must bring

RIDDEN = ("bicycle", "motorcycle", "horse", "skateboard", "surfboard", "skis", "snowboard")
FURNITURE = ("dining table", "bench", "chair", "couch", "bed")
WORN = ("backpack", "umbrella", "handbag", "tie", "suitcase")
PLAYED = ("frisbee", "sports ball", "baseball bat", "baseball glove", "tennis racket")
CARRIED = (*WORN, *PLAYED, "book", "cell phone", "bottle", "cup")


class Detection(NamedTuple):
    box: Box
    confidences: np.ndarray  # of each of COCO's kinds

    @property
    def kind(self) -> str:
        return COCO[int(self.confidences.argmax())]

    @property
    def confidence(self) -> float:
        return self.confidences.max()

    def confidence_of(self, kinds: tuple[str, ...]) -> float:
        """A van may be half a car and half a truck, and is surely a vehicle."""
        names = {name for kind in kinds for name in THINGS[kind]}
        return float(sum(self.confidences[COCO.index(name)] for name in names))


def _in_window(detector: Detr, rgb: np.ndarray, window: Box, pixels: int) -> tuple[list[Detection], float]:
    height, width = sides(window)
    zoom = min(MAX_ZOOM, np.sqrt(pixels / (height * width)))
    size = max(32, round(width * zoom)), max(32, round(height * zoom))
    shown = cv2.resize(rgb[window], size, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    confidences, corners = detector.detect(shown)
    corners = (corners * (width, height, width, height)).round().astype(int).tolist()
    found = [
        Detection(moved(np.s_[top:bottom, left:right], window), own)
        for own, (left, top, right, bottom) in zip(confidences, corners, strict=True)
        if own.max() > CANDIDATE_CONFIDENCE and min(right - left, bottom - top) > 2
    ]
    return [each for each in found if each.kind != "-"], zoom


def _tiles(size: tuple[int, ...]) -> list[Box]:
    halves = [(slice(0, round(TILE_SHARE * side)), slice(side - round(TILE_SHARE * side), side)) for side in size[:2]]
    return list(product(*halves))


def _is_cut(box: Box, tile: Box, size: tuple[int, ...]) -> bool:
    ends = zip(box, tile, size, strict=False)
    return any(
        (outer.start and own.start < outer.start + 3) or own.stop + 3 > outer.stop < side for own, outer, side in ends
    )


def detect(detector: Detr, rgb: np.ndarray, closely: tuple[str, ...] = (), pixels: int = PIXELS) -> list[Detection]:
    """Return detections after NMS, by falling confidence. Small things of the kinds `closely` are sought in tiles."""
    found, zoom = _in_window(detector, rgb, np.s_[0 : len(rgb), 0 : rgb.shape[1]], pixels)
    found.sort(key=lambda each: -each.confidence)
    candidates = (each for each in found if each.confidence_of(closely) > CANDIDATE_CONFIDENCE)
    has_small = any(max(sides(each.box)) * zoom < SMALL_SIDE for each in candidates)
    if closely and zoom < MAX_ZOOM and (has_small or zoom < 0.8):
        for tile in _tiles(rgb.shape):
            for each in _in_window(detector, rgb, tile, pixels)[0]:
                if max(sides(each.box)) * zoom < 2 * SMALL_SIDE and not _is_cut(each.box, tile, rgb.shape):
                    found.append(each)
    kept: list[Detection] = []
    for each in sorted(found, key=lambda each: -each.confidence):
        same_kind = (other.box for other in kept if other.kind == each.kind)
        if not any(overlaps(each.box, box, NMS_IOA) and overlaps(box, each.box, NMS_IOA) for box in same_kind):
            kept.append(each)
    return kept


def detect_near(detector: Detr, rgb: np.ndarray, box: Box) -> list[Detection]:
    """Return the detections that reach into the box."""
    window = grown(box, (max(sides(box)) // 2 + 16,) * 2, rgb.shape)
    found = detect(detector, rgb[window], pixels=NEAR_PIXELS)
    found = [each._replace(box=moved(each.box, window)) for each in found if each.confidence > BOXED_CONFIDENCE]
    return [each for each in found if overlaps(each.box, box)]


def box_iou(first: Box, second: Box) -> float:
    """Return the area that two overlapping boxes share, over the area of their union."""
    shared = np.prod(sides(intersection(first, second)))
    return float(shared / (np.prod(sides(first)) + np.prod(sides(second)) - shared))


def meant_by(box: Box, detections: list[Detection]) -> list[Detection]:
    """Return the fewest things that explain why the box was drawn so. Whoever else is in it only happens to be."""
    members, iou = list[Detection](), 0.0
    inside = [each for each in detections if overlaps(each.box, box, 0.85)]
    together = box_iou(enclosing([each.box for each in inside]), box) if len(inside) > 1 else 0
    if together > MIN_BOX_IOU:
        detections = [each for each in detections if overlaps(each.box, box, MIN_BOXED_SHARE)]
    while detections:
        ious = [box_iou(enclosing([own.box for own in (*members, each)]), box) for each in detections]
        best = int(np.argmax([own + 0.1 * each.confidence for own, each in zip(ious, detections, strict=True)]))
        if ious[best] < iou + MIN_IOU_GAIN:
            break
        members, iou = [*members, detections[best]], ious[best]
    if together > iou + MIN_IOU_GAIN:
        members, iou = inside, together  # small things far apart, none of which brings much alone
    if len(members) > 1:  # those in the middle of a group do not widen it. Who is small and stands higher is far off
        tallest, foot = max(sides(each.box)[0] for each in members), min(each.box[0].stop for each in members)
        members += [
            each
            for each in inside
            if sides(each.box)[0] > 0.5 * tallest or each.box[0].stop > foot - 0.2 * tallest
            if not any(each is own for own in members)
        ]
    return members if iou > MIN_BOX_IOU else []


def belongings(owner: Detection, others: list[Detection]) -> list[Detection]:
    """Return what a person may carry or ride, or what may stand on a piece of furniture, going by the boxes."""
    (rows, columns), height = owner.box, sides(owner.box)[0]

    def is_ridden(box: Box) -> bool:
        middle = (columns.start + columns.stop) / 2
        is_above = box[0].start - 0.05 * height < rows.stop < box[0].stop + 0.08 * height and rows.start < box[0].start
        return box[1].start < middle < box[1].stop and is_above and max(sides(box)) < 2.5 * max(sides(owner.box))

    def belongs(thing: Detection) -> bool:
        if owner.kind == "person" and thing.kind in RIDDEN:
            return is_ridden(thing.box)
        if max(sides(thing.box)) >= max(sides(owner.box)):
            return False
        if owner.kind in FURNITURE and thing.kind not in (*FURNITURE, "person", *THINGS["animal"]):
            foot = slice(thing.box[0].stop - 1, thing.box[0].stop), thing.box[1]
            return overlaps(foot, (slice(rows.start, rows.start + height // 2), columns), 0.9)
        return owner.kind == "person" and thing.kind in CARRIED and overlaps(thing.box, owner.box)

    return [each for each in others if each.confidence > ACCESSORY_CONFIDENCE and belongs(each)]
