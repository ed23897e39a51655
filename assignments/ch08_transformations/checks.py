from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_parts, close, exact, levels, parts
from cvcourse.feedback.sketch import Sketch


def any_transform(rng: Draw) -> np.ndarray:
    """The diagonal outweighs the rest, so it is far from singular. It is never symmetric."""
    matrix = rng.uniform([[0.8, 0.2, 3], [-0.5, 0.8, -9]], [[1.6, 0.5, 9], [-0.2, 1.6, -3]])
    return matrix * rng.choice([-1, 1])


@question(close(), sketch=lambda case, moved: Sketch(points=case.inputs["points"], marked=moved))
def apply_affine(rng: Draw) -> Cases:
    for name, count in (("seven points", 7), ("one point", 1), ("two points", 2), ("no points", 0)):
        yield Case(name, matrix=any_transform(rng), points=rng.uniform(-20, 20, (count, 2)))
    yield Case("integer points", matrix=any_transform(rng), points=rng.integers(0, 30, (3, 2)))


@question(close())
def flip_matrix(rng: Draw) -> Cases:
    for direction in ("horizontal", "vertical", "both"):
        short, long = int(rng.integers(2, 200)), int(rng.integers(200, 700))
        yield Case(f"{direction}, wide", shape=(short, long), direction=direction)
        yield Case(f"{direction}, tall", shape=(long, short), direction=direction)


# The shift is a difference of products up to 100, so float32 leaves about 1e-5 in it.
@question(close(atol=1e-4))
def rotation_matrix(rng: Draw) -> Cases:
    def centre() -> tuple[float, ...]:
        return tuple(rng.uniform((25, 5), (40, 20)).tolist())

    yield Case("about the origin", centre=(0, 0), degrees=rng.uniform(10, 40))
    yield Case("about a point", centre=centre(), degrees=rng.uniform(50, 80))
    yield Case("clockwise", centre=centre(), degrees=rng.uniform(-170, -100))
    yield Case(
        "enlarged", centre=centre(), degrees=rng.uniform(190, 260), scale=rng.uniform(1.5, 2)
    )
    yield Case("no turn", centre=centre(), degrees=0, scale=rng.uniform(0.3, 0.7))
    yield Case("whole numbers", centre=(int(rng.integers(9, 40)), 7), degrees=30, scale=2)


# Shifts of up to 100 may cancel, which leaves their float32 rounding of about 1e-5.
@question(parts(forward=close(atol=1e-4), backward=close(atol=1e-4)))
def compose(rng: Draw) -> Cases:
    for name, count in (("one step", 1), ("two steps", 2), ("four steps", 4), ("no steps", 0)):
        yield Case(name, steps=[any_transform(rng) for _ in range(count)])
    whole = rng.integers([[2, 1, 1], [-3, 2, 1]], [[5, 4, 9], [0, 5, 9]], (2, 2, 3))
    yield Case("integers", steps=list(whole))
    yield Case("integers, then floats", steps=[whole[0], any_transform(rng), any_transform(rng)])


def on_each_matrix(answer: Callable, matrices: np.ndarray) -> list[Any]:
    """Calls your function on each of the matrices, and lists the names that it returns."""
    return [answer(matrix) for matrix in matrices]


def same_names(got: Any, expected: Any, case: Case) -> Findings:
    for index, yours in enumerate(as_parts(got, *["a name"] * len(expected))):
        matrix = case.inputs["matrices"][index].round(4).tolist()
        for finding in exact()(yours, expected[index], case):
            yield replace(finding, text=f"matrices[{index}] is about {matrix}. {finding.text}")


