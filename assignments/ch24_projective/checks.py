from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Finding,
    Findings,
    as_array,
    as_parts,
    at_least,
    at_most,
    close,
    marks_the_inliers,
    parts,
    require,
    same_line,
    same_mapping,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.randomness import must_draw_from
from cvcourse.scenes.graffiti import wall_matches, wall_views
from cvcourse.scenes.planes import SQUARE, between, moved, quadrilateral


@question(close(dtype="float"))
def apply_homography(rng: Draw) -> Cases:
    def view() -> np.ndarray:
        return between(200 * SQUARE, 300 * quadrilateral(rng))

    yield Case("perspective", H=view(), points=rng.uniform(0, 200, (7, 2)))
    yield Case("a negative multiple of H", H=-40 * view(), points=rng.uniform(0, 200, (5, 2)))
    yield Case("one point", H=view(), points=rng.uniform(0, 200, (1, 2)))
    yield Case("three points", H=view() / 1000, points=rng.uniform(0, 200, (3, 2)))
    whole = np.vstack([rng.integers(1, 9, (2, 3)), [2, 9, 0]])
    yield Case("integers, and H[2, 2] = 0", H=whole, points=rng.integers(1, 50, (6, 2)))


def place(point: np.ndarray) -> str:
    if abs(point[2]) < 1e-8 * np.abs(point).max():
        return "at infinity towards ({:.3f}, {:.3f})".format(*point[:2] / np.hypot(*point[:2]))
    return "at ({:.2f}, {:.2f})".format(*point[:2] / point[2])


def same_point(got: Any, expected: Any, case: Case) -> Findings:
    # The angle between rays from a camera 500 pixels above the origin means something at infinity
    # too. Near the origin the limit is 0.1 pixels, which float32 meets easily.
    points = as_array(got, (3,)), np.asarray(expected, float)
    yield require(points[0].any(), "(0, 0, 0) is not a point.")
    yours, wanted = (p * [1, 1, 500] / np.linalg.norm(p * [1, 1, 500]) for p in points)
    angle = min(np.linalg.norm(yours - wanted), np.linalg.norm(yours + wanted))
    text = f"Your point is {place(points[0])}, expected {place(points[1])}."
    yield Finding(float(angle) / 2e-4, text)


def converging(rng: Draw, count: int, reach: float, noise: float = 0.0) -> np.ndarray:
    """Segments of unequal lengths that fan out from a point `reach` away from their middle."""
    heading = np.exp(1j * rng.uniform(0.3, 1.2))
    starts = 300 + 250j + 1j * heading * (np.linspace(-150, 150, count) + rng.uniform(-9, 9, count))
    towards = 300 + 250j + reach * heading - starts
    ends = starts + towards / np.abs(towards) * rng.permutation(np.linspace(40, 160, count))
    segments = np.column_stack([starts, ends])
    return np.dstack([segments.real, segments.imag]) + rng.normal(0, noise, (count, 2, 2))


def parallel(rng: Draw, count: int) -> np.ndarray:
    """Whole numbers, so that they are exactly parallel."""
    starts = rng.integers(0, 30, (count, 2)) + np.arange(count)[:, None] * [70, 0]
    step = rng.integers((-20, 30), (20, 60))
    return np.stack([starts, starts + rng.integers(1, 4, (count, 1)) * step], axis=1)


@question(
    parts(
        first_line=same_line(0.01, "first"), second_line=same_line(0.01, "second"), point=same_point
    ),
    sketch=lambda case, found: Sketch(marked=list(case.inputs.values()), lines=found[:2]),
)
def join_and_meet(rng: Draw) -> Cases:
    first, second = converging(rng, 2, rng.uniform(200, 400))
    yield Case("meeting beyond their ends", first=first, second=second)
    corners = 400 * quadrilateral(rng)
    yield Case("diagonals", first=corners[::2], second=corners[1::2])
    x, y = rng.integers(20, 400, 2)
    upright, level = np.array([[x, 5], [x, 90]]), np.array([[70, y], [10, y]])
    yield Case("vertical and horizontal", first=upright, second=level)
    first, second = parallel(rng, 2)
    yield Case("parallel", first=first, second=second)


