from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_parts,
    at_least,
    at_most,
    close,
    exact,
    marks_the_inliers,
    parts,
    require,
    same_line,
)
from cvcourse.feedback.sketch import Sketch

# Float32 arithmetic on coordinates of a few hundred is good to about 1e-4.
slope_and_intercept = parts(slope=close(atol=1e-4), intercept=close(atol=5e-3))


def strip(rng: Draw, across: np.ndarray, degrees: float, length: float = 100) -> np.ndarray:
    """Points spread along a line at this angle, each at its given distance from it."""
    direction = np.exp(1j * np.radians(degrees))
    places = (rng.uniform(0, length, len(across)) + 1j * across) * direction
    return np.column_stack([places.real, places.imag]) + rng.uniform(0.2, 1, 2) * length


def slope_sketch(case: Case, fit: Any) -> Sketch:
    return Sketch(points=case.inputs["points"], lines=[fit[0], -1, fit[1]])


@question(slope_and_intercept, sketch=slope_sketch)
def fit_line_ols(rng: Draw) -> Cases:
    yield Case("rising", points=strip(rng, rng.normal(0, 5, 30), rng.uniform(15, 40)))
    yield Case("falling steeply", points=strip(rng, rng.normal(0, 8, 50), rng.uniform(105, 125)))
    yield Case(
        "two points", points=rng.uniform((0, 0), (4, 20), (2, 2)) + np.array([[0, 0], [9, 0]])
    )
    yield Case(
        "integers", points=strip(rng, rng.normal(0, 4, 12), rng.uniform(140, 160)).astype(int)
    )


@question(
    same_line(atol=0.01), sketch=lambda case, line: Sketch(points=case.inputs["points"], lines=line)
)
def fit_line_tls(rng: Draw) -> Cases:
    yield Case("shallow", points=strip(rng, rng.normal(0, 6, 40), rng.uniform(10, 35)))
    yield Case("steep", points=strip(rng, rng.normal(0, 6, 60), rng.uniform(100, 120)))
    yield Case(
        "exactly vertical", points=rng.uniform(5, 50, (8, 2)) * [0, 1] + [rng.integers(3, 90), 0]
    )
    yield Case("two points", points=rng.uniform(0, 20, (2, 2)) + np.array([[0, 30], [30, 0]]))
    yield Case("integers", points=strip(rng, rng.normal(0, 3, 25), rng.uniform(50, 70)).astype(int))


@question(slope_and_intercept, sketch=slope_sketch)
def fit_line_huber(rng: Draw) -> Cases:
    def spoilt(outliers: int) -> np.ndarray:
        points = strip(rng, rng.normal(0, 1.5, 30 + outliers), rng.uniform(-40, 40))
        points[:outliers, 1] += rng.choice([-1, 1]) * rng.uniform(30, 90, outliers)
        return points

    yield Case("one round", points=spoilt(5), delta=rng.uniform(2, 4), n_iters=1)
    yield Case("three rounds", points=spoilt(8), delta=rng.uniform(0.4, 0.8), n_iters=3)
    yield Case("default rounds", points=spoilt(22), delta=rng.uniform(0.1, 0.2))
    yield Case("no rounds", points=spoilt(4), delta=1.0, n_iters=0)
    on_a_line = np.arange(-2.0, 3)[:, None] * [1, rng.integers(1, 9)] + [0, rng.integers(1, 50)]
    yield Case("residuals of zero", points=on_a_line, delta=1.0, n_iters=2)


@question(exact())
def ransac_iterations(rng: Draw) -> Cases:
    for size in (2, 3, 4, 8):
        yield Case(f"samples of {size}", inlier_fraction=rng.uniform(0.3, 0.6), sample_size=size)
    for confidence in (0.9, 0.9999):
        yield Case(
            f"confidence {confidence}",
            inlier_fraction=rng.uniform(0.1, 0.3),
            sample_size=2,
            confidence=confidence,
        )
    yield Case("just over one try", inlier_fraction=rng.uniform(0.96, 0.98), sample_size=1)
    yield Case("no outliers", inlier_fraction=1.0, sample_size=4)


def finds_the_planted_line(got: Any, expected: Any, case: Case) -> Findings:
    line, mask = as_parts(got, "line", "inlier_mask")
    yield marks_the_inliers(mask, case.truth["planted"])
    for finding in same_line(atol=0.005 * case.inputs["threshold"])(line, expected[0], case):
        finding.text, finding.symptom = (
            f"The inliers are right, but not the line. {finding.text}",
            "not refitted",
        )
        yield finding


def with_few_tries(answer: Callable, points: np.ndarray, seeds: list[int]) -> list[list[int]]:
    """Counts the inliers after 5 tries, with a generator made from each seed, twice over."""
    return [
        [int(np.sum(answer(points, 0.1, 5, np.random.default_rng(seed))[1])) for seed in seeds]
        for _ in range(2)
    ]


