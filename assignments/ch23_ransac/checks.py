from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    Mismatch,
    as_array,
    as_parts,
    at_least,
    at_most,
    close,
    exact,
    levels,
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
    level = rng.uniform(5, 50, (5, 2)) * [1, 0] + [0, rng.integers(3, 90)]
    yield Case("exactly horizontal", points=level)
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
    # The first line is level, and passes exactly through the last two points.
    cross = np.array([[-1.0, 0], [0, 6], [1, 0], [-2, 2], [2, 2]])
    cross = cross * [1, rng.integers(1, 5)] + [0, rng.integers(1, 50)]
    yield Case("residuals of zero", points=cross, delta=1.0, n_iters=2)
    yield Case("a delta above most residuals", points=spoilt(6), delta=20.0, n_iters=2)

    def settled(name: str, side: int, unit: float = 1, dtype: type = float) -> Case:
        """So many rounds that one more changes nothing. Only the outliers end up beyond delta."""
        x = np.arange(0, 96, 4)
        y = rng.uniform(-0.8, 0.8) * x + rng.uniform(20, 60) + rng.uniform(-1, 1, 24)
        y[[7, 12, 19]] += side * rng.uniform(50, 90, 3)
        points = (unit * np.column_stack([x, y])).astype(dtype)
        return Case(f"settled, {name}", points=points, delta=6.0 * unit, n_iters=40)

    yield settled("outliers above", 1)
    yield settled("outliers below", -1)
    yield settled("integers", 1, dtype=int)
    yield settled("small units", 1, unit=0.05)


@question(exact())
def ransac_iterations(rng: Draw) -> Cases:
    for size in (2, 3, 4, 8):
        # These test the formula, and the later ones its rounding too.
        case = Case(f"samples of {size}", inlier_fraction=rng.uniform(0.3, 0.6), sample_size=size)
        yield case.compared(levels(1))
    for confidence in (0.9, 0.9999):
        yield Case(
            f"confidence {confidence}",
            inlier_fraction=rng.uniform(0.1, 0.3),
            sample_size=2,
            confidence=confidence,
        )
    yield Case("just over one try", inlier_fraction=rng.uniform(0.96, 0.98), sample_size=1)
    yield Case("no outliers", inlier_fraction=1.0, sample_size=4)
    # The logarithm of 1/4 or 1/16 is a whole multiple of that of 1/2 in floating point too.
    confidence = 1 - 0.5 ** int(rng.choice([2, 4]))
    yield Case("exactly enough", inlier_fraction=0.5, sample_size=1, confidence=confidence)


def three_times(answer: Callable, **inputs: Any) -> list:
    """Calls your function three times, since one try alone can be lucky."""
    return [answer(*inputs.values()) for _ in range(3)]


def ten_short_runs(answer: Callable, **inputs: Any) -> list:
    """Calls your function ten times, of which the best seven count."""
    runs, errors = [], []
    for _ in range(10):
        try:
            runs.append(answer(*inputs.values()))
        except ZeroDivisionError as error:  # a point drawn twice, which other cases test
            errors.append(error)
    if len(runs) < 7:
        raise errors[0]
    return runs


def counted_runs(runs: Any, case: Case) -> list[tuple[Any, np.ndarray]]:
    """The lines and masks that count, from the best to the worst."""
    planted, count = case.truth["planted"], 7 if case.probe is ten_short_runs else 3
    if not isinstance(runs, (list, tuple)) or len(runs) < count:
        raise Mismatch("Expected a line and a mask from each call.")
    pairs = (as_parts(run, "line", "inlier_mask") for run in runs)
    read = [(line, as_array(mask, planted.shape)) for line, mask in pairs]
    return sorted(read, key=lambda run: np.sum(run[1] != planted))[:count]


def finds_the_planted_line(got: Any, expected: Any, case: Case) -> Findings:
    runs, refit = counted_runs(got, case), case.truth.get("refit")
    yield marks_the_inliers(runs[-1][1], case.truth["planted"])
    # Any line that has these inliers is within the looser limit.
    near_enough = same_line(atol=(0.005 if refit else 4) * case.inputs["threshold"])
    wanted = counted_runs(expected, case)[0][0]
    for line, _ in runs:
        for finding in near_enough(line, wanted, case):
            finding.text = f"The inliers are right, but not the line. {finding.text}"
            finding.symptom = "not refitted" if refit else None
            yield finding


def with_few_tries(answer: Callable, points: np.ndarray, seeds: list[int]) -> list[int]:
    """Counts the inliers after 10 tries, once for each seed and again for the first 20."""
    generators = map(np.random.default_rng, seeds + seeds[:20])
    return [int(np.sum(answer(points, 0.1, 10, rng)[1])) for rng in generators]


