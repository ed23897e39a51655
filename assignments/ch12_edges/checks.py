from dataclasses import replace
from typing import Any

import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_array, close, exact, parts, require, up_to_scale


@question(parts(gx=close(dtype="float"), gy=close(dtype="float")))
def image_gradients(rng: Draw) -> Cases:
    # Inside a frame of zeros two pixels wide, every way of treating the border gives the same.
    # The first four test the weights alone, and the rest test each operator's sign and scale too.
    weights_alone = parts(gx=up_to_scale(), gy=up_to_scale())
    for operator in ("prewitt", "sobel", "scharr"):
        image = np.pad(rng.normal(size=(3, 5)), 2)
        yield Case(operator, image=image, operator=operator).compared(weights_alone)
    yield Case("default operator", image=np.pad(rng.normal(size=(4, 2)), 2)).compared(weights_alone)
    yield Case("at the border", image=rng.normal(size=(4, 6)), operator="sobel")
    whole = rng.integers(-99, 99, (3, 4))
    yield Case("signed integers", image=np.pad(whole, 2), operator="sobel")
    yield Case("uint8", image=np.pad(rng.image(4, 6), 2), operator="scharr")
    photo = rng.crop(load_image("camera")[120:190, 240:320], 18, 24)
    yield Case("photo", image=photo, operator="prewitt")


@question(close())
def thin_edges(rng: Draw) -> Cases:
    def polar(name: str, lengths: np.ndarray, degrees: Any) -> Case:
        gradient = rng.uniform(0.5, 2) * lengths * np.exp(1j * np.radians(degrees))
        return Case(name, gx=gradient.real.copy(), gy=gradient.imag.copy())

    # Only the two cases that say so have a gradient in the outermost pixels.
    for degrees, (down, across) in {0: (0, 1), 45: (1, 1), 90: (1, 0), 135: (1, -1)}.items():
        ridge = np.zeros((5, 6))
        for step, length in [(-1, 1), (0, 3), (1, 2)]:
            ridge[2 + step * down, 2 + step * across] = length
        yield polar(f"one crest at {degrees} degrees", ridge, degrees)

    # No two magnitudes are close, and no direction is within 0.2 degrees of halfway.
    def field(name: str, degrees: np.ndarray) -> Case:
        lengths = (1 + rng.permutation(degrees.size)).reshape(degrees.shape)
        return polar(name, np.pad(lengths, 1), np.pad(degrees, 1))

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
        yield Case(name, gx=np.pad(gx, 1), gy=np.pad(gy, 1))

    # Some of these crests would lose to a repeated, a mirrored or a wrapped neighbour.
    yield polar("at the border", np.array([[5, 2, 1, 8], [9, 3, 4, 6], [7, 1, 2, 3]]), 0)
    yield polar("at the border, diagonal", np.array([[2, 4, 6, 5], [3, 9, 7, 1]]), 45)


def to_the_end(got: Any, expected: Any, case: Case) -> Findings:
    for finding in exact()(got, expected, case):
        short = finding.failed and np.all(np.asarray(got) <= expected)
        yield replace(finding, symptom="stops short") if short else finding


@question(exact())
def hysteresis(rng: Draw) -> Cases:
    # Every value is exactly on a threshold or well clear of it. Only the cases that say so have
    # edges in the outermost pixels.
    def specks(height: int, width: int, values: list) -> np.ndarray:
        return np.pad(rng.choice(values, (height, width), p=[0.4, 0.27, 0.3, 0.03]), 1)

    def beside_a_speck(name: str, pattern: Any) -> Case:
        magnitude = np.pad(pattern, ((1, 1), (1, 3 + int(rng.integers(6)))))
        magnitude[rng.integers(1, len(magnitude) - 1), -2] = 5
        return Case(name, magnitude=magnitude, low=3, high=7)

    yield beside_a_speck("weak beside strong", [[1, 0, 0], [0, 9, 5], [0, 5, 0]])
    yield beside_a_speck("a short chain", [[9, 5, 5, 1], [0, 0, 5, 0], [0, 0, 5, 5]])
    yield beside_a_speck("diagonal steps", [[5, 0, 5], [0, 9, 0], [5, 0, 5]])
    fractions = specks(18, 23, [0, 0.2, 0.4, 0.8]) * rng.uniform(0.9, 1.1, (20, 25))
    yield Case("specks", magnitude=fractions, low=0.3, high=0.6)
    on_the_line = specks(10, 8, [0, 99, 100, 200]).astype(np.uint8)
    on_the_line[1:3] = 0
    on_the_line[1, 1:7] = 200, 100, 99, 0, 199, 100
    yield Case("exactly on the thresholds", magnitude=on_the_line, low=100, high=200)

    # From its middle, the chain runs up, down, left and right, and turns only by diagonal steps.
    snake = np.zeros((21, 23))
    snake[::2, 1:-1] = snake[1::4, -1] = snake[3::4, 0] = 5
    snake[10, rng.integers(1, 22)] = 9
    yield beside_a_speck("a long, winding chain", snake).compared(to_the_end)

    # Too deep for recursion, yet so compact that sweeping it over and over is still quick.
    patch = np.full((58, 64), 5)
    patch[rng.integers(27, 31), rng.integers(30, 34)] = 9
    yield beside_a_speck("a large patch", patch).compared(to_the_end)

    sides = np.zeros((9, 12))
    sides[2:-2, [0, -1]] = sides[[0, -1], 2:-2] = 5
    sides[rng.integers(2, 7), 0] = sides[0, rng.integers(2, 10)] = 9
    yield Case("opposite borders", magnitude=sides, low=3, high=7)

    # One threshold passes this. Its mask is the same on every seed, so it earns nothing alone.
    level = int(rng.integers(2, 50))
    steps = np.pad(level + np.array([[0, -1, 1, -1], [-1, -1, -1, 0]]), 1)
    yield Case("equal thresholds", magnitude=steps, low=level, high=level)
    yield Case("nothing strong", magnitude=rng.uniform(0, 6, (5, 7)), low=2, high=7)


