from collections.abc import Callable
from contextlib import nullcontext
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
    yield Case("three points", H=view() / 100, points=rng.uniform(0, 200, (3, 2)))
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
    yield Case("a line through the origin", first=np.array([[x, y], [2 * x, 2 * y]]), second=level)


@question(same_point)
def vanishing_point(rng: Draw) -> Cases:
    yield Case("two segments", segments=converging(rng, 2, rng.uniform(300, 600)))
    yield Case("three noisy segments", segments=converging(rng, 3, rng.uniform(300, 500), 3))
    yield Case("many noisy segments", segments=converging(rng, 25, rng.uniform(200, 400), 4))
    yield Case("far away", segments=converging(rng, 8, rng.uniform(1500, 3000), 1))
    yield Case("integers", segments=converging(rng, 6, rng.uniform(300, 600), 3).astype(int))
    spans = converging(rng, 6, rng.uniform(300, 500), 3)
    steps = spans[:, 1] - spans[:, 0]
    spans[:, 1] = spans[:, 0] + 90 * steps / np.hypot(*steps.T)[:, None]
    yield Case("noisy, and equally long", segments=spans)

    # These meet exactly, but it takes more than the first two segments to say where.
    def first_in_two_pieces(segments: np.ndarray) -> np.ndarray:
        return np.concatenate([segments[:1] + 2 * np.diff(segments[:1], axis=1), segments])

    yield Case("parallel", segments=first_in_two_pieces(parallel(rng, 4)))
    x, y = rng.integers(20, 400, 2)
    for name, arms in [
        ("two on one line", rng.integers(1, 9, (3, 2)) + np.array([[30, 0], [20, 20], [-9, 30]])),
        ("vertical and horizontal", np.array([[0, 25], [40, 0], [10, 10]])),
    ]:
        yield Case(name, segments=first_in_two_pieces(arms[:, None] * [[1], [3]] + (x, y)))
    upright = np.array([[[x + gap, y], [x + gap, y + gap]] for gap in (20, 50, 90)])
    yield Case("all vertical", segments=first_in_two_pieces(upright))


def despite_the_noise(got: Any, expected: Any, case: Case) -> Findings:
    for finding in same_mapping(atol=1.6)(got, expected, case):
        finding.symptom = "far from the origin"
        yield finding


def after_a_bad_sample(answer: Callable, src: np.ndarray, dst: np.ndarray) -> Any:
    """First passes four matches of which three are on a line, and ignores the matrix for those."""
    bad = np.array([[0.0, 0], [2, 2], [4, 4], [0, 8]])
    answer(bad, 2 * bad)
    return answer(src, dst)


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
    case = scene("after a bad sample", SQUARE + rng.uniform(-0.1, 0.1, (4, 2)), 200)
    yield case.probed(after_a_bad_sample)
    # With noise, sound methods differ a little: other scalings, fixing one entry of the normalised
    # matrix, a geometric refinement. Over 1,500 seeds they stayed within 0.6 pixels of each other,
    # and leaving out the centring or the scaling cost more than 4.
    for name, count, side, far in [
        ("noisy, in a corner of a large photo", 300, 80, 4000),
        ("noisy, far from the origin", 250, 70, 2000),
    ]:
        case = scene(name, rng.uniform(0, 1, (count, 2)), side, far, noise=2)
        yield case.compared(despite_the_noise)


