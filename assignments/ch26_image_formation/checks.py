from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    close,
    inside,
    levels,
    parts,
    require,
    rounded,
    within,
)
from cvcourse.scenes.sensor import readings


def same_camera(got: Any, expected: Any, case: Case) -> Findings:
    cameras = as_array(got, (3, 4)), np.asarray(expected, float)
    yield require(cameras[0].any(), "The matrix is all zeros.")
    fresh = case.truth["fresh"][None]
    yours, wanted = (cv2.perspectiveTransform(fresh, P / np.abs(P).max()) for P in cameras)
    gaps = np.linalg.norm(yours - wanted, axis=-1)
    yield within(gaps, 0.05, "On new points, the largest distance from the expected pixel")


# Float32 arithmetic leaves these pixels good to about 1e-3.
@question(parts(P=same_camera, pixels=close(atol=0.05)))
def pinhole_camera(rng: Draw) -> Cases:
    def scene(name: str, sides: list[int], turn: float = 1, away: float = 1) -> Case:
        """`sides` has 1 for each point in front of the camera, and -1 for each behind it."""
        axes = cv2.Rodrigues(turn * rng.choice([-1, 1], 3) * rng.uniform(0.4, 1.2, 3))[0]
        position = away * rng.choice([-1, 1], 3) * rng.uniform(2, 6, 3)
        offsets = rng.uniform((-2, -2, 4), (2, 2, 9), (len(sides) + 20, 3))
        offsets[: len(sides), 2] *= sides
        points = position + offsets @ axes
        if name == "integers":
            points = np.round(points).astype(int)
        elif away <= 1:
            points[0] = position + (points[0] - position) / 12
        return Case(
            name,
            points=points[: len(sides)],
            focal=(rng.uniform(500, 600), rng.uniform(650, 750)),
            principal_point=(rng.uniform(300, 340), rng.uniform(220, 260)),
            R=axes,
            position=position,
        ).knowing(fresh=points[len(sides) :].astype(float))

    yield scene("at the origin", [1] * 5, turn=0, away=0)
    yield scene("turned and moved", [1] * 9)
    yield scene("one point", [1])
    yield scene("some are behind", [1, -1, 1, 1, -1, 1])
    yield scene("far from the origin, one behind", [1, -1], away=6)
    yield scene("integers", [1] * 3)


