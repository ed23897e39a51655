from dataclasses import replace
from typing import Any

import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, close, exact, parts, require


@question(parts(gx=close(dtype="float"), gy=close(dtype="float")))
def image_gradients(rng: Draw) -> Cases:
    for operator in ("prewitt", "sobel", "scharr"):
        yield Case(operator, image=rng.normal(size=(6, 9)), operator=operator)
    yield Case("default operator", image=rng.integers(-99, 99, (8, 5)))
    yield Case("uint8", image=rng.image(7, 10), operator="scharr")
    photo = rng.crop(load_image("camera")[120:190, 240:320], 18, 24)
    yield Case("photo", image=photo, operator="prewitt")


@question(close())
def thin_edges(rng: Draw) -> Cases:
    # No two magnitudes are close, and no direction is within 0.2 degrees of halfway.
    def field(name: str, degrees: np.ndarray) -> Case:
        lengths = rng.uniform(0.5, 2) * (1 + rng.permutation(degrees.size)).reshape(degrees.shape)
        gradient = lengths * np.exp(1j * np.radians(degrees))
        return Case(name, gx=gradient.real.copy(), gy=gradient.imag.copy())

    yield field("along the axes", 90 * rng.integers(0, 4, (7, 10)) + rng.uniform(-9, 9, (7, 10)))
    yield field("diagonal", 90 * rng.integers(0, 4, (10, 7)) + rng.uniform(36, 54, (10, 7)))
    yield field("any direction", 45 * rng.integers(0, 8, (9, 12)) + rng.uniform(-22, 22, (9, 12)))
    yield field(
        "nearly halfway", 45 * rng.integers(0, 8, (12, 14)) + rng.choice([-22.3, 22.3], (12, 14))
    )

    # Equal magnitudes come from equal components, so these ties are exact in any precision.
    for name, directions in [
        ("ties along the axes", [(1, 0), (-1, 0), (0, 1), (0, -1)]),
        ("ties along the diagonals", [(1, 1), (-1, -1), (1, -1), (-1, 1)]),
    ]:
        gx, gy = rng.choice(directions, (13, 11)).T * rng.integers(0, 4, (11, 13)) / 4
        yield Case(name, gx=gx, gy=gy)


def to_the_end(got: Any, expected: Any, case: Case) -> Findings:
    for finding in exact()(got, expected, case):
        short = finding.failed and np.all(np.asarray(got) <= expected)
        yield replace(finding, symptom="stops short") if short else finding


@question(exact())
def hysteresis(rng: Draw) -> Cases:
    # Every value is exactly on a threshold or well clear of it.
    def specks(height: int, width: int, values: list) -> np.ndarray:
        return rng.choice(values, (height, width), p=[0.4, 0.27, 0.3, 0.03])

    def among_specks(pattern: np.ndarray) -> np.ndarray:
        return np.vstack(
            [np.pad(pattern, ((0, 1), (0, 0))), specks(6, pattern.shape[1], [0, 1, 5, 9])]
        )

    fractions = specks(18, 23, [0, 0.2, 0.4, 0.8]) * rng.uniform(0.9, 1.1, (18, 23))
    yield Case("specks", magnitude=fractions, low=0.3, high=0.6)
    on_the_line = specks(21, 17, [0, 99, 100, 200]).astype(np.uint8)
    on_the_line[0, :4] = 200, 100, 0, 199
    yield Case("exactly on the thresholds", magnitude=on_the_line, low=100, high=200)

    # From its middle, the chain runs up, down, left and right, and turns only by diagonal steps.
    snake = np.zeros((21, 23))
    snake[::2, 1:-1] = snake[1::4, -1] = snake[3::4, 0] = 5
    snake[10, rng.integers(1, 22)] = 9
    yield Case("a long, winding chain", magnitude=among_specks(snake), low=3, high=7).compared(
        to_the_end
    )

    # Too deep for recursion, yet so compact that sweeping it over and over is still quick.
    patch = np.full((58, 64), 5)
    patch[rng.integers(27, 31), rng.integers(30, 34)] = 9
    yield Case("a large patch", magnitude=among_specks(patch), low=3, high=7).compared(to_the_end)

    sides = np.zeros((9, 12))
    sides[2:-2, [0, -1]] = sides[[0, -1], 2:-2] = 5
    sides[rng.integers(2, 7), 0] = sides[0, rng.integers(2, 10)] = 9
    sides[3:6, 3:9] = specks(3, 6, [0, 1, 5, 9])
    yield Case("opposite borders", magnitude=sides, low=3, high=7)
    yield Case("equal thresholds", magnitude=rng.integers(0, 9, (6, 8)), low=5, high=5)
    yield Case("nothing strong", magnitude=rng.uniform(0, 6, (5, 7)), low=2, high=7)