def one_vote_at_each_angle(got: Any, expected: Any, case: Case) -> Findings:
    totals, pixels = (
        as_array(got, (None, case.inputs["n_angles"])).sum(0),
        case.inputs["edges"].sum(),
    )
    text = f"Each column should hold {pixels} votes, one from each edge pixel. Yours hold {totals}."
    yield require(np.all(totals == pixels), text)


@question(exact())
def hough_lines(rng: Draw) -> Cases:
    def clear_of_halves(edges: np.ndarray, n_angles: int) -> np.ndarray:
        """Without the few pixels whose vote rounding could tip."""
        down, across = np.indices(edges.shape)
        turned = np.multiply.outer(
            across + 1j * down, (-1 + 0j) ** -np.linspace(0, 1, n_angles + 1)
        )
        return edges & (np.abs(turned.real % 1 - 0.5) > 2e-4).all(axis=2)

    # Half of these images have a diagonal of whole length, which D must not round up.
    dot = np.zeros((6, 8), bool)
    dot[rng.integers(1, 6), rng.integers(1, 8)] = True
    yield Case("one pixel", edges=dot, n_angles=4)
    for name, shape, share, n_angles in [
        ("two angles", (6, 8), 0.4, 2),
        ("four angles", (7, 11), 0.3, 4),
        ("tall", (17, 8), 0.2, 25),
        ("nearly all edges", (9, 12), 0.9, 12),
        ("one angle", (5, 12), 0.5, 1),
    ]:
        yield Case(
            name, edges=clear_of_halves(rng.random(shape) < share, n_angles), n_angles=n_angles
        )
    line = np.roll(np.eye(20, 28, dtype=bool)[::-1], rng.integers(8), 1) | (
        rng.random((20, 28)) < 0.03
    )
    yield Case("a line, default angles", edges=clear_of_halves(line, 180))
    long = rng.random((300, 3)) < 0.1
    long[:, rng.integers(3)] = True
    yield Case("a long line", edges=long, n_angles=1)
    crowd = rng.random((8, 15)) < 0.5
    yield Case("every vote is counted", edges=crowd, n_angles=5).compared(one_vote_at_each_angle)
    yield Case("no edges", edges=np.zeros((4, rng.integers(5, 9)), bool), n_angles=6)


# The tolerance lets a filter do the counting. No distance between pixels ends in exactly a half.
def same_votes(got: Any, expected: Any, case: Case) -> Findings:
    for finding in close(atol=1e-3)(got, expected, case):
        most, pixels = np.max(got, initial=0), case.inputs["edges"].sum()
        if finding.failed and most > pixels:
            finding.text += f" One centre has {most:g} votes, from {pixels} edge pixel(s)."
        yield finding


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
    yield Case("rings that overlap", edges=np.pad(dots(2, 3, 4), 3), radii=[1, 2])
    yield Case("radii out of order", edges=np.pad(dots(5, 2, 4), 6), radii=[5, 2, 4])
    yield Case("scattered pixels", edges=dots(11, 15, 20), radii=[1, 2, 4])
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
    # Discs clear of the border, whose crests stay put if the blurred image is rounded to uint8.
    down, across = np.indices((19, 30))
    left, right = (np.clip(4.9 - np.hypot(across - x, down - 9.1), 0, 1) for x in (8.4, 21.4))
    for name, scene in [
        ("a bright disc", 200 * left),
        ("a faint disc beside it", 200 * left + 50 * right),
        ("a disc that fades", left * (200 - 19 * np.clip(across - 4, 0, 9))),
    ]:
        wider = np.pad(scene.astype(np.uint8), ((0, 0), (int(rng.integers(6)), 0)))
        image = np.rot90(wider[:: rng.choice([-1, 1])], int(rng.integers(4))).copy()
        yield Case(name, image=image, sigma=0.7, low=6, high=30)