@question(close(dtype="float"))
def defocus(rng: Draw) -> Cases:
    # Depths are made from radii that lie within 0.4 of a whole number, so rounding cannot tip.
    def scene(name: str, image: np.ndarray, radii: np.ndarray, least: float = -0.4) -> Case:
        """A radius is positive in front of the plane of focus, and negative behind it."""
        focus, strength = rng.uniform(1.5, 2.5), rng.uniform(14, 20)
        fractions = rng.uniform(least, 0.4, radii.shape) * np.where(radii < 0, -1, 1)
        depth = 1 / (1 / focus + (radii + fractions) / strength)
        return Case(name, image=image, depth=depth, focus=focus, strength=strength)

    lights = np.zeros((13, 28))
    lights[6, 3::7] = rng.uniform(100, 200, 4)
    yield scene("points of light", lights, np.tile(np.arange(28) // 7, (13, 1)))
    yield scene("near and far", rng.image(9, 12), rng.integers(-3, 4, (9, 12)))
    yield scene("colour", rng.image(10, 7, 3), rng.integers(-2, 3, (10, 7)))
    yield scene("a disc wider than the image", rng.normal(size=(4, 9)), np.tile([5, 5, 4], (4, 3)))
    depth = rng.uniform(1, 9, (5, 6))
    yield Case("a pinhole", image=rng.image(5, 6) / 1, depth=depth, focus=3.0, strength=0.0)
    # Here the radii are just above whole numbers, so that it does not matter how they are rounded.
    for name, image, radii in [
        ("in front", rng.normal(size=(7, 8)), np.tile([0, 1, 2, 1], (7, 2))),
        ("behind", rng.normal(size=(8, 6)), np.tile([-1, -2], (8, 3))),
    ]:
        yield scene(f"away from the border, {name}", image, radii, least=0.1).compared(
            inside(2, close())
        )


@question(close())
def bayer_mosaic(rng: Draw) -> Cases:
    yield Case("default pattern", image=rng.image(4, 6, 3))
    yield Case("BGGR, float", image=rng.uniform(0, 1, (6, 4, 3)), pattern="BGGR")
    yield Case("GRBG, odd sides", image=rng.image(5, 7, 3), pattern="GRBG")
    yield Case("GBRG, uint16", image=rng.integers(0, 4096, (3, 8, 3), np.uint16), pattern="GBRG")
    yield Case("one tile", image=rng.image(2, 2, 3), pattern="RGGB")


@question(close(dtype="float"))
def demosaic(rng: Draw) -> Cases:
    yield Case("default pattern", raw=rng.uniform(0, 1, (8, 10)))
    yield Case("BGGR, uint8", raw=rng.image(10, 6), pattern="BGGR")
    yield Case("GRBG, odd sides", raw=rng.uniform(0, 255, (7, 9)), pattern="GRBG")
    dark = rng.integers(0, 60000, (6, 11), np.uint16)
    dark[2:4, 3:7] = 0
    yield Case("GBRG, readings of 0", raw=dark, pattern="GBRG")
    yield Case("one tile", raw=rng.uniform(0, 1, (2, 2)), pattern="GRBG")
    for pattern in ("RGGB", "BGGR", "GRBG", "GBRG"):
        case = Case(
            f"{pattern}, away from the border",
            raw=4.0 * rng.integers(1, 20, (4, 5)),
            pattern=pattern,
        )
        yield case.compared(inside(1, close()))


@question(rounded())
def blend_light(rng: Draw) -> Cases:
    for name, shape, alpha in [
        ("grey", (9, 14), rng.uniform(0.15, 0.35)),
        ("colour", (7, 10, 3), rng.uniform(0.65, 0.85)),
        ("grey, a map of weights", (11, 8), rng.random((11, 8))),
        ("colour, a map of weights", (6, 9, 3), rng.random((6, 9))),
        ("weights of 0 and 1", (8, 3, 3), rng.permutation(np.arange(24.0) % 2).reshape(8, 3)),
    ]:
        yield Case(name, first=rng.image(*shape), second=rng.image(*shape), alpha=alpha)
    for name, shape, alpha in [
        ("half of each", (1, 3), 0.5),
        ("mostly the first", (2, 3), 0.8),
        ("colour", (1, 2, 3), 0.3),
        ("a map of weights", (2, 2), rng.uniform(0.2, 0.8, (2, 2))),
    ]:
        first, second = rng.image(*shape) // 4 + 192, rng.image(*shape) // 4
        yield Case(f"to a level, {name}", first=first, second=second, alpha=alpha).compared(
            levels(1)
        )


@question(close(dtype="float"))
def grey_world(rng: Draw) -> Cases:
    yield Case("a warm lamp", light=rng.random((6, 9, 3)) ** 2 * [1, 0.6, 0.2])
    yield Case("blue sky, past 1", light=rng.random((8, 3, 3)) ** 3 * [0.8, 1.5, 4])
    cup = rng.crop(load_image("coffee")[::10, ::10], 24, 36)
    yield Case("uint16", light=cup.astype(np.uint16) ** 2)
    yield Case("one pixel", light=rng.uniform((1, 3, 6), (2, 4, 9), (1, 1, 3)) / 10)
    yield Case(
        "uint8, past 255",
        light=np.array([[[250, 20, 200], [240, 90, 230]]], np.uint8) - rng.image(1, 2, 3) // 32,
    )


@question(rounded())
def develop(rng: Draw) -> Cases:
    photo = load_image("motorcycle_left")[::8, ::8]

    def scene(name: str, pattern: str, lamp: tuple, black_level: int, **key: float) -> Case:
        piece = rng.crop(photo, 12, 17)
        piece[2:7, 2:8], piece[8:10, 12:15] = 0, 255  # noise dips below black; highlights clip
        # Each pixel of the piece lights a whole tile of the sensor.
        planes = dict(zip("RGB", cv2.split(readings(piece, lamp, black_level, rng)), strict=True))
        raw = sum(
            np.kron(planes[letter], spot.reshape(2, 2))
            for letter, spot in zip(pattern, np.eye(4, dtype=np.uint16), strict=True)
        )
        return Case(name, raw=raw, pattern=pattern, black_level=black_level, **key)

    yield scene("a warm lamp", "RGGB", (1, 0.6, 0.25), 256)
    yield scene("blue shade, bright", "GBRG", (0.4, 0.7, 1), 128, key=rng.uniform(0.45, 0.55))
    yield scene("dim light, dark", "BGGR", (0.1, 0.2, 0.15), 64, key=rng.uniform(0.05, 0.1))
    yield scene("no black level", "GRBG", (0.6, 1, 0.5), 0)
    # Nothing here is below the black level, or bright enough to clip.
    for name, black_level, key in [
        ("a grey wall", 0, 0.18),
        ("a wall over a black level", 500, 0.18),
        ("a dark wall", 64, 0.06),
    ]:
        lit = np.tile([[900, 500], [500, 200]], (2, 3)) * rng.uniform(0.5, 1.5, (4, 6))
        raw = (lit + black_level).astype(np.uint16)
        case = Case(
            f"{name}, to a level", raw=raw, pattern="RGGB", black_level=black_level, key=key
        )
        yield case.compared(levels(1))
