"""Where another shot shows each pixel: by SIFT and a homography, and then by optical flow for the parallax."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.components import dilate_disc, distance_from
from ...imaging.flow import optical_flow
from ...imaging.regions import Box, sides
from ...imaging.resampling import resized, sampled, touched

LANDMARK_SIDE = 1100  # pixels along a picture, at which they are found
MAX_LANDMARKS = 5000
LOWE_RATIO = 0.8
MIN_INLIERS = 10
INLIER_DISTANCE = 2.5  # pixels of that size
MIN_CORRELATION = 0.3  # of the two pictures' detail, for them to show one place
MIN_SPREAD = 0.2  # or the share of the picture over which they match
MAX_ZOOM = 8
PLANES = 3
NEAREST_SHARES = 0.12, 0.4  # of the matches, that each give a homography for one hole
BLACK_OFFSET = 16  # of 255, before the logarithm
FLOW_ROUNDS = 2


def logs_of(rgb: np.ndarray) -> np.ndarray:
    """Return the logs of 8 or 16-bit colours."""
    return np.log(rgb * np.float32(1 if rgb.dtype == np.uint8 else 1 / 257) + np.float32(BLACK_OFFSET))


def blurred(picture: np.ndarray, deviation: float) -> np.ndarray:
    return cv2.GaussianBlur(picture, (0, 0), deviation).reshape(picture.shape)


def _detail(logs: np.ndarray) -> np.ndarray:
    return blurred(grey := logs.mean(axis=2), 0.8) - blurred(grey, 5)


def centres(area: Box, size: tuple[int, ...]) -> np.ndarray:
    """Return the (row, column, x or y) places in a picture of the pixels of an area that is shown at this size."""
    rows, columns = (
        part.start + (np.arange(count) + 0.5) * (part.stop - part.start) / count - 0.5
        for part, count in zip(area, size, strict=False)
    )
    return np.dstack(np.meshgrid(columns.astype(np.float32), rows.astype(np.float32)))


def seen_at(pixels: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a picture's pixels at these places, and which lie in it. Where they are far apart, it is reduced first."""
    ends = np.array(pixels.shape[1::-1])
    is_inside = ((places > -0.5) & (places < ends - 0.5)).all(axis=2)
    if not is_inside.any():
        return np.zeros((*is_inside.shape, *pixels.shape[2:]), pixels.dtype), is_inside
    some = places[is_inside][:: 1 + is_inside.size // 50_000]
    step = float(np.sqrt(np.prod(np.ptp(some, axis=0) + 1) / np.count_nonzero(is_inside)))
    (left, top), (right, bottom) = (
        np.clip(each, 0, ends).astype(int) for each in (some.min(axis=0) - 24 * step, some.max(axis=0) + 24 * step + 1)
    )
    part = pixels[top:bottom, left:right]
    small = resized(part, tuple(max(1, round(side / step)) for side in part.shape[:2])) if step > 1.4 else part
    x, y = np.moveaxis((places - (left, top) + 0.5) * np.divide(small.shape[1::-1], part.shape[1::-1]) - 0.5, 2, 0)
    return sampled(small, x.astype(np.float32), y.astype(np.float32), cv2.INTER_CUBIC), is_inside


@dataclass(frozen=True)
class Landmarks:
    places: np.ndarray  # (landmark, x or y) in the whole picture
    descriptors: np.ndarray
    pixel: float  # of the picture, for each of those at which they were found

    @classmethod
    def of(cls, rgb: np.ndarray, holes: np.ndarray | None) -> "Landmarks":
        size = tuple(max(1, round(side * min(2, LANDMARK_SIDE / max(rgb.shape)))) for side in rgb.shape[:2])
        grey = cv2.normalize(
            cv2.cvtColor(resized(rgb, size), cv2.COLOR_RGB2GRAY), np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U
        )
        where = None if holes is None else (~dilate_disc(touched(holes, size), 4)).view(np.uint8)
        points, descriptors = cv2.SIFT.create(MAX_LANDMARKS, contrastThreshold=0.008).detectAndCompute(grey, where)
        zoom = np.divide(rgb.shape[1::-1], size[::-1])
        places = (np.reshape([each.pt for each in points], (-1, 2)) + 0.25) * zoom - 0.5  # SIFT's own are a quarter off
        return cls(places, np.sqrt(descriptors) if points else np.empty((0, 128), np.float32), float(zoom.max()))


def _homography(own: np.ndarray, other: np.ndarray, distance: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return one that keeps things in shape, and its inliers."""
    if len(own) < MIN_INLIERS:
        return None
    matrix, inliers = cv2.findHomography(own, other, cv2.RANSAC, distance, maxIters=4000, confidence=0.999)
    if matrix is None or len(np.unique(other[inliers[:, 0] > 0].round(), axis=0)) < MIN_INLIERS:
        return None
    steps = cv2.perspectiveTransform((own[inliers[:, 0] > 0].mean(axis=0) + np.eye(3, 2))[None], matrix)[0]
    most, least = np.linalg.svd(local := steps[:2] - steps[2], compute_uv=False)
    is_sound = np.linalg.det(local) > 0 and most < min(2 * least, MAX_ZOOM) and least > 1 / MAX_ZOOM
    return (matrix, inliers[:, 0] > 0) if is_sound else None


@dataclass(frozen=True)
class Registration:
    """The matches between the picture and a shot, and a homography for each plane that they lie on."""

    own: np.ndarray
    other: np.ndarray
    planes: list[np.ndarray]
    distance: float  # of an inlier, in the shot

    @classmethod
    def of(cls, own: Landmarks, other: Landmarks) -> "Registration | None":
        if min(len(own.places), len(other.places)) < MIN_INLIERS:
            return None
        pairs = cv2.BFMatcher().knnMatch(own.descriptors, other.descriptors, 2)
        matches = np.array(
            [(best.queryIdx, best.trainIdx) for best, second in pairs if best.distance < LOWE_RATIO * second.distance],
            int,
        ).reshape(-1, 2)
        starts, ends, distance = own.places[matches[:, 0]], other.places[matches[:, 1]], INLIER_DISTANCE * other.pixel
        planes, left = list[np.ndarray](), np.arange(len(matches))
        while len(planes) < PLANES and (found := _homography(starts[left], ends[left], distance)):
            planes, left = [*planes, found[0]], left[~found[1]]
        return cls(starts, ends, planes, distance) if planes else None

    def shows_the_place(self, rgb: np.ndarray, holes: np.ndarray, shot: np.ndarray) -> bool:
        """A poster or a logo that two places share gives matches too, but only in one part, and the rest differs."""
        misses = np.linalg.norm(cv2.perspectiveTransform(self.own[None], self.planes[0])[0] - self.other, axis=1)
        inliers = self.own[misses < 2 * self.distance].astype(np.float32)
        if len(inliers) > 4 * MIN_INLIERS and cv2.contourArea(cv2.convexHull(inliers)) > MIN_SPREAD * holes.size:
            return True
        size = tuple(max(1, round(side * min(1, 160 / max(holes.shape)))) for side in holes.shape)
        places = cv2.perspectiveTransform(centres(np.s_[0 : len(holes), 0 : holes.shape[1]], size), self.planes[0])
        seen, is_inside = seen_at(shot, places)
        shared = ~dilate_disc(~is_inside | touched(holes, size), 3)
        own, other = (np.tanh(20 * _detail(logs_of(each))[shared]) for each in (resized(rgb, size), seen))
        return bool(own @ other > MIN_CORRELATION * np.sqrt((own @ own) * (other @ other)))

    def candidates(self, hole: Box) -> Iterator[np.ndarray]:
        yield from self.planes
        middle, half = np.array(
            [[(part.start + part.stop) / 2 for part in hole[::-1]], np.divide(sides(hole)[::-1], 2)]
        )
        by_distance = np.argsort(np.hypot(*(np.abs(self.own - middle) - half).clip(0).T), kind="stable")
        for near in (by_distance[: max(3 * MIN_INLIERS, round(share * len(self.own)))] for share in NEAREST_SHARES):
            if found := _homography(self.own[near], self.other[near], self.distance):
                yield found[0]


def guided(guide: np.ndarray, values: np.ndarray, weights: np.ndarray, reach: float, edge: float) -> np.ndarray:
    """Spread weighted (row, column, channel) values over a picture, and not across its edges of `edge` levels."""
    levels = cv2.convertScaleAbs(guide - np.log(np.float32(BLACK_OFFSET)), alpha=90)
    smoother = cv2.ximgproc.createFastGlobalSmootherFilter(levels, reach**2, edge)
    spread = smoother.filter(np.dstack([values * weights[..., None], weights]).astype(np.float32))
    return spread[..., :-1] / (spread[..., -1:] + np.float32(1e-4))


def _bytes(detail: np.ndarray) -> np.ndarray:
    return (128 + 127 * np.tanh(5 * detail)).astype(np.uint8)


def aligned(
    logs: np.ndarray, holes: np.ndarray, area: Box, hole: Box, shot: np.ndarray, registration: Registration
) -> np.ndarray:
    """Return the places in the shot of an area's pixels, given as `logs`, by what fits the ring around its holes."""
    size, grid = float(np.sqrt(np.count_nonzero(holes))), centres(area, holes.shape)
    distances = distance_from(holes)
    ring = np.exp(-distances / (4 + size / 5)) * (distances > 2)

    def details(places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        seen, is_inside = seen_at(shot, places)
        other = logs_of(seen)
        offset = np.median((logs - other)[::3, ::3].reshape(-1, 3), axis=0)
        return _detail(np.where(holes[..., None], other + offset, logs)), _detail(other), other, is_inside

    def misfit(places: np.ndarray) -> float:
        own, other, _, is_inside = details(places)
        return float((np.where(is_inside, np.minimum(np.abs(own - other), 0.1), 0.03) * ring).sum())

    matrix = min(registration.candidates(hole), key=lambda each: misfit(cv2.perspectiveTransform(grid, each)))
    places, shift = cv2.perspectiveTransform(grid, matrix), np.zeros_like(grid)
    for _ in range(FLOW_ROUNDS):
        own, other, guide, is_inside = details(places)
        flow = np.moveaxis(optical_flow(_bytes(own), _bytes(other), rough=True), 0, 2)
        moved = cv2.remap(
            other, centres(np.s_[0 : len(holes), 0 : holes.shape[1]], holes.shape) + flow, None, cv2.INTER_LINEAR
        )
        # The flow counts where both have detail, and it makes them agree.
        shared, apart = blurred(own * moved, 3).clip(0), blurred((own - moved) ** 2, 3)
        trust = (shared / (shared + 2 * apart + 1e-4)) ** 4 * (distances > 3) * is_inside
        step = blurred(guided(guide, flow, trust, 12 + size / 2, 25), 2 + size / 25)
        wider = shift + step * np.divide(sides(area), holes.shape)[::-1].astype(np.float32)
        if misfit(better := cv2.perspectiveTransform(grid + wider, matrix)) > 0.97 * misfit(places):
            break
        places, shift = better, wider
    return places
