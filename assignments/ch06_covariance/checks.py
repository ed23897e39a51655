from dataclasses import replace
from typing import Any

import numpy as np

from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    all_of,
    as_array,
    as_numbers,
    as_parts,
    axis_angle,
    close,
    parts,
    require,
    same_set,
    up_to_scale,
    up_to_sign,
    within,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.silhouettes import outlines, posed

# Drawn 40 pixels across at any whole angle, each has eigenvalues more than 2.5 times apart and a
# skewness beyond 0.15, so neither the long axis nor its thin end is in doubt.
# The turns put one long axis in each quarter of a half turn.
TAPERED = {"stiletto": 87, "dress": 337, "rucksack": 205, "trainer": 162}


SPREAD = close(rtol=1e-4)  # a float32 mean of squares cancels


@question(parts(centre=close(), covariance=SPREAD))
def blob_covariance(rng: Draw) -> Cases:
    centre_alone = parts(centre=close(), covariance=all_of())
    proportions = parts(centre=all_of(), covariance=up_to_scale(1e-4))
    specks = np.pad(rng.random((4, 9)) < 0.6, ((1, 0), (6, 2)))
    yield Case("specks", mask=specks)
    yield Case("specks, the centre", mask=specks).compared(centre_alone)
    horse = np.pad(posed(outlines()["horse"], 40, rng.uniform(-20, 0)), ((0, 0), (9, 0)))
    yield Case("a horse, the centre", mask=horse).compared(centre_alone)
    yield Case("a horse, up to scale", mask=horse).compared(proportions)

    # The rest equal their own transposes, so they say nothing of which axis is x.
    down, across = np.indices((int(rng.integers(6, 30)),) * 2)
    bar = np.abs(down - across) < 3
    yield Case("a slanted bar, up to scale", mask=bar).compared(proportions)
    yield Case("0 and 255", mask=np.pad(bar, (2, 0)) * np.uint8(255))
    values = np.triu(rng.integers(-1, 4, (7, 7)), 1)
    yield Case("any values", mask=values + values.T + np.diag([-1, 0, 1, 2, 0, 0, 3]))
    yield Case("one pixel", mask=np.pad([[True]], rng.integers(1, 9, 2)))


def stretching(along: float, across: float, degrees: float) -> np.ndarray:
    """The symmetric matrix that stretches by `along` at this angle, and by `across` across it."""
    direction = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    return across * np.eye(2) + (along - across) * np.outer(direction, direction)


def diagonalises(got: Any, expected: Any, case: Case) -> Findings:
    values, vectors = as_parts(got, "values", "vectors")
    ascending = np.allclose(as_array(values, (2,))[::-1], expected[0], atol=1e-6)
    for finding in parts(values=close())([values], [expected[0]], case):
        yield replace(finding, symptom="ascending" if ascending else None)
    matrix, vectors = case.inputs["matrix"], as_array(vectors, (2, 2))
    symptom = None if matrix[0, 1] else "diagonal"
    # These leave room for float32.
    lengths = np.linalg.norm(vectors, axis=0)
    yield within(lengths - 1, 1e-4, "The largest gap between a column's length and 1", symptom)
    yield within(vectors[:, 0] @ vectors[:, 1], 1e-4, "The dot product of the two columns", symptom)
    errors = matrix @ vectors - vectors * expected[0]
    what = "The values are right, but for a column v, the largest entry of Av - λv"
    yield within(errors, 1e-4 * np.abs(matrix).max(), what, symptom)


def values_in_any_order(got: Any, expected: Any, case: Case) -> Findings:
    values = np.sort(as_array(as_parts(got, "values", "vectors")[0], (2,)))
    yield from parts(values=close())([values], [np.sort(expected[0])], case)


@question(diagonalises)
def eigen_2x2(rng: Draw) -> Cases:
    def size() -> float:
        return rng.uniform(1, 3)

    yield Case("p above r", matrix=stretching(4 + size(), size(), rng.uniform(15, 35)))
    yield Case("r above p", matrix=stretching(90 * size(), size(), rng.uniform(105, 125)))
    yield Case("negative", matrix=stretching(size(), -4 - size(), rng.uniform(55, 75)))
    yield Case("small entries", matrix=stretching(size() / 1000, 0, rng.uniform(145, 165)))
    p, q = rng.integers(1, 30, 2)
    yield Case("integers, p equals r", matrix=np.array([[p, -q], [-q, p]]))
    for name, matrix in [
        ("values alone", stretching(4 + size(), size(), rng.uniform(20, 70))),
        ("values alone, negative", stretching(-size(), -4 - size(), rng.uniform(110, 160))),
        ("values alone, singular", stretching(size(), 0, rng.uniform(20, 70))),
        ("values alone, integers", np.array([[p, q], [q, p + 3]])),
    ]:
        yield Case(name, matrix=matrix).compared(values_in_any_order)
    # Reading off the diagonal passes these. The same on every seed, they earn nothing alone.
    yield Case("diagonal, p above r", matrix=np.diag([5.5, 2]))
    yield Case("diagonal, r above p", matrix=np.diag([1.5, 6]))
    yield Case("equal eigenvalues", matrix=2.5 * np.eye(2))


