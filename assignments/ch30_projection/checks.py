import itertools
from typing import Any

import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_parts,
    close,
    parts,
    require,
    unchecked,
    up_to_sign,
    within,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.fashion import pick_items
from cvcourse.scenes.two_classes import ring_and_disc, two_streaks


def cloud(rng: Draw, count: int, dimensions: int, spreads: list[float]) -> np.ndarray:
    """Points with exactly these spreads along random axes, so that no two eigenvalues are close."""
    columns = np.column_stack([np.ones(count), rng.normal(size=(count, len(spreads)))])
    along = np.linalg.qr(columns)[0][:, 1:] * np.sqrt(count) * spreads
    axes = np.linalg.qr(rng.normal(size=(dimensions, len(spreads))))[0]
    return along @ axes.T + rng.uniform(3, 4, dimensions) * spreads[0]


# Eigenvectors found in float32 are good to about 1e-5, and b inherits their error.
same_directions = parts(W=up_to_sign(axis=1, rtol=2e-4), b=unchecked)


def same_projection(got: Any, expected: Any, case: Case) -> Findings:
    yield from same_directions(got, expected, case)
    W, b = as_parts(got, "W", "b")
    signs = np.sign(np.sum(as_array(W, np.shape(expected[0])) * expected[0], axis=1))
    limit = 2e-4 * np.abs(expected[0]).max() * np.abs(case.inputs["data"]).max()
    error = as_array(b, signs.shape) * signs - expected[1]
    yield within(error, limit, "W is right, but the error in b", "wrong offset")


@question(same_projection)
def pca_projection(rng: Draw) -> Cases:
    yield Case("one direction", data=cloud(rng, 30, 2, [3, 1]), k=1)
    yield Case("every direction", data=cloud(rng, 20, 3, [9, 5, 2]), k=3)
    yield Case("whitened", data=cloud(rng, 12, 5, [8, 5, 3, 1]), k=3, whiten=True)
    yield Case("few points", data=cloud(rng, 4, 9, [0.04, 0.02, 0.01]), k=2, whiten=True)
    yield Case("uint8", data=cloud(rng, 25, 6, [28, 15, 7]).clip(0, 255).astype(np.uint8), k=2)
    for whiten, k in itertools.product((False, True), (1, 2)):
        name = f"W alone, k = {k}{', whitened' * whiten}"
        yield Case(name, data=cloud(rng, 6, 3, [6, 3, 1]), k=k, whiten=whiten).compared(
            same_directions
        )


@question(close())
def convolution_matrix(rng: Draw) -> Cases:
    yield Case("default mode", kernel=rng.normal(size=3), n=6)
    yield Case("full, integers", kernel=rng.permutation(40)[:5] - 20, n=7, mode="full")
    yield Case("same", kernel=rng.normal(size=5), n=8, mode="same")
    yield Case("valid", kernel=rng.normal(size=3), n=7, mode="valid")
    yield Case("as long as the signal", kernel=rng.normal(size=7), n=7, mode="same")
    yield Case("a single row", kernel=rng.normal(size=5), n=5, mode="valid")
    yield Case("a single weight", kernel=rng.uniform(1, 2, 1), n=4, mode="valid")
    yield Case("a single weight, same", kernel=rng.uniform(1, 2, 1), n=3, mode="same")


# Angles of up to 100 radians are good to about 1e-5 in float32.
@question(close(rtol=1e-4))
def dft_matrix(rng: Draw) -> Cases:
    yield Case("a 1-D signal", height=1, width=int(rng.integers(3, 17)))
    yield Case("one column", height=int(rng.integers(3, 17)), width=1)
    yield Case("wide", height=int(rng.integers(2, 5)), width=int(rng.integers(5, 10)))
    yield Case("tall", height=int(rng.integers(5, 10)), width=int(rng.integers(2, 5)))