@question(same_point)
def vanishing_point(rng: Draw) -> Cases:
    yield Case("two segments", segments=converging(rng, 2, rng.uniform(300, 600)))
    yield Case("three noisy segments", segments=converging(rng, 3, rng.uniform(300, 500), 3))
    yield Case("many noisy segments", segments=converging(rng, 25, rng.uniform(200, 400), 4))
    yield Case("far away", segments=converging(rng, 8, rng.uniform(1500, 3000), 1))
    yield Case("integers", segments=converging(rng, 6, rng.uniform(300, 600), 3).astype(int))
    yield Case("parallel", segments=parallel(rng, 4))


@question(
    same_mapping(atol=0.05),
    sketch=lambda case, H: Sketch(
        points=case.inputs["dst"], marked=moved(np.asarray(H, float), case.inputs["src"])
    ),
)
def fit_homography(rng: Draw) -> Cases:
    def scene(name: str, unit: np.ndarray, side: float, far: float = 0, noise: float = 0) -> Case:
        here, there = far * rng.uniform(0.7, 1, (2, 2))
        H = between(here + side * SQUARE, there + side * quadrilateral(rng))
        src = here + side * unit
        case = Case(name, src=src, dst=moved(H, src) + rng.normal(0, noise, src.shape))
        return case.knowing(fresh=here + side * rng.uniform(0.05, 0.95, (40, 2)))

    yield scene("four points", SQUARE + rng.uniform(-0.1, 0.1, (4, 2)), 400)
    yield scene("a grid, row by row", np.argwhere(np.ones((3, 5))) / [2, 4], 300)
    corners = (500 * quadrilateral(rng)).astype(int)
    case = Case("integers", src=(SQUARE * [320, 200]).astype(int), dst=corners)
    yield case.knowing(fresh=rng.uniform(0, 200, (40, 2)))
    # With noise, sound methods differ a little: other scalings, fixing one entry of the normalised
    # matrix, a geometric refinement. Over 1,500 seeds they stayed within 0.6 pixels of each other,
    # and leaving out the centring or the scaling cost more than 4.
    for name, count, side, far in [
        ("noisy, in a corner of a large photo", 300, 80, 4000),
        ("noisy, far from the origin", 250, 70, 2000),
    ]:
        case = scene(name, rng.uniform(0, 1, (count, 2)), side, far, noise=2)
        yield case.compared(same_mapping(atol=1.6))