@question(same_names, probe=on_each_matrix)
def classify_transform(rng: Draw) -> Cases:
    def mixed(name: str, *linear_parts: Any, noise: float = 0, turns: bool = True) -> Case:
        """Six of each, turned and shifted, and shuffled so that the order cannot be learnt."""
        matrices = []
        for linear in linear_parts * 6:
            degrees = rng.uniform(-180, 180) if turns else 90 * rng.integers(4)
            turn = cv2.getRotationMatrix2D((0, 0), float(degrees), 1)[:, :2]
            matrices.append(np.column_stack([turn @ linear, rng.uniform(-50, 50, 2)]))
        batch = rng.permutation(matrices) + rng.uniform(-noise, noise, (len(matrices), 2, 3))
        return Case(name, matrices=batch if turns else batch.round().astype(int))

    same, big, small = np.eye(2), rng.uniform(1.5, 3), rng.uniform(0.4, 0.7)
    yield mixed("plain", same, big * same, small * same, [[big, 1], [0, small]])
    yield mixed("whole numbers", same, 3 * same, [[1, 1], [0, 1]], np.diag([2, 3]), turns=False)
    yield mixed("areas kept", same, big * same, np.diag([big, 1 / big]), [[1, small], [0, 1]])
    yield mixed("equal sides", same, small * same, [[1, 0.6], [0, 0.8]], [[2, 1], [1, 2]])
    yield mixed("mirrors", same, big * same, np.diag([-1, 1]), np.diag([big, -big]))
    near = 1.01 * same, 0.99 * same, np.diag([1, 1.01]), [[1, 0.01], [0, 1]]
    yield mixed("near misses, with noise", same, *near, noise=1e-7)


def fit_sketch(case: Case, matrix: Any) -> Sketch:
    landed = cv2.transform(case.inputs["src"][None].astype(float), np.asarray(matrix, float))
    return Sketch(points=case.inputs["dst"], marked=landed)


# Normal equations in float32 lose up to 2e-5.
@question(close(atol=2e-4), sketch=fit_sketch)
def fit_affine(rng: Draw) -> Cases:
    def pairs(count: int, noise: float) -> dict[str, np.ndarray]:
        # Spread round an ellipse, so that no three are near one line.
        around = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.3, count)) / count
        src = np.column_stack([20 + 30 * np.cos(around), 10 + 20 * np.sin(around)])
        dst = cv2.transform(src[None], any_transform(rng))[0] + rng.normal(0, noise, (count, 2))
        return {"src": src, "dst": dst}

    yield Case("three pairs", **pairs(3, 0))
    yield Case("four noisy pairs", **pairs(4, 2))
    yield Case("many noisy pairs", **pairs(25, 5))
    yield Case("integers", **{name: each.astype(int) for name, each in pairs(8, 3).items()})
    on_a_line = pairs(7, 2)
    on_a_line["src"][2] = on_a_line["src"][:2].mean(axis=0)
    yield Case("the first three on a line", **on_a_line)


# Some versions of OpenCV round positions to 1/32 of a pixel. On the sharpest edge, that moves a
# value by 255/64 for each axis, so with the final rounding two right pictures may be 9 apart.
@question(parts(picture=levels(9, "uint8"), misfit=close(atol=1e-3)))
def rectify(rng: Draw) -> Cases:
    def wall(grey: bool) -> np.ndarray:
        return rng.crop(load_image("graffiti3", grey)[100:540:4, 200:640:4], 60, 80)

    def clicked() -> np.ndarray:
        return np.array([[24, 6], [68, 18], [60, 42], [6, 53]]) + rng.uniform(-3, 3, (4, 2))

    yield Case("grey", photo=wall(True), corners=clicked(), shape=(24, 36))
    yield Case("colour", photo=wall(False), corners=clicked(), shape=(40, 30))
    on_its_side = np.roll(clicked().astype(int), 1, axis=0)
    yield Case("on its side, integers", photo=wall(False), corners=on_its_side, shape=(33, 21))
    leaning = np.array([[30, 4], [85, 14], [65, 64], [10, 54]]) + rng.uniform(-3, 3, 2)
    yield Case("a parallelogram, partly outside", photo=wall(True), corners=leaning, shape=(28, 35))