@question(parts(a=close(), b=close(rtol=1e-4), angle=axis_angle()))
def principal_axes(rng: Draw) -> Cases:
    axes_alone = parts(a=close(), b=close(rtol=1e-4), angle=all_of())
    angle_alone = parts(a=all_of(), b=all_of(), angle=axis_angle())
    for name, degrees in [("shallow", 25), ("steep", 65), ("steep, rising", 115), ("rising", 155)]:
        matrix = stretching(rng.uniform(50, 200), rng.uniform(8, 30), degrees + rng.uniform(-9, 9))
        yield Case(f"{name}, the axes", covariance=matrix).compared(axes_alone)
        yield Case(f"{name}, the angle", covariance=matrix).compared(angle_alone)
    yield Case(
        "exactly vertical", covariance=np.diag([rng.uniform(0.1, 0.4), rng.uniform(0.6, 0.9)])
    )
    # In float32 the small eigenvalue can come out near +1e-6, and its root near 1e-3.
    line = Case(
        "a line, just below 0",
        covariance=stretching(rng.uniform(4, 9), -1e-12, rng.uniform(20, 70)),
    )
    yield line.compared(parts(a=close(), b=close(atol=0.01), angle=axis_angle()))


# Near e = 0 the root magnifies rounding: 1e-7 in the ratio becomes 3e-4.
@question(close(atol=2e-3))
def eccentricity(rng: Draw) -> Cases:
    def blobs(count: int, scale: float = 1) -> list[np.ndarray]:
        draws = rng.uniform((10, 1, 20), (30, 8, 70), (count, 3))
        return [scale * stretching(*draw) for draw in draws]

    yield Case("tilted", covariances=np.array(blobs(5)))
    yield Case("just one", covariances=np.array(blobs(1)))
    yield Case("two small ones", covariances=np.array(blobs(2, scale=0.01)))
    upright = [np.diag(rng.integers((1, 10), (9, 30))) for _ in range(3)]
    yield Case("upright integers", covariances=np.array(upright))
    disc, line = rng.uniform(1, 9) * np.eye(2), stretching(rng.uniform(1, 9), -1e-12, 30)
    yield Case("a disc and a line", covariances=np.array([disc, line, *blobs(2)]))
    yield Case("a single pixel", covariances=np.array([*blobs(2), np.zeros((2, 2))]))


def components_and_scores(got: Any, expected: Any, case: Case) -> Findings:
    components, variances, scores = as_parts(got, "components", "variances", "scores")
    shape, wanted = as_numbers(components).shape, np.shape(expected[0])
    text = f"In components: The shape is {shape}, expected {wanted}, with one in each row."
    yield require(shape == wanted, text, "columns" if shape == wanted[::-1] else None)
    # An eigenvector's rounding error is the matrix's over the gap to the next eigenvalue.
    first_two = parts(components=up_to_sign(axis=1, rtol=1e-3), variances=close(rtol=1e-4))
    yield from first_two([components, variances], expected[:2], case)
    signs = np.sign(np.sum(np.multiply(components, expected[0]), axis=1))
    yield from parts(scores=close(rtol=1e-3))([scores], [expected[2] * signs], case)


@question(components_and_scores)
def pca(rng: Draw) -> Cases:
    def cloud(count: int, width: int) -> np.ndarray:
        """Points whose variance halves from one axis to the next."""
        rank = min(count - 1, width, 6)
        # A first column of ones makes the others sum to zero.
        places = np.linalg.qr(np.column_stack([np.ones(count), rng.normal(size=(count, rank))]))[0]
        axes = np.linalg.qr(rng.normal(size=(width, rank)))[0]
        spreads = rng.uniform(15, 20) * np.sqrt(count / 2.0 ** np.arange(rank))
        return places[:, 1:] * spreads @ axes.T + rng.uniform(110, 140, width)

    each_part = {
        "components": up_to_sign(axis=1, rtol=1e-3),
        "variances": close(rtol=1e-4),
        "scores": up_to_sign(axis=0, rtol=1e-3),
    }
    for name, data, k in [("two of five", cloud(30, 5), 2), ("all three", cloud(12, 3), 3)]:
        for part in each_part:
            others = {other: all_of() for other in each_part if other != part}
            yield Case(f"{name}, {part}", data=data, k=k).compared(parts(**each_part | others))
    yield Case("only the first", data=cloud(20, 4) - 130, k=1)
    yield Case("fewer points than columns", data=cloud(7, 16), k=4)
    yield Case("uint8", data=cloud(25, 9).astype(np.uint8), k=3)


def distances_from_the_axes(got: Any, expected: Any, case: Case) -> Findings:
    """|x'| and |y'|, which do not depend on the way that either axis points."""
    yours, wanted = (np.sort(np.abs(as_array(each, (None, 2))), axis=0) for each in (got, expected))
    if yours.shape != wanted.shape or np.abs(yours - wanted).max() > 0.01:
        yield from same_set(atol=0.01)(got, expected, case)


# A hundredth of a pixel is ample for float32.
@question(same_set(atol=0.01), sketch=lambda case, points: Sketch(marked=points))
def stand_upright(rng: Draw) -> Cases:
    things = outlines()
    for name, degrees in TAPERED.items():
        mask = np.pad(posed(things[name], 40, degrees + int(rng.integers(-6, 7))), ((0, 0), (7, 0)))
        yield Case(name, mask=mask)
        yield Case(f"{name}, either way up or round", mask=mask).compared(distances_from_the_axes)
        if name == "stiletto":
            yield Case("turned half round, 0 and 255", mask=np.rot90(mask, 2) * np.uint8(255))
    # Its centre is a whole pixel, so the covariance is diagonal without any rounding.
    tee = np.zeros((16, 5), bool)
    tee[0] = tee[:, 2] = True
    yield Case("exactly upside down", mask=np.pad(tee, rng.integers(0, 5, (2, 2))))