def boundary_sketch(case: Case, classifier: Any) -> Sketch:
    points = case.inputs["points"][:, :2]
    lines = [*classifier[0], classifier[1]] if len(classifier[0]) == 2 else ()
    return Sketch(points=points, marked=points[case.inputs["labels"] == 1], lines=lines)


# b is a sum of terms of up to 100 that may all but cancel, so its own size is no guide.
@question(parts(w=close(), b=close(atol=1e-3)), sketch=boundary_sketch)
def mean_difference(rng: Draw) -> Cases:
    for name, sizes, dimensions in [
        ("equal classes", (15, 15), 2),
        ("unequal classes", (24, 6), 2),
        ("five dimensions", (7, 12), 5),
        ("a class of one", (1, 8), 3),
        ("w alone, two points", (1, 1), 2),
        ("w alone, unequal classes", (4, 2), 2),
        ("w alone, three dimensions", (3, 3), 3),
        ("w alone, more dimensions than points", (2, 3), 7),
    ]:
        labels = rng.permutation(np.repeat([0, 1], sizes))
        step = rng.choice([-1, 1], dimensions) * rng.uniform(3, 5, dimensions)
        points = rng.uniform(-1, 1, (len(labels), dimensions)) + np.outer(labels, step)
        case = Case(name, points=points + rng.uniform(4, 9, dimensions), labels=labels)
        yield case.compared(parts(w=close(), b=unchecked)) if name.startswith("w alone") else case
    labels = rng.permutation(np.repeat([0, 1], (9, 5)))
    points = rng.integers(150, 256, (14, 4)) - np.outer(labels, [140, 0, 120, 60])
    yield Case("uint8", points=points.astype(np.uint8), labels=labels)


def as_good_as_any(got: Any, expected: Any, case: Case) -> Findings:
    points, labels, directions = (case.inputs[key] for key in ("points", "labels", "directions"))
    w, b = as_parts(got, "w", "b")
    w, b = as_array(w, points.shape[1:]), as_array(b, ())
    allowed = any(np.allclose(w, row) or np.allclose(-w, row) for row in directions)
    yield require(allowed, "w is neither a row of `directions` nor the negative of one.")
    scores = points @ w + b
    if case.truth.get("clear"):
        text = "A point lies on your boundary, or within rounding error of it."
        yield require(np.abs(scores).min() > 1e-12, text, "on the boundary")
    yours = np.sum((scores > 0) == labels)
    best = np.sum((points @ expected[0] + expected[1] > 0) == labels)
    text = f"Yours gets {yours} of the {len(labels)} points right, and the best gets {best}."
    yield require(yours >= best, text, "not the best")


@question(as_good_as_any, sketch=boundary_sketch)
def best_separator(rng: Draw) -> Cases:
    # Everything is a multiple of 1/16, so projections are exact, and so are their ties.
    def scene(name: str, points: np.ndarray, labels: Any, directions: Any) -> Case:
        points, directions = (np.round(np.multiply(each, 16)) / 16 for each in (points, directions))
        return Case(name, points=points, labels=np.array(labels), directions=directions)

    def in_a_row(name: str, places: Any, labels: Any) -> Case:
        direction = rng.integers(1, 9, 2)
        points = np.outer(places, [1, 1]) + rng.integers(3, 30, 2)
        return scene(name, points, labels, [direction]).knowing(clear=True)

    fan = np.exp(1j * (np.arange(8) + rng.uniform()) * np.pi / 8).view(float).reshape(8, 2)
    points, labels = two_streaks(40, rng)
    yield scene("two streaks", points + rng.uniform(5, 9, 2), labels, rng.permutation(fan))
    yield scene("ring and disc", *ring_and_disc(40, rng), fan)
    points = rng.uniform(1, 5, (30, 4))
    labels = rng.permutation(30) < 12
    points[:, 2] += 5 * ~labels
    yield scene("class 1 is on the low side", points, labels.astype(int), 2 * np.eye(4))
    yield in_a_row("a narrow gap", [-70, 0.125, 0, 0.1875, 0.0625, 230], [0, 1, 0, 1, 0, 1])
    tied = [0, 1, 2, 2, 2, 2, 2, 3]
    yield in_a_row("equal projections, mostly of class 1", tied, [0, 0, 0, 0, 1, 1, 1, 1])
    yield in_a_row("equal projections, mostly of class 0", tied, [0, 0, 0, 0, 0, 1, 1, 1])
    yield in_a_row("one point apart", range(6), [0, 1, 1, 1, 1, 1])
    yield in_a_row("best to say 1 throughout", range(7), [1, 1, 0, 1, 0, 1, 1])
    yield in_a_row("best to say 0 throughout", range(7), [0, 0, 1, 0, 1, 0, 0])
    points = np.column_stack([[0, 1, 0, 1], [1, 2, 5, 7]]) + rng.integers(3, 30, 2)
    yield scene("the last direction is the best", points, [0, 0, 1, 1], np.eye(2))