def depends_on_luck(got: Any, expected: Any, case: Case) -> Findings:
    # Of the points, 22% are planted. Five tries find them with probability 0.22, and a hundred
    # with 0.99. So in 80 runs, none at all or more than 43 happens less than once in 1e8.
    first, again = as_array(got, (2, len(case.inputs["seeds"])))
    text = "The same generator gave different results."
    yield require(np.array_equal(first, again), text, "ignores rng")
    found = np.sum(first >= case.truth["count"])
    yield require(found > 0, "Five tries never found the line, whatever the generator.", "no luck")
    yield at_most(found, 48, "Of 80 runs, the number in which five tries found the line", "lucky")


def ransac_sketch(case: Case, found: Any) -> Sketch:
    points = case.inputs["points"]
    return Sketch(points=points, marked=points[np.asarray(found[1], bool)], lines=found[0])


@question(finds_the_planted_line, sketch=ransac_sketch)
def ransac_line(rng: Draw) -> Cases:
    # Inliers lie within 0.3 thresholds of the line and outliers beyond 3, so the best set is the
    # planted one whatever the order of sampling. Half of the points are inliers, and more than a
    # quarter of their pairs catch them all: 300 tries miss with probability 0.94^300 < 1e-8.
    def scene(name: str, degrees: float, threshold: float, copies: int = 1) -> Case:
        far = rng.choice([-1, 1], 30) * np.append(rng.uniform(3, 4, 6), rng.uniform(8, 50, 24))
        points = strip(
            rng, np.append(rng.uniform(-0.3, 0.3, 30), far) * threshold, degrees, 100 * threshold
        )
        order = rng.permutation(np.repeat(np.arange(60), copies))
        case = Case(name, points=points[order], threshold=threshold, n_iters=300, rng=rng.seeded())
        return case.knowing(planted=order < 30)

    yield scene("half are outliers", rng.uniform(20, 50), 1.0)
    yield scene("vertical", 90, 1.0)
    yield scene("small threshold", rng.uniform(120, 160), 0.02)
    yield scene("large threshold", rng.uniform(-30, 30), 25.0)
    yield scene("repeated points", rng.uniform(50, 70), 2.0, copies=4)

    # Exactly on the line, then pairs just inside at both ends, and a pair just outside in the
    # middle. A line that shifts to gain one of those loses two of the others.
    along = np.concatenate([rng.uniform(10, 90, 30), np.repeat([0, 3, 97, 100, 50], 2)])
    across = np.concatenate([np.zeros(30), np.tile([0.9, -0.9], 4), [1.2, -1.2]])
    places = (along + 1j * across) * 3 * np.exp(1j * rng.uniform(0, 0.5))
    points = np.column_stack([places.real, places.imag])
    case = Case("near the threshold", points=points, threshold=3.0, n_iters=100, rng=rng.seeded())
    yield case.knowing(planted=np.abs(across) < 1)

    points = strip(rng, np.append(np.zeros(44), rng.uniform(-50, 50, 156)), rng.uniform(0, 180))
    case = Case(
        "few tries", points=rng.permutation(points), seeds=rng.integers(2**30, size=80).tolist()
    )
    yield case.probed(with_few_tries).compared(depends_on_luck).knowing(count=44)


def edge_points_on(lines: np.ndarray, case: Case) -> int:
    down, across = np.indices(case.inputs["edges"].shape)
    reach = case.inputs["threshold"]
    near = [np.abs(a * across + b * down + c) < reach * np.hypot(a, b) for a, b, c in lines]
    return int(np.sum(np.any(near, axis=0) & case.inputs["edges"]))


def explains_the_edges(got: Any, expected: Any, case: Case) -> Findings:
    lines = as_array(got, (case.inputs["count"], 3))
    yours, sound = edge_points_on(lines, case), edge_points_on(np.asarray(expected), case)
    symptom = None
    if edge_points_on(lines[:, [1, 0, 2]], case) > 0.8 * sound:
        symptom = "x and y swapped"
    elif min(edge_points_on(line[None], case) for line in lines) > 0.7 * yours > 0.1 * sound:
        symptom = "one line repeated"
    what = f"Your lines pass through {yours} edge points, a sound RANSAC's {sound}. The ratio"
    yield at_least(yours / sound, 0.9, what, symptom)


@question(
    explains_the_edges, sketch=lambda case, lines: Sketch(image=case.inputs["edges"], lines=lines)
)
def find_lines(rng: Draw) -> Cases:
    # A leg holds over 15% of the points left, so 688 tries all miss it with probability 2e-7.
    # Over 900 pairs of runs that differed in their seeds, the lowest ratio was 0.995.
    def tripod(turns: int) -> np.ndarray:
        photo = rng.crop(load_image("camera")[335:470, 228:410], 110, 165)
        small = cv2.resize(photo, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA)
        return np.rot90(cv2.Canny(cv2.GaussianBlur(small, (0, 0), 1.5), 70, 150) > 0, turns).copy()

    yield Case("the strongest line", edges=tripod(0), count=1, threshold=1.0, rng=rng.seeded())
    yield Case("three lines", edges=tripod(2), count=3, threshold=1.0, rng=rng.seeded())
    yield Case("on its side", edges=tripod(1), count=2, threshold=1.2, rng=rng.seeded())