@question(exact())
def hough_lines(rng: Draw) -> Cases:
    def clear_of_halves(edges: np.ndarray, n_angles: int) -> np.ndarray:
        """Without the few pixels whose vote rounding could tip."""
        down, across = np.indices(edges.shape)
        turned = np.multiply.outer(
            across + 1j * down, (-1 + 0j) ** -np.linspace(0, 1, n_angles + 1)
        )
        return edges & (np.abs(turned.real % 1 - 0.5) > 2e-4).all(axis=2)

    for name, shape, share, n_angles in [
        ("four angles", (7, 11), 0.3, 4),
        ("tall", (17, 8), 0.2, 25),
        ("nearly all edges", (9, 12), 0.9, 12),
        ("one angle", (5, 9), 0.5, 1),
    ]:
        yield Case(
            name, edges=clear_of_halves(rng.random(shape) < share, n_angles), n_angles=n_angles
        )
    line = np.roll(np.eye(20, 28, dtype=bool)[::-1], rng.integers(8), 1) | (
        rng.random((20, 28)) < 0.03
    )
    yield Case("a line, default angles", edges=clear_of_halves(line, 180))
    long = rng.random((3, 300)) < 0.1
    long[rng.integers(3)] = True
    yield Case("a long line", edges=long, n_angles=2)
    yield Case("no edges", edges=np.zeros((4, rng.integers(5, 9)), bool), n_angles=6)


# The tolerance lets a filter do the counting. No distance between pixels ends in exactly a half.
same_votes = close(atol=1e-3)


def with_room_to_count(got: Any, expected: Any, case: Case) -> Findings:
    # 256 votes take a radius of 40, which is too slow for four nested loops. So go by the dtype.
    yield from same_votes(got, expected, case)
    dtype = np.asarray(got).dtype
    text = f"The votes are right, but {dtype} cannot hold those of a large circle."
    yield require(dtype.itemsize > 1, text)


@question(same_votes)
def hough_circles(rng: Draw) -> Cases:
    def dots(height: int, width: int, count: int) -> np.ndarray:
        return rng.permutation(height * width).reshape(height, width) < count

    yield Case("one pixel", edges=np.pad(dots(4, 6, 1), 4), radii=[3])
    yield Case("scattered pixels", edges=dots(11, 15, 20), radii=[1, 2, 4])
    yield Case("radii out of order", edges=dots(14, 9, 15), radii=[6, 2, 5])
    yield Case("larger than the image", edges=dots(6, 8, 24), radii=[7, 12])
    down, across = np.indices((15, 19)) - rng.integers(3, 9, (2, 1, 1))
    rim = np.abs(down**2 + across**2 - 25) < 4
    yield Case("a circle", edges=rim | dots(15, 19, 6), radii=[4, 5, 6]).compared(
        with_room_to_count
    )
    yield Case("no edges", edges=dots(4, int(rng.integers(5, 9)), 0), radii=[1, 2])


# Top left corners of windows in which each comparison that Canny makes is decided by more than
# 0.001, far beyond the error of float32. Turning or mirroring a window does not change that.
WINDOWS = {
    "camera": [(144, 304), (222, 326), (142, 273), (206, 256), (120, 190), (190, 168)],
    "coins": [(128, 325), (177, 329), (30, 333), (44, 314), (252, 97), (174, 156)],
    "cat": [(65, 315), (109, 285), (21, 210), (247, 232), (215, 300), (92, 118)],
    "grass": [(363, 260), (406, 314), (357, 201), (379, 278), (437, 436), (352, 394)],
}


@question(exact())
def canny(rng: Draw) -> Cases:
    for name, photo, (height, width), sigma, low, high in [
        ("camera", "camera", (30, 40), 1.0, 4, 14),
        ("coins", "coins", (36, 28), 1.6, 2, 7),
        ("cat", "chelsea", (32, 42), 2.2, 1.0, 2.5),
        ("grass", "camera", (26, 34), 0.8, 3, 9),
    ]:
        top, left = rng.choice(WINDOWS[name])
        window = load_image(photo, grey=True)[top : top + height, left : left + width]
        image = np.rot90(window[:: rng.choice([-1, 1])], int(rng.integers(4))).copy()
        yield Case(name, image=image, sigma=sigma, low=low, high=high)