def with_our_fit(answer: Callable, **inputs: Any) -> Any:
    """Hands you a working `fit`."""

    def fit(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
        if len(src) < 4:
            raise ValueError(f"fit needs at least 4 matches, but got {len(src)}")
        if len(src) == 4 and len(set(map(tuple, np.hstack([src, dst]).tolist()))) < 4:
            raise ValueError("fit was given the same match twice. Pick four different ones")
        H, _ = cv2.findHomography(np.array(src, float), np.array(dst, float))
        return np.eye(3) if H is None else H

    return answer(*inputs.values(), fit)


def watching_rng(answer: Callable, **inputs: Any) -> Any:
    """Hands you a working `fit`, and makes sure that you draw from `rng`."""
    with must_draw_from(inputs["rng"]):
        return with_our_fit(answer, **inputs)


def finds_the_planted_matches(got: Any, expected: Any, case: Case) -> Findings:
    H, mask = as_parts(got, "H", "inlier_mask")
    yield marks_the_inliers(mask, case.truth["planted"])
    for finding in same_mapping(atol=0.03 * case.inputs["threshold"])(H, expected[0], case):
        finding.text = f"The inliers are right, but not H. {finding.text}"
        finding.symptom = "not refitted"
        yield finding


def ransac_sketch(case: Case, found: Any) -> Sketch:
    return Sketch(points=case.inputs["dst"], marked=case.inputs["dst"][np.asarray(found[1], bool)])


@question(finds_the_planted_matches, probe=with_our_fit, sketch=ransac_sketch)
def ransac_homography(rng: Draw) -> Cases:
    def scene(name: str, threshold: float, unit: np.ndarray, errors: np.ndarray) -> Case:
        """`errors` are complex numbers, in thresholds."""
        side, order = 80 * threshold, rng.permutation(len(unit))
        H = between(side * SQUARE, 2.5 * side * quadrilateral(rng))
        src = side * unit
        dst = moved(H, src) + threshold * np.column_stack([errors.real, errors.imag])
        case = Case(
            name, src=src[order], dst=dst[order], threshold=threshold, n_iters=300, rng=rng.seeded()
        )
        return case.knowing(planted=np.abs(errors[order]) < 1, fresh=side * rng.random((40, 2)))

    def grid() -> np.ndarray:
        return (np.argwhere(np.ones((6, 6))) + rng.uniform(0.2, 0.8, (36, 2))) / 6

    # The outliers are 5 thresholds out or more, and surrounded by inliers, so no homography can
    # gain one and keep the rest. Over 6% of samples catch all the inliers, so 300 tries miss with
    # probability 0.94^300 < 1e-8.
    for name, threshold in [
        ("a third are wrong", 2.0),
        ("small threshold", 0.02),
        ("large threshold", 30.0),
    ]:
        sizes = np.concatenate(
            [rng.uniform(0.06, 0.12, 36), rng.uniform(5, 6, 4), rng.uniform(9, 60, 12)]
        )
        unit = np.vstack([grid(), rng.uniform(0.25, 0.75, (16, 2))])
        case = scene(name, threshold, unit, sizes * np.exp(2j * np.pi * rng.random(52)))
        yield case.probed(watching_rng) if name == "a third are wrong" else case
    # Three matches share a point. Moving H to gain the one just outside loses the two just inside.
    errors = np.append(np.zeros(36), [-0.9, -0.899, 1.2]) * np.exp(0.25j * np.pi)
    yield scene("near the threshold", 3.0, np.vstack([grid(), np.full((3, 2), 0.5)]), errors)
    yield scene("only four matches", 1.0, SQUARE + rng.uniform(-0.1, 0.1, (4, 2)), np.zeros(4))


def shows_the_front(got: Any, expected: Any, case: Case) -> Findings:
    picture, H = as_parts(got, "picture", "H")
    front, fresh, places = (case.truth[name] for name in ("front", "fresh", "places"))
    matrix = as_array(H, (3, 3))
    error = np.linalg.norm(moved(matrix, fresh) - places, axis=1).mean()
    backwards = np.linalg.norm(moved(matrix, places) - fresh, axis=1).mean() < min(error, 5)
    symptom = "backwards" if backwards else "roughly right" if error < 15 else "lost"
    what = "On new points, the mean distance in pixels between your H and the true one"
    yield at_most(error, 2.5, what, symptom)
    pixels = as_array(picture, front.shape)
    likeness = np.nan_to_num(np.corrcoef(pixels.ravel(), front.ravel())[0, 1])
    what = "H is right, but the correlation of your picture with the real front view"
    yield at_least(likeness, 0.7, what, "wrong picture")


@question(shows_the_front, sketch=lambda case, found: Sketch(image=np.asarray(found[0])))
def rectify_plane(rng: Draw) -> Cases:
    # About half of the matches are right, so 500 tries hold some 30 clean samples. In 3,000 runs
    # the error stayed under 1.2 pixels and the correlation above 0.89. Affine fits exceed 3.1.
    front, slanted, truth = wall_views(2)
    in_photo, in_front = wall_matches()
    for name, height, width in [("the whole mural", 210, 330), ("a narrower part", 200, 270)]:
        cut, corner = rng.integers(0, (30, 8)), rng.integers((20, 25), (385 - width, 252 - height))
        src, dst = in_photo - cut, in_front - corner
        kept = rng.permutation(
            np.flatnonzero(np.all((src > 0) & (dst > 0) & (dst < (width, height)), axis=1))
        )
        places = (np.argwhere(np.ones((8, 8))) + 1) / 9 * (width, height)
        case = Case(
            name,
            photo=slanted[cut[1] :, cut[0] :],
            in_photo=src[kept],
            in_front=dst[kept],
            shape=(height, width),
            rng=rng.seeded(),
        )
        yield case.knowing(
            front=front[corner[1] : corner[1] + height, corner[0] : corner[0] + width],
            fresh=moved(np.linalg.inv(truth), places + corner) - cut,
            places=places,
        )
