from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    all_of,
    as_array,
    as_parts,
    close,
    exact,
    levels,
    parts,
    require,
    within,
)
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
    # With b equal to c, these two do not depend on which way the linear part is multiplied.
    for name, kept in [("scale and shift", [[1, 0, 1], [0, 1, 1]]), ("no shift", [1, 1, 0])]:
        matrix = any_transform(rng) * kept
        matrix[1, 0] = matrix[0, 1]
        yield Case(name, matrix=matrix, points=rng.uniform(-20, 20, (3, 2)))


def within_a_pixel(got: Any, expected: Any, case: Case) -> Findings:
    if np.any(np.abs(as_array(got, (2, 3)) - expected) > [1e-5, 1e-5, 1.001]):
        yield from close()(got, expected, case)


@question(close())
def flip_matrix(rng: Draw) -> Cases:
    for direction in ("horizontal", "vertical", "both"):
        short, long = int(rng.integers(2, 200)), int(rng.integers(200, 700))
        yield Case(f"{direction}, wide", shape=(short, long), direction=direction)
        square = Case(f"{direction}, square, to a pixel", shape=(long, long), direction=direction)
        yield square.compared(within_a_pixel)
    yield Case("both, tall", shape=(long, short), direction="both")


def top_two_rows(matrix: Any) -> np.ndarray:
    """For cases in which a third row does no harm."""
    rows = as_array(matrix, (None, 3))
    return as_array(rows[:2] if len(rows) == 3 else rows, (2, 3))


def with_or_without_a_third_row(got: Any, expected: Any, case: Case) -> Findings:
    yield from close(atol=1e-4)(top_two_rows(got), expected[:2], case)


def turns_about_the_centre(got: Any, expected: Any, case: Case) -> Findings:
    """A turn by any angle but 0 will do. Other cases settle the angle."""
    matrix, centre = top_two_rows(got), case.inputs["centre"]
    linear = matrix[:, :2] / case.inputs["scale"]
    (a, b), (c, d) = linear
    errors = [a - d, b + c, np.hypot(a, b) - 1]
    yield within(errors, 1e-4, "The gap between your linear part over `scale` and a rotation")
    yield require(a < 1 - 1e-5, "Your matrix does not turn at all.")
    yield within(matrix @ [*centre, 1] - centre, 5e-4, "The distance that `centre` moves")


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
    yield Case("half a turn", centre=centre(), degrees=180).compared(with_or_without_a_third_row)
    for name, degrees, scale in [("", 40, 1.0), (", enlarged", 100, 2.0), (", shrunk", -65, 0.5)]:
        case = Case(f"the centre stays{name}", centre=centre(), degrees=degrees, scale=scale)
        yield case.compared(turns_about_the_centre)


# Shifts of up to 100 may cancel, which leaves their float32 rounding of about 1e-5.
@question(parts(forward=close(atol=1e-4), backward=close(atol=1e-4)))
def compose(rng: Draw) -> Cases:
    forward_alone = parts(forward=with_or_without_a_third_row, backward=all_of())
    for name, count in (("one step", 1), ("two steps", 2), ("four steps", 4), ("no steps", 0)):
        yield Case(name, steps=[any_transform(rng) for _ in range(count)])
    whole = rng.integers([[2, 1, 1], [-3, 2, 1]], [[5, 4, 9], [0, 5, 9]], (2, 2, 3))
    yield Case("integers", steps=list(whole))
    yield Case("integers, then floats", steps=[whole[0], any_transform(rng), any_transform(rng)])
    for name, count in (("one step", 1), ("two steps", 2), ("four steps", 4)):
        steps = [any_transform(rng) for _ in range(count)]
        yield Case(f"{name}, forward", steps=steps).compared(forward_alone)
    yield Case("integers, forward", steps=list(whole)).compared(forward_alone)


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
PICTURE = levels(9, "uint8")


@question(parts(picture=PICTURE, misfit=close(atol=1e-3)))
def rectify(rng: Draw) -> Cases:
    def wall(grey: bool) -> np.ndarray:
        return rng.crop(load_image("graffiti3", grey)[100:540:4, 200:640:4], 60, 80)

    def clicked() -> np.ndarray:
        return np.array([[24, 6], [68, 18], [60, 42], [6, 53]]) + rng.uniform(-3, 3, (4, 2))

    picture_alone = parts(picture=PICTURE, misfit=all_of())
    # Targets that are one pixel out change the misfit by up to 5%.
    rough_misfit = parts(picture=all_of(), misfit=close(rtol=0.1, atol=1e-3))
    on_its_side = np.roll(clicked().astype(int), 1, axis=0)
    leaning = np.array([[30, 4], [85, 14], [65, 64], [10, 54]]) + rng.uniform(-3, 3, 2)
    for name, grey, corners, shape in [
        ("grey", True, clicked(), (24, 36)),
        ("colour", False, clicked(), (40, 30)),
        ("on its side, integers", False, on_its_side, (33, 21)),
        ("a parallelogram, partly outside", True, leaning, (28, 35)),
    ]:
        yield Case(name, photo=wall(grey), corners=corners, shape=shape).compared(picture_alone)
        size = tuple((np.array(shape) * rng.uniform(1, 3)).astype(int).tolist())
        case = Case(f"{name}: the misfit, roughly", photo=wall(True), corners=corners, shape=size)
        yield case.compared(rough_misfit)
    yield Case("picture and misfit", photo=wall(True), corners=clicked(), shape=(18, 26))
