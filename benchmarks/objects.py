"""Naming things, against true outlines. A box is 5% too large on each side, and a click is at the deepest point.

Usage: python benchmarks/objects.py MEASURE FOLDER [NAME...]

FOLDER has NAME.mp4, and its object's mask as NAME-object.mkv. The measures are at the end of this file.
"""

import sys
from pathlib import Path
from time import perf_counter

import av
import cv2
import numpy as np
from measuring import SRTD, in_turns, workshop

from srtd_cli import complete, complete_video, find_holes, find_object, make_mask
from srtd_cli.draw.clicks import Prepared
from srtd_cli.media.opening import ReadOptions, open_source
from srtd_cli.progress import Listener

WHOLE = 0.95  # of the object, covered
# For each scene in turn: the shadow's slant and length, how much light it leaves, its blur; and the camera's pan.
LIGHTS = (
    (0.9, 0.45, 0.55, 2.0, 0),
    (-0.6, 0.3, 0.7, 4.0, 2),
    (0.3, -0.4, 0.4, 1.0, -3),
    (-1.2, -0.25, 0.6, 3.0, 1),
    (0.6, 0.6, 0.78, 2.0, -1),
)
SIZE, FLOOR = (640, 360), 260  # of a composed scene; the row on which things stand


def read(path: Path, layout: str = "rgb24") -> np.ndarray:
    with av.open(path) as clip:
        return np.stack([frame.to_ndarray(format=layout) for frame in clip.decode(video=0)])


def footage(folder: Path, name: str) -> tuple[np.ndarray, np.ndarray]:
    return read(folder / f"{name}.mp4"), read(folder / f"{name}-object.mkv", "gray") > 127


def box_around(marked: np.ndarray, spare: float = 0.05) -> str:
    x, y, width, height = cv2.boundingRect(marked.view(np.uint8))
    left, top = max(0, round(x - spare * width)), max(0, round(y - spare * height))
    return f"{left},{top},{round(x + (1 + spare) * width) - left},{round(y + (1 + spare) * height) - top}"


def point_on(marked: np.ndarray) -> tuple[int, ...]:
    return cv2.minMaxLoc(cv2.distanceTransform(marked.view(np.uint8), cv2.DIST_L2, 3))[3]


def figures(holes: np.ndarray, true: np.ndarray) -> tuple[float, float, float]:
    areas = true.sum(axis=(1, 2))
    covered = (holes & true).sum(axis=(1, 2))[areas > 0] / areas[areas > 0]
    return covered.mean(), (covered > WHOLE).mean(), holes.sum() / areas.sum()


