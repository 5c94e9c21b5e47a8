"""How well a fill carries straight edges through a hole, and how much it strews over what was plain."""

from typing import NamedTuple

import cv2
import numpy as np

OUTSIDE, DEEP, UNBROKEN = 20, 6, 21  # pixels: of an edge beyond the hole; into the hole; of a run that counts
REACH, ALONG = 1.5, 7  # pixels: each way across an edge; along it, over which its step is averaged


class Edge(NamedTuple):
    points: np.ndarray  # (count, 2), x and y
    normal: np.ndarray
    steps: np.ndarray  # in the true picture
    is_deep: np.ndarray


def _steps(grey: np.ndarray, points: np.ndarray, normal: np.ndarray) -> np.ndarray:
    places = np.float32([points + REACH * normal, points - REACH * normal])
    high, low = cv2.remap(grey, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.convolve(high - low, np.full(ALONG, 1 / ALONG), "same")


def edges_into(truth: np.ndarray, holes: np.ndarray) -> list[Edge]:
    grey, depths = cv2.cvtColor(truth, cv2.COLOR_RGB2GRAY), cv2.distanceTransform(np.uint8(holes), cv2.DIST_L2, 5)
    segments, edges = cv2.createLineSegmentDetector().detect(grey)[0], []
    for x, y, end_x, end_y in () if segments is None else segments.reshape(-1, 4):
        length = np.hypot(end_x - x, end_y - y)
        points = np.linspace((x, y), (end_x, end_y), int(length) + 1, dtype=np.float32)
        own = cv2.remap(depths, points[None], None, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)[0]
        if np.count_nonzero(own == 0) >= OUTSIDE and own.max() > DEEP:
            normal = np.array([end_y - y, x - end_x]) / length
            edges.append(Edge(points, normal, _steps(np.float32(grey), points, normal), own > DEEP))
    return edges


def kept_length(edges: list[Edge], result: np.ndarray) -> tuple[int, int]:
    """Where the result has the edge within a pixel, half as strong and unbroken; and the edges' whole length."""
    grey, kept = np.float32(cv2.cvtColor(result, cv2.COLOR_RGB2GRAY)), 0
    for points, normal, steps, is_deep in edges:
        found = np.array([_steps(grey, points + aside * normal, normal) for aside in (-1, 0, 1)])
        runs = cv2.erode(np.uint8(found * np.sign(steps) >= abs(steps) / 2), np.ones((1, UNBROKEN)))
        kept += np.count_nonzero(runs.any(axis=0) & is_deep)
    return kept, sum(np.count_nonzero(edge.is_deep) for edge in edges)


def fine_energy(picture: np.ndarray) -> np.ndarray:
    values = np.float32(picture)
    return cv2.GaussianBlur(np.square(values - cv2.GaussianBlur(values, (0, 0), 2)).mean(axis=2), (0, 0), 3)


def plainest(truth: np.ndarray, holes: np.ndarray) -> np.ndarray:
    energy = fine_energy(truth)
    return holes & (energy <= np.quantile(energy[holes], 0.3))


def clutter(truth: np.ndarray, result: np.ndarray, holes: np.ndarray) -> float:
    """The result's fine detail over the truth's, in the plainest three tenths of the holes."""
    own, true = (fine_energy(each)[plainest(truth, holes)].mean() + 1 for each in (result, truth))
    return float(np.sqrt(own / true))