def depends_on_luck(got: Any, expected: Any, case: Case) -> Findings:
    # Of the points, 22% are planted. One try finds them with probability 0.045, ten with 0.36, and
    # a hundred with 0.99. So in 200 runs, under 30 or over 140 happens less than once in 1e9.
    first, again = np.split(as_array(got, (220,)), [200])
    text = "The same generator gave different results."
    yield require(np.array_equal(first[:20], again), text, "ignores rng")
    found = np.sum(first >= case.truth["count"])
    text = f"Ten tries found the line in only {found} of 200 runs; about 73 are expected."
    yield require(found >= 30, text, "no luck")
    yield at_most(found, 140, "Of 200 runs, the number in which ten tries found the line", "lucky")


def ransac_sketch(case: Case, runs: Any) -> Sketch:
    points = case.inputs["points"]
    line, mask = counted_runs(runs, case)[-1]
    return Sketch(points=points, marked=points[np.asarray(mask, bool)], lines=line)


@question(finds_the_planted_line, probe=ten_short_runs, sketch=ransac_sketch)
def ransac_line(rng: Draw) -> Cases:
    # Inliers lie within 0.1 thresholds of the line and outliers beyond 3, so the best set is the
    # planted one whatever the order of sampling. Half of the points are inliers, and over a fifth
    # of all pairs catch them all. So 25 tries miss with probability 0.004, and four runs in ten
    # with 5e-8. Among 300 points, few such runs draw one point twice.
    def scene(
        name: str,
        degrees: float,
        threshold: float,
        count: int = 150,
        copies: int = 1,
        tries: int = 25,
    ) -> Case:
        beyond = np.append(rng.uniform(3, 4, 6), rng.uniform(8, 50, count - 6))
        across = np.append(rng.uniform(-0.1, 0.1, count), rng.choice([-1, 1], count) * beyond)
        points = strip(rng, across * threshold, degrees, 100 * threshold)
        order = rng.permutation(np.repeat(np.arange(2 * count), copies))
        case = Case(
            name, points=points[order], threshold=threshold, n_iters=tries, rng=rng.seeded()
        )
        return case.knowing(planted=order < count)

    yield scene("half are outliers", rng.uniform(20, 50), 1.0).knowing(refit=True)
    yield scene("vertical", 90, 1.0).knowing(refit=True)
    yield scene("small threshold", rng.uniform(120, 160), 0.02)
    yield scene("large threshold", rng.uniform(-30, 30), 25.0)
    yield scene("repeated points", rng.uniform(50, 70), 2.0, 16, copies=4, tries=150).probed(
        three_times
    )

    # Exactly on the line, then pairs just inside at both ends, and a pair just outside in the
    # middle. A line that shifts to gain one of those loses two of the others. Here and in the
    # next case, over 8% of tries find the line, so 250 miss it with probability 1e-9.
    along = np.concatenate([rng.uniform(10, 90, 20), np.repeat([0, 3, 97, 100, 50], 2)])
    across = np.concatenate([np.zeros(20), np.tile([0.9, -0.9], 4), [1.2, -1.2]])
    along = np.append(along, rng.uniform(0, 100, 30))
    across = np.append(across, rng.choice([-1, 1], 30) * rng.uniform(8, 90, 30))
    places = (along + 1j * across) * 3 * np.exp(1j * rng.uniform(0, 0.5))
    points = np.column_stack([places.real, places.imag])
    case = Case("near the threshold", points=points, threshold=3.0, n_iters=250, rng=rng.seeded())
    yield case.knowing(planted=np.abs(across) < 1).probed(three_times)

    # Distances from a level line through whole numbers are exact. The large threshold and offset
    # swallow the 1e-16 that a normal made from an angle has in place of 0.
    along = np.outer([-1, 1], [8, 16, 24, 400, 800, 1200, 1600, 2000]).ravel()
    x = np.concatenate([along, [0, 0], rng.integers(-2000, 2000, 30)])
    y = np.concatenate([0 * along, [64, -64], rng.integers(640, 12800, 30) * np.tile([1, -1], 15)])
    order = rng.permutation(48)
    points = np.column_stack([x, y + 50_000])[order] + rng.integers(0, 50, 2)
    case = Case(
        "integers, on the threshold", points=points, threshold=64.0, n_iters=250, rng=rng.seeded()
    )
    yield case.knowing(planted=order < 18).probed(three_times)

    points = strip(rng, np.append(np.zeros(11), rng.uniform(-50, 50, 39)), rng.uniform(0, 180))
    case = Case(
        "few tries", points=rng.permutation(points), seeds=rng.integers(2**30, size=200).tolist()
    )
    yield case.probed(with_few_tries).compared(depends_on_luck).knowing(count=11)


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
