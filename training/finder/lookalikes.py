"""Things in a scene that look like damage, and are not."""

import cv2
import numpy as np

from .chance import Chance, blurred, grey, halved, laid, shifted, stroke


def stars(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Round, all of one blur, and far more faint ones than bright."""
    side = len(picture)
    points, count = np.zeros((2 * side, 2 * side, 3), np.float32), round(chance.scale(6, 300) * (side / 128) ** 2)
    rows, columns = chance.generator.integers(0, 2 * side, (2, count))
    flux = (chance.generator.pareto(chance.between(0.8, 1.5), (count, 1)) + 1) * chance.scale(12, 70)
    points[rows, columns] = flux.clip(0, chance.scale(300, 4000)) * (
        1 + 0.12 * chance.normal(count, 1) * np.float32((1, 0, -1))
    )
    sigma = chance.scale(0.9, 4)
    return picture + cv2.resize(blurred(points, sigma), (side, side), interpolation=cv2.INTER_AREA) * 6 * sigma**2


def snow(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Many flakes that fall one way, the nearer ones large and out of focus."""
    side, fall = len(picture), chance.normal(2) * chance.one_of((0.3, 1, 2))
    for size in (chance.between(2, 4), chance.between(4, 7), chance.between(8, 16)):
        sheet = np.zeros((2 * side, 2 * side), np.uint8)
        for _ in range(round(chance.scale(150, 600) / size**1.5 * (side / 128) ** 2)):
            start = chance.place(2 * side)
            stroke(
                sheet, np.array([start, start + size * fall]), size * chance.between(0.6, 1.2), chance.whole(70, 240)
            )
        picture = laid(picture, 245, blurred(halved(sheet), size / 6) * min(1, 6 / size))
    return picture


def wires(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Smooth, even and from edge to edge, as no hair or scratch is."""
    side = len(picture)
    sheet, along = np.zeros((2 * side, 2 * side), np.uint8), np.linspace(-2, 2, 24)[:, None]
    heading, sag, width = chance.between(0, np.pi), chance.between(-0.1, 0.1), chance.scale(1, 5)
    for _ in range(chance.whole(1, 5)):
        heading += chance.between(-0.06, 0.06) if chance.happens(0.8) else chance.between(0, 3)
        ahead, aside = np.array([np.cos(heading), np.sin(heading)]), np.array([-np.sin(heading), np.cos(heading)])
        stroke(sheet, chance.place(2 * side) + 1.5 * side * (along * ahead + sag * along**2 * aside), width)
    shade = chance.between(10, 80) if chance.happens(0.7) else chance.colour(-30, 10) + 220
    return laid(picture, shade, halved(sheet) * chance.between(0.3, 1))


def beads(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Buttons, pearls and studs: shaded, with a glint and a shadow, alone or in a row."""
    side, radius = len(picture), chance.scale(2.2, 10)
    rows, columns = np.ogrid[:side, :side]
    at, heading, bend = chance.place(side, 0.2), chance.between(0, 7), chance.between(-0.15, 0.15)
    gap = radius * chance.one_of((2, 2.2, chance.between(3, 9)))
    colour = chance.between(60, 240) * np.float32(chance.one_of(((1, 1, 1), (1, 0.95, 0.85), (1, 0.8, 0.4))))
    light, rim, picture = np.array([chance.between(-0.45, 0.45), -0.35]), chance.between(0.2, 0.8), picture.copy()
    for _ in range(chance.one_of((1, 2, 3, 12)) if gap > 3 * radius else 12):
        top, left = (max(0, int(each - 2 * radius)) for each in at[::-1])
        near = np.s_[top : top + int(4 * radius) + 2], np.s_[left : left + int(4 * radius) + 2]
        x, y = np.float32((columns[:, near[1]] - at[0]) / radius), np.float32((rows[near[0]] - at[1]) / radius)
        if x.size and y.size:
            distance, from_glint = np.hypot(x, y), np.float32(np.hypot(x - light[0], y - light[1]))
            shadow = np.float32((1.35 - np.hypot(x + light[0] / 2, y - 0.25)) * 2).clip(0, 1) * 0.55
            shade = (1 - rim * from_glint / 1.4).clip(0.1)[..., None] * colour
            shade += 160 * np.exp(-14 * from_glint**2)[..., None]
            picture[near] = laid(laid(picture[near], 0, shadow), shade, ((1 - distance) * radius + 0.5).clip(0, 1))
        heading += bend
        at = at + gap * np.array([np.cos(heading), np.sin(heading)])
    return picture


def chain(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """A necklace or a watch chain: it hangs in a smooth arc, its links repeat, and it may carry a pendant."""
    side, width = len(picture), chance.scale(2.5, 10)
    sheet, span = np.zeros((2 * side, 2 * side), np.uint8), chance.scale(25, 160)
    along = np.linspace(-1, 1, max(8, round(3.5 * span / width / chance.between(0.9, 1.5))))
    sag = chance.between(0.6, 1.8) * (1 - np.abs(along) ** chance.between(1.2, 3.5)) + chance.between(-0.3, 0.3) * along
    path = chance.place(2 * side, 0.25) + span * np.c_[along, sag - 0.8]
    stroke(sheet, path, width * chance.between(0.3, 1), chance.whole(120, 255))
    for link in path.round().astype(int).tolist():
        cv2.circle(sheet, link, round(0.6 * width), chance.whole(190, 255), -1)
    if chance.happens(0.5):
        size = round(width * chance.between(1.5, 3))
        cv2.circle(sheet, (path[len(path) // 2] + (0, size)).astype(int).tolist(), size, 255, chance.one_of((-1, 3)))
    shape = blurred(halved(sheet), chance.scale(0.4, 1.3))
    picture = laid(picture, 0, blurred(shifted(shape, chance.between(-1, 1), 1.5), 1) * chance.between(0.1, 0.7))
    colour = chance.weighted({chance.between(190, 255): 3, chance.between(10, 70): 1})
    return laid(picture, colour * (1 - chance.between(0, 0.2) * chance.field(side, 1).clip(0))[..., None], shape)


def lace(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """A hem, a frill or embroidery: one small motif, again and again along a band."""
    side, step = len(picture), chance.scale(13, 44)
    sheet, turns = np.zeros((2 * side, 2 * side), np.uint8), np.linspace(0, chance.between(-2, 2), chance.whole(5, 16))
    turns += chance.between(-0.6, 0.6) if chance.happens(0.7) else chance.between(0, 7)
    path = np.cumsum(np.c_[np.cos(turns), np.sin(turns)] * step, axis=0)
    path += chance.place(2 * side, 0.2) - path.mean(0)
    motif, is_solid = 0.35 * step * chance.normal(chance.whole(3, 7), 2), chance.happens(0.6)
    if is_solid:
        stroke(sheet, path, step * chance.between(0.3, 1))
    for centre, turn in zip(path, turns, strict=True):
        rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        own = centre + (motif + 0.04 * step * chance.normal(*motif.shape)) @ rotation
        if is_solid:
            cv2.circle(sheet, (centre + 0.4 * step * rotation[1]).astype(int).tolist(), round(0.45 * step), 255, -1)
            cv2.circle(sheet, own[0].astype(int).tolist(), max(1, round(step / 7)), 70, -1)
        else:
            stroke(sheet, own, step / 6)
    white = chance.between(185, 260) - chance.scale(3, 30) * chance.field(side, 4).clip(0)
    colour = white[..., None] if chance.happens(0.8) else chance.between(10, 70)
    return laid(picture, colour, blurred(halved(sheet), chance.scale(0.5, 1.4)))


def _collar(chance: Chance, sheet: np.ndarray, centre: np.ndarray, size: float) -> None:
    """Two wings that meet, as a bow's do too."""
    wing = np.array([[0, 0], [0.9, -0.7], [1, -0.1], [0.5, 0.4]]) + 0.22 * chance.normal(4, 2)
    wing[:, 1] *= chance.scale(0.5, 1.6)
    turn = chance.between(-0.6, 0.6)
    for side in (1, -1):
        corners = (wing + 0.08 * chance.normal(4, 2)) * (side, 1) @ np.array([[1, turn], [-turn, 1]])
        cv2.fillPoly(sheet, [(centre + size * corners).round().astype(np.int32)], 255)


def _flower(chance: Chance, sheet: np.ndarray, centre: np.ndarray, size: float) -> None:
    for _ in range(chance.whole(1, 7)):
        turn, length = chance.between(0, 2 * np.pi), size * chance.between(0.2, 0.45)
        middle = (centre + length * np.array([np.cos(turn), np.sin(turn)])).round().astype(int).tolist()
        axes = round(length), round(length * chance.between(0.4, 0.9))
        cv2.ellipse(sheet, middle, axes, np.degrees(turn), 0, 360, chance.whole(200, 255), -1)


def _band(chance: Chance, sheet: np.ndarray, centre: np.ndarray, size: float) -> None:
    """A cuff, a strap or a cigarette."""
    turns = chance.between(0, 7) + np.linspace(0, chance.one_of((0, 0, chance.between(0, 3))), 12)
    path = np.cumsum(np.c_[np.cos(turns), np.sin(turns)], axis=0) * size / 7
    stroke(sheet, centre + path - path.mean(0), max(7, size * chance.between(0.15, 0.4)))


def white_things(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """As pale as bare paper, but with smooth outlines, some shading, and the scene's own softness."""
    side, size, draw = len(picture), chance.scale(30, 140), chance.weighted({_collar: 4, _flower: 3, _band: 2})
    sheet = np.zeros((2 * side, 2 * side), np.uint8)
    for _ in range(chance.whole(1, 6) if draw is _flower else 1):
        draw(chance, sheet, chance.place(2 * side, 0.15), size * chance.between(0.7, 1.2))
    shape = blurred(halved(sheet), chance.scale(0.4, 2.5 if draw is _flower else 1.2))
    shadow = blurred(shifted(shape, chance.between(-2, 2), chance.between(0, 3)), chance.between(1, 3))
    folds = chance.field(side, size / chance.between(6, 20)).clip(0) * chance.scale(4, 45)
    white = (chance.between(215, 270) - folds + chance.between(0, 0.3) * (grey(picture)[::-1] - 128))[..., None]
    return laid(laid(picture * chance.between(0.5, 1), 0, shadow * chance.between(0, 0.6)), white, shape)


def clouds(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Or snow on a slope, or sun through leaves: ragged patches of all sizes."""
    side, finest, roughness = len(picture), chance.scale(0.7, 2.5), chance.between(0.35, 0.8)
    field = sum(chance.field(side, finest * 2**octave) * roughness ** (3 - octave) for octave in range(4))
    stretch = cv2.getRotationMatrix2D((side / 2, side / 2), chance.between(-40, 40), 1)
    field = cv2.resize(field[:, : round(side / chance.scale(1, 3))], (side, side))
    field = cv2.warpAffine(field, stretch, (side, side), borderMode=cv2.BORDER_REFLECT)
    cover = ((field - chance.between(-0.1, 0.9)) * chance.scale(0.4, 2.5)).clip(0, 1)
    white = chance.between(205, 265) - chance.scale(2, 25) * shifted(field, 0, 2).clip(0)
    return laid(picture, white[..., None] + chance.colour(-6, 6), cover)


def girders(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Cranes, masts and railings: straight rails with bars that repeat."""
    side, span = len(picture), chance.scale(10, 90)
    sheet, width = np.zeros((2 * side, 2 * side), np.uint8), max(1, span * chance.scale(0.04, 0.18))
    turn = chance.one_of((0, np.pi / 2, chance.between(0, np.pi), chance.between(0, np.pi)))
    ahead, aside = np.array([np.cos(turn), np.sin(turn)]), np.array([-np.sin(turn), np.cos(turn)])
    step, style = span * chance.scale(0.3, 1.3), chance.one_of(("zigzag", "zigzag", "rungs", "both"))
    rail = chance.place(2 * side, 0.2) + np.arange(-3 * side, 3 * side, step)[:, None] * ahead
    for depth in range(chance.whole(1, 2)):
        near = rail + depth * span * 0.25 * chance.normal(2)
        far, shade = near + span * aside, chance.whole(150, 255)
        for line in (near, far):
            stroke(sheet, line[[0, -1]], width * 1.4, shade)
        if style != "rungs":
            stroke(sheet, np.where(np.arange(len(near))[:, None] % 2, near, far), width, shade)
        for rung in zip(near, far, strict=True) if style != "zigzag" else ():
            stroke(sheet, np.array(rung), width, shade)
    colour = chance.weighted({240.0: 3, 30.0: 2, 150.0: 1}) + chance.colour(-1, 1) * chance.scale(3, 70)
    lit = 1 - chance.between(0, 0.25) * chance.field(side, 2).clip(0)[..., None]
    picture = laid(picture, 30, shifted(halved(sheet), *chance.normal(2)) * chance.between(0, 0.8))
    return laid(picture, colour * lit, blurred(halved(sheet), chance.between(0.3, 0.9)))


def painted_lines(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """As on a road or a court: smooth, wider than a scratch, and running to one point."""
    side = len(picture)
    sheet, turn = np.zeros((2 * side, 2 * side), np.uint8), chance.between(0, 7)
    vanishing = side + side * chance.scale(2, 12) * np.array([np.cos(turn), np.sin(turn)])
    for _ in range(chance.whole(1, 4)):
        near = vanishing + 3 * (chance.place(2 * side) - vanishing)
        across = np.array([-np.sin(turn), np.cos(turn)]) * chance.scale(8, 40)
        corners = np.array([vanishing, near - across, near + across])
        cv2.fillPoly(sheet, [corners.round().astype(np.int32)], chance.whole(130, 255))
    colour = chance.one_of(((235, 235, 235), (235, 235, 235), (240, 200, 90)))
    return laid(picture, np.array(colour), blurred(halved(sheet), chance.between(0.4, 1.2)))