def ring_above_disc(got: Any, expected: Any, case: Case) -> Findings:
    on_ring = case.truth["labels"] == 1
    feature = as_array(got, on_ring.shape)
    ring, disc = feature[on_ring], feature[~on_ring]
    text = (
        f"Your feature runs from {disc.min():.3g} to {disc.max():.3g} on the disc, and from "
        f"{ring.min():.3g} to {ring.max():.3g} on the ring, which should lie wholly above."
    )
    yield require(ring.min() > disc.max(), text, "overlap")


def upper_half_sketch(case: Case, feature: Any) -> Sketch:
    points = case.inputs["points"]
    return Sketch(points=points, marked=points[np.asarray(feature) > np.median(feature)])


@question(ring_above_disc, sketch=upper_half_sketch)
def ring_feature(rng: Draw) -> Cases:
    # Each class has a point in every sector, so the cloud's mean and shape stray by far less than
    # the gap between the classes.
    for name, size, stretch, degrees, distance in [
        ("plain", 1, 1, 0, 0),
        ("moved and shrunk", rng.uniform(0.01, 0.1), 1, 0, 2),
        ("stretched along x", 1, rng.uniform(5, 7), 0, 30),
        ("stretched at a slant", 10, rng.uniform(6, 8), rng.choice([45, 135]), 200),
    ]:
        points, labels = ring_and_disc(2 * int(rng.integers(40, 70)), rng)
        turn = np.exp(1j * np.radians(degrees + rng.uniform(-2, 2)))
        places = size * (stretch * points[:, 0] + 1j * points[:, 1]) * turn
        places += distance * np.exp(1j * rng.uniform(0, 2 * np.pi))
        yield Case(name, points=np.column_stack([places.real, places.imag])).knowing(labels=labels)


# A score is of the order of 1. Dividing by N - 1 would change the template by over 0.4%.
@question(parts(template=close(rtol=5e-4), offset=close(atol=2e-3)))
def fit_template(rng: Draw) -> Cases:
    for name, classes, count, side, least in [
        ("sneaker or boot", [7, 9], 60, 7, 2),
        ("pullover or coat", [2, 4], 120, 14, 10),
        ("fewer images than pixels", [6, 0], 31, 14, 5),
        ("the template alone, trouser or bag", [1, 8], 20, 7, 1),
        ("the template alone, dress or sandal", [3, 5], 40, 7, 3),
    ]:
        images, labels = pick_items(load_arrays("fashion"), classes, count, rng, side)
        images = images[:, :, 1:-1]
        # Cut where the eigenvalues are well apart, so that rounding cannot change what is kept.
        spreads = np.linalg.svd((images - images.mean(axis=0)).reshape(count, -1), compute_uv=False)
        k = max(range(least, least + 6), key=lambda k: spreads[k - 1] / spreads[k])
        case = Case(name, images=images, labels=labels, k=k)
        if name.startswith("the template alone"):
            case.compared(parts(template=close(rtol=5e-4), offset=unchecked))
        yield case