def with_our_fit(answer: Callable, unlucky: np.ndarray, insist: str = "", **inputs: Any) -> Any:
    """Hands you a working `fit`, and sees to it that your last try is an `unlucky` one."""
    tries = 0

    def fit(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
        nonlocal tries
        if len(src) < 4:
            raise ValueError(f"fit needs at least 4 matches, but got {len(src)}")
        if len(src) == 4:
            tries += 1
            if insist == "different" and len(np.unique(np.hstack([src, dst]), axis=0)) < 4:
                raise ValueError("fit was given the same match twice. Pick four different ones")
            # Twice as many, for an answer that fits again whenever it finds a better set.
            if insist == "n_iters" and tries > 2 * inputs["n_iters"]:
                raise ValueError("fit was called far more than n_iters times")
            if insist == "NaN" and tries == 2:
                return np.full((3, 3), np.nan)
            if tries == inputs["n_iters"]:
                src, dst = inputs["src"][unlucky], inputs["dst"][unlucky]
        H, _ = cv2.findHomography(np.array(src, float), np.array(dst, float))
        return np.eye(3) if H is None else H

    with must_draw_from(inputs["rng"]) if insist == "rng" else nullcontext():
        return answer(*inputs.values(), fit)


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
    def scene(
        name: str, threshold: float, unit: np.ndarray, errors: np.ndarray, **options: Any
    ) -> Case:
        """`errors` are complex numbers, in thresholds."""
        side, order = 80 * threshold, rng.permutation(len(unit))
        H = between(side * SQUARE, 2.5 * side * quadrilateral(rng))
        src = side * unit
        dst = moved(H, src) + threshold * np.column_stack([errors.real, errors.imag])
        inputs = {"src": src[order], "dst": dst[order], "threshold": threshold, "n_iters": 300}
        unlucky = np.argsort(np.abs(errors[order]))[-4:]
        case = Case(name, **inputs | {"rng": rng.seeded(), "unlucky": unlucky} | options)
        return case.knowing(planted=np.abs(errors[order]) < 1, fresh=side * rng.random((40, 2)))

    def grid() -> np.ndarray:
        return (np.argwhere(np.ones((6, 6))) + rng.uniform(0.2, 0.8, (36, 2))) / 6

    def mixed(noise: float, far: int = 12) -> tuple[np.ndarray, np.ndarray]:
        sizes = [noise * rng.uniform(0.5, 1, 36), rng.uniform(5, 6, 4), rng.uniform(9, 60, far)]
        unit = np.vstack([grid(), rng.uniform(0.25, 0.75, (4 + far, 2))])
        return unit, np.concatenate(sizes) * np.exp(2j * np.pi * rng.random(len(unit)))

    # The outliers are 5 thresholds out or more, and surrounded by inliers, so no homography can
    # gain one and keep the rest. Over 6% of samples catch all the inliers, so 300 tries miss with
    # probability 0.94^300 < 1e-8.
    yield scene("a third are wrong", 2.0, *mixed(0.12))
    yield scene("small threshold", 0.02, *mixed(0.12))
    yield scene("large threshold", 30.0, *mixed(0.12))
    # Three matches share a point. Moving H to gain the one just outside loses the two just inside.
    unit, errors = mixed(0, far=4)
    errors = np.append(errors, np.array([-0.9, -0.899, 1.2]) * np.exp(0.25j * np.pi))
    yield scene("near the threshold", 3.0, np.vstack([unit, np.full((3, 2), 0.5)]), errors)
    yield scene("only four matches", 1.0, SQUARE + rng.uniform(-0.1, 0.1, (4, 2)), np.zeros(4))
    yield scene("the inliers need a second fit", 1.0, *mixed(0.12))
    yield scene("inliers without noise", 1.0, *mixed(0))
    yield scene("samples come from rng", 1.0, *mixed(0), insist="rng")
    yield scene("four different matches", 1.0, *mixed(0), insist="different")
    yield scene("one try gives NaN", 1.0, *mixed(0), insist="NaN")
    # Half of these samples are clean, so 40 tries miss with probability 1e-12.
    yield scene("few tries", 1.0, *mixed(0, far=1), insist="n_iters", n_iters=40)


def finds_the_true_h(got: Any, expected: Any, case: Case) -> Findings:
    fresh, places = case.truth["fresh"], case.truth["places"]
    matrix = as_array(as_parts(got, "picture", "H")[1], (3, 3))
    error = np.linalg.norm(moved(matrix, fresh) - places, axis=1).mean()
    backwards = np.linalg.norm(moved(matrix, places) - fresh, axis=1).mean() < min(error, 5)
    symptom = "backwards" if backwards else "roughly right" if error < 15 else "lost"
    what = "On new points, the mean distance in pixels between your H and the true one"
    yield at_most(error, 2.5, what, symptom)


def shows_the_front(got: Any, expected: Any, case: Case) -> Findings:
    yield from finds_the_true_h(got, expected, case)
    front = case.truth["front"]
    pixels = as_array(got[0], front.shape)
    likeness = np.nan_to_num(np.corrcoef(pixels.ravel(), front.ravel())[0, 1])
    what = "H is right, but the correlation of your picture with the real front view"
    yield at_least(likeness, 0.7, what, "wrong picture")


@question(shows_the_front, sketch=lambda case, found: Sketch(image=np.asarray(found[0])))
def rectify_plane(rng: Draw) -> Cases:
    # About half of the matches are right, so 500 tries hold some 30 clean samples. In 3,000 runs
    # the error stayed under 1.2 pixels and the correlation above 0.89. Affine fits exceed 3.1.
    front, slanted, truth = wall_views(2)
    in_photo, in_front = wall_matches()
    for name, height, width, comparison in [
        ("the whole mural", 210, 330, shows_the_front),
        ("a narrower part", 200, 270, shows_the_front),
        ("H alone, for the whole mural", 210, 330, finds_the_true_h),
        ("H alone, for a narrower part", 200, 270, finds_the_true_h),
    ]:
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
        yield case.compared(comparison).knowing(
            front=front[corner[1] : corner[1] + height, corner[0] : corner[0] + width],
            fresh=moved(np.linalg.inv(truth), places + corner) - cut,
            places=places,
        )