def _in_stills(folder: Path, name: str, find) -> tuple[float, ...]:
    frames, true = (each[[0, len(each) // 2, -1]] for each in footage(folder, name))
    return figures(np.stack(list(map(find, frames, true))), true)


def stills(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Covered, whole, area: of the first frame, the middle one and the last."""
    return _in_stills(folder, name, lambda frame, true: find_object(frame, box_around(true), shadow=False))


def short_boxes(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Covered, whole, area: from a box that is 7% too small on each side."""
    return _in_stills(folder, name, lambda frame, true: find_object(frame, box_around(true, -0.07), shadow=False))


def clicks(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Covered, whole, area."""
    return _in_stills(folder, name, lambda frame, true: find_object(frame, point=point_on(true), shadow=False))


def clips(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Covered, whole, area."""
    frames, true = footage(folder, name)
    return figures(find_object(frames, box_around(true[0]), shadow=False), true)


def people(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Covered and whole, by --find person. Name the clips whose object is a person."""
    frames, true = footage(folder, name)
    return figures(find_holes(frames, "person"), true)[:2]


def _ground(frames: np.ndarray, true: np.ndarray) -> np.ndarray:
    empty = cv2.inpaint(frames[0], cv2.dilate(true[0].view(np.uint8), np.ones((15, 15))), 3, cv2.INPAINT_TELEA)
    return cv2.resize(empty[len(empty) // 3 :], (900, SIZE[1])).astype(float)


def _stood(frame: np.ndarray, true: np.ndarray, zoom: float, column: float, row: int = FLOOR) -> list[np.ndarray]:
    """The object's colours and cover, with its foot at this place."""
    x, y, width, height = cv2.boundingRect(true.view(np.uint8))
    place = np.array([[zoom, 0, column - zoom * (x + width / 2)], [0, zoom, row - zoom * (y + height)]])
    return [cv2.warpAffine(each, place, SIZE) for each in (frame, true.astype(np.float32))]


def _as_bytes(scene: np.ndarray, seed: int) -> np.ndarray:
    return (scene + np.random.default_rng(seed).normal(0, 2, scene.shape)).round().clip(0, 255).astype(np.uint8)


def with_a_shadow(folder: Path, name: str, number: int, count: int = 40) -> tuple[np.ndarray, ...]:
    """The object crossing the ground of its own first frame. Returns the frames, it, its shadow and the ground."""
    frames, true = footage(folder, name)
    slant, length, light, blur, pan = LIGHTS[number % len(LIGHTS)]
    ground, zoom, scenes = _ground(frames, true), 130 / cv2.boundingRect(true[0].view(np.uint8))[3], []
    for at in range(count):
        colours, cover = _stood(frames[at], true[at], zoom, 200 + 6 * at)
        cast = cv2.warpAffine(cover, np.array([[1, -slant, FLOOR * slant], [0, length, FLOOR * (1 - length)]]), SIZE)
        shade = cv2.GaussianBlur(cast, (0, 0), blur)
        scene = ground[:, 130 + pan * at :][:, : SIZE[0]] * (1 - np.multiply.outer(shade * (1 - light), (1.05, 1, 0.9)))
        scene += cover[..., None] * (colours - scene)
        scenes.append(
            (
                _as_bytes(scene, at),
                cover > 0.5,
                (shade > 0.5) & (cover < 0.5),
                ground[:, 130 + pan * at :][:, : SIZE[0]],
            )
        )
    return tuple(map(np.stack, zip(*scenes, strict=True)))


def _light_back(damaged: np.ndarray, true: np.ndarray, shadow: np.ndarray, ground: np.ndarray) -> tuple[float, float]:
    is_clip = damaged.ndim == 4
    mask = make_mask(damaged, object=box_around(true[0] if is_clip else true))
    result = (complete_video if is_clip else complete)(damaged, mask).data
    lit, before, after = (each[shadow].mean() for each in (ground, damaged, result))
    return 1 - abs(lit - after) / (lit - before), mask.holes.sum() / (true | shadow).sum()


def shadows(folder: Path, name: str, number: int) -> tuple[float, ...]:
    """The share of the shadow's light that is back, and the holes' area over that of object and shadow."""
    return _light_back(*with_a_shadow(folder, name, number))


def still_shadows(folder: Path, name: str, number: int) -> tuple[float, ...]:
    """The same in single frames, under each light."""
    scenes = ([each[-1] for each in with_a_shadow(folder, name, light, 1 + 5 * light)] for light in range(len(LIGHTS)))
    return np.mean([_light_back(*scene) for scene in scenes], axis=0)


def with_a_twin(folder: Path, name: str, columns: list[tuple[float, float]], in_front: bool) -> tuple[np.ndarray, ...]:
    """The object, and itself twenty frames later, at these columns. Returns the frames, and what shows of each."""
    frames, true = footage(folder, name)
    ground, zoom, scenes = _ground(frames, true), 190 / cv2.boundingRect(true[0].view(np.uint8))[3], []
    width = zoom * cv2.boundingRect(true[0].view(np.uint8))[2]
    for at, pair in enumerate(columns):
        scene, shown = ground[:, : SIZE[0]].copy(), [np.zeros(SIZE[::-1], bool)] * 2
        for row, which in zip((290, 310), (1, 0) if in_front else (0, 1), strict=True):
            moment = (at + 20 * which) % len(frames)
            colours, cover = _stood(frames[moment], true[moment], zoom, SIZE[0] / 2 + pair[which] * width, row)
            scene += cover[..., None] * (colours - scene)
            shown = [cover > 0.5 if index == which else each & (cover < 0.5) for index, each in enumerate(shown)]
        scenes.append((_as_bytes(scene, at), *shown))
    return tuple(map(np.stack, zip(*scenes, strict=True)))


def side_by_side(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Of it and of a twin that it overlaps, what is taken: by a box, by a click; and by --find with it protected."""
    rows = []
    for in_front in (False, True):
        frame, own, other = (each[0] for each in with_a_twin(folder, name, [(-0.35, 0.35)], in_front))
        boxed, clicked = (
            find_object(frame, shadow=False, **how) for how in ({"box": box_around(own)}, {"point": point_on(own)})
        )
        kind = {"camel": "animal", "cows": "animal", "blackswan": "animal", "car-roundabout": "car"}.get(name, "person")
        rest = find_holes(frame, kind, protect=point_on(own))
        rows.append([holes[each].mean() for holes in (boxed, clicked, rest) for each in (own, other)])
    return np.mean(rows, axis=0)


def groups(folder: Path, name: str, number: int) -> tuple[float, ...]:
    """Covered and area, of a box around three or four things of unlike heights: its likes, and then other kinds too."""
    (frames, true), generator, rows = footage(folder, name), np.random.default_rng(number), []
    stranger = footage(folder, "cows" if name == "dance-twirl" else "dance-twirl")
    for is_mixed in (False, False, True):
        scene, shown, count = _ground(frames, true)[:, : SIZE[0]], np.zeros(SIZE[::-1], bool), generator.integers(3, 5)
        for place in generator.permutation(count):
            pictures, masks = stranger if is_mixed and place % 2 else (frames, true)
            moment = generator.integers(20)
            zoom = generator.uniform(70, 190) / max(cv2.boundingRect(masks[moment].view(np.uint8))[2:])
            column, row = 320 + 105 * (place - (count - 1) / 2), FLOOR + generator.integers(30)
            colours, cover = _stood(pictures[moment], masks[moment], zoom, column, row)
            scene, shown = scene + cover[..., None] * (colours - scene), shown | (cover > 0.5)
        holes = find_object(_as_bytes(scene, 0), box_around(shown), shadow=False)
        rows.append((holes[shown].mean(), holes.sum() / shown.sum()))
    return np.mean(rows, axis=0)


def troupe(folder: Path, name: str, number: int) -> tuple[float, ...]:
    """Of it and of three look-alikes in other colours that cross it, what is taken."""
    frames, true = footage(folder, name)
    ground, zoom = _ground(frames, true), 170 / max(cv2.boundingRect(true[0].view(np.uint8))[2:])
    paths, own, scenes = ((450, 250), (110, 470), (280, 130), (560, 330)), (1, 3, 0, 2)[number % 4], []
    dyes = (1, 1, 1), (1.8, 0.9, 0.8), (0.7, 1.4, 0.9), (1.5, 1.4, 0.6)
    for at, share in enumerate(np.linspace(0, 1, 36)):
        scene, labels = ground[:, : SIZE[0]].copy(), np.full(SIZE[::-1], -1)
        for which, (start, end) in enumerate(paths):
            moment = (at + 9 * which) % len(frames)
            colours, cover = _stood(frames[moment], true[moment], zoom, start + share * (end - start), 280 + 8 * which)
            colours = colours * np.where(colours.mean(axis=2, keepdims=True) < 110, dyes[which], 1)
            scene += cover[..., None] * (colours - scene)
            labels[cover > 0.5] = which
        scenes.append((_as_bytes(scene, at), labels))
    pictures, labels = map(np.stack, zip(*scenes, strict=True))
    holes = find_object(pictures, box_around(labels[0] == own), shadow=False)
    return holes[labels == own].mean(), holes[(labels >= 0) & (labels != own)].mean()


def crossing(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Of it and of a twin that crosses it, what is taken: with it behind, and with it in front."""
    row = []
    for in_front in (False, True):
        frames, own, other = with_a_twin(folder, name, [(-way, way) for way in np.linspace(0.8, -0.8, 36)], in_front)
        holes = find_object(frames, box_around(own[0]), shadow=False)
        row += [holes[own].mean(), holes[other].mean()]
    return tuple(row)


def time(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Seconds with --object, with the same mask given, and their ratio; megabytes."""
    box = box_around(footage(folder, name)[1][0])
    line = SRTD, "complete", folder / f"{name}.mp4", "-o", "out.mp4", "--overwrite", "-q"
    with workshop():
        found, given = in_turns((*line, "--object", box, "--save-mask", "m.mkv"), (*line, "-m", "m.mkv"), rounds=1)
    return found.seconds, given.seconds, found.seconds / given.seconds, found.megabytes


def click_time(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Seconds to prepare a frame on the page; for a click on the object; and for the slowest of 24 clicks all over."""
    true, started = footage(folder, name)[1][0], perf_counter()
    prepared = Prepared(open_source(folder / f"{name}.mp4", ReadOptions()), 0, Listener())
    moments = [started, perf_counter()]
    for x, y in (point_on(true), *np.random.default_rng(0).random((24, 2)) * true.shape[::-1]):
        prepared.body_at(x, y)
        moments.append(perf_counter())
    seconds = np.diff(moments)
    return seconds[0], seconds[1], seconds[2:].max()


MEASURES = stills, short_boxes, clicks, clips, people, shadows, still_shadows, side_by_side, groups, crossing, troupe
MEASURES += time, click_time

if __name__ == "__main__":
    measures = {each.__name__: each for each in MEASURES}
    if len(sys.argv) < 3 or sys.argv[1] not in measures:
        sys.exit(__doc__)
    measure, data, rows = measures[sys.argv[1]], Path(sys.argv[2]).resolve(), []
    print(measure.__doc__)
    for index, clip in enumerate(sys.argv[3:] or sorted(path.stem for path in data.glob("*.mp4"))):
        rows.append(measure(data, clip, index))
        print(f"{clip:20}", *(f"{value:8.4f}" for value in rows[-1]), flush=True)
    print(f"{'mean':20}", *(f"{value:8.4f}" for value in np.mean(rows, axis=0)))
