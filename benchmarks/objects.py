"""`--object` against true outlines, from a box that is 5% too large on each side.

Usage: python benchmarks/objects.py stills|clips|shadows|time FOLDER [NAME...]

FOLDER has NAME.mp4, and its object's mask as NAME-object.mkv.
"""

import sys
from pathlib import Path

import av
import cv2
import numpy as np
from measuring import SRTD, in_turns, workshop

from srtd_cli import find_object

WHOLE = 0.95  # of the object, covered
# For each scene in turn: the shadow's slant and length, how much light it leaves, its blur; and the camera's pan.
LIGHTS = (
    (0.9, 0.45, 0.55, 2.0, 0),
    (-0.6, 0.3, 0.7, 4.0, 2),
    (0.3, -0.4, 0.4, 1.0, -3),
    (-1.2, -0.25, 0.6, 3.0, 1),
    (0.6, 0.6, 0.78, 2.0, -1),
)


def read(path: Path, layout: str = "rgb24") -> np.ndarray:
    with av.open(path) as clip:
        return np.stack([frame.to_ndarray(format=layout) for frame in clip.decode(video=0)])


def footage(folder: Path, name: str) -> tuple[np.ndarray, np.ndarray]:
    return read(folder / f"{name}.mp4"), read(folder / f"{name}-object.mkv", "gray") > 127


def box_around(marked: np.ndarray) -> str:
    x, y, width, height = cv2.boundingRect(marked.view(np.uint8))
    left, top = max(0, round(x - 0.05 * width)), max(0, round(y - 0.05 * height))
    return f"{left},{top},{round(x + 1.05 * width) - left},{round(y + 1.05 * height) - top}"


def figures(holes: np.ndarray, true: np.ndarray) -> tuple[float, float, float]:
    areas = true.sum(axis=(1, 2))
    covered = (holes & true).sum(axis=(1, 2))[areas > 0] / areas[areas > 0]
    return covered.mean(), (covered > WHOLE).mean(), holes.sum() / areas.sum()


def stills(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Covered, whole, area: of the first frame, the middle one and the last."""
    frames, true = (each[[0, len(each) // 2, -1]] for each in footage(folder, name))
    return figures(
        np.stack([find_object(frame, box_around(own)) for frame, own in zip(frames, true, strict=True)]), true
    )


def clips(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Covered, whole, area."""
    frames, true = footage(folder, name)
    return figures(find_object(frames, box_around(true[0]), shadow=False), true)


def composed(folder: Path, name: str, number: int, count: int = 40) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The object crossing the ground of its own first frame. Returns the frames, the object and its shadow."""
    frames, true = footage(folder, name)
    slant, length, light, blur, pan = LIGHTS[number % len(LIGHTS)]
    empty = cv2.inpaint(frames[0], cv2.dilate(true[0].view(np.uint8), np.ones((15, 15))), 3, cv2.INPAINT_TELEA)
    ground, size = cv2.resize(empty[len(empty) // 3 :], (900, 360)), (640, 360)
    zoom, noise, scenes = 130 / cv2.boundingRect(true[0].view(np.uint8))[3], np.random.default_rng(number), []
    for at in range(count):
        x, y, width, height = cv2.boundingRect(true[at].view(np.uint8))
        place = np.array([[zoom, 0, 200 + 6 * at - zoom * (x + width / 2)], [0, zoom, 260 - zoom * (y + height)]])
        colours, cover = (cv2.warpAffine(each, place, size) for each in (frames[at], true[at].astype(np.float32)))
        cast = cv2.warpAffine(cover, np.array([[1, -slant, 260 * slant], [0, length, 260 * (1 - length)]]), size)
        shade = cv2.GaussianBlur(cast, (0, 0), blur)
        scene = ground[:, 130 + pan * at :][:, : size[0]] * (
            1 - shade[..., None] * (1 - light) * np.array([1.05, 1, 0.9])
        )
        scene += cover[..., None] * (colours - scene) + noise.normal(0, 2, scene.shape)
        scenes.append((scene.round().clip(0, 255).astype(np.uint8), cover > 0.5, (shade > 0.5) & (cover < 0.5)))
    return tuple(map(np.stack, zip(*scenes, strict=True)))


def shadows(folder: Path, name: str, number: int) -> tuple[float, ...]:
    """The share of the shadow covered, and the mask's area over that of object and shadow."""
    frames, true, shadow = composed(folder, name, number)
    holes = find_object(frames, box_around(true[0]))
    return holes[shadow].mean(), holes.sum() / (true | shadow).sum()


def time(folder: Path, name: str, _number: int) -> tuple[float, ...]:
    """Seconds with --object, with the same mask given, and their ratio."""
    box = box_around(footage(folder, name)[1][0])
    line = SRTD, "complete", folder / f"{name}.mp4", "-o", "out.mp4", "--overwrite", "-q"
    with workshop():
        found, given = in_turns((*line, "--object", box, "--save-mask", "m.mkv"), (*line, "-m", "m.mkv"), rounds=1)
    return found.seconds, given.seconds, found.seconds / given.seconds


if __name__ == "__main__":
    measures = {each.__name__: each for each in (stills, clips, shadows, time)}
    if len(sys.argv) < 3 or sys.argv[1] not in measures:
        sys.exit(__doc__)
    measure, data, rows = measures[sys.argv[1]], Path(sys.argv[2]).resolve(), []
    print(measure.__doc__)
    for index, clip in enumerate(sys.argv[3:] or sorted(path.stem for path in data.glob("*.mp4"))):
        rows.append(measure(data, clip, index))
        print(f"{clip:20}", *(f"{value:8.4f}" for value in rows[-1]), flush=True)
    print(f"{'mean':20}", *(f"{value:8.4f}" for value in np.mean(rows, axis=0)))
