import contextlib
import itertools
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Finding,
    Findings,
    as_array,
    as_numbers,
    as_parts,
    at_least,
    at_most,
    close,
    has_rank,
    is_rotation,
    marks_the_inliers,
    parts,
    require,
    unchecked,
    within,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.randomness import must_draw_from
from cvcourse.scenes.cameras import photo_matches, random_views

# Spreads the square from -1 to 1 over a picture. In pixels, every F looks nearly singular.
FRAME = np.array([[300, 0, 320], [0, 300, 240], [0, 0, 1]])


def misses(F: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """For 2xNx2 matches, how far each second point lies from its line, by OpenCV."""
    lines = cv2.computeCorrespondEpilines(pairs[0].copy(), 1, F / np.abs(F).max()).reshape(-1, 3)
    return np.abs(np.sum(lines[:, :2] * pairs[1], axis=1) + lines[:, 2])


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def fitted(pairs: np.ndarray) -> np.ndarray:
    return cv2.findFundamentalMat(pairs[0], pairs[1], cv2.FM_8POINT)[0]


def has_rank_two(F: np.ndarray, rtol: float, case: Case) -> Findings:
    yield from has_rank(2, rtol)(FRAME.T @ F @ FRAME, F, case)


@question(parts(normalised=close(rtol=1e-4), T=close()))
def normalise_points(rng: Draw) -> Cases:
    yield Case("a picture", points=rng.uniform(0, (640, 480), (20, 2)))
    yield Case("a thin strip", points=rng.normal((900, -300), (80, 6), (11, 2)))
    yield Case("integers", points=rng.integers(0, (4000, 3000), (8, 2)))
    yield Case("two points", points=rng.uniform(0, 0.1, (2, 2)) + np.eye(2))
    for name, points in [
        ("three points", rng.uniform(0, 9, (3, 2)) + 20 * np.eye(3, 2)),
        ("negative coordinates", rng.normal((-50, -200), (30, 9), (6, 2))),
        ("integers", rng.integers(0, (60, 20), (5, 2))),
    ]:
        case = Case(f"{name}, T aside", points=points)
        yield case.compared(parts(normalised=close(rtol=1e-4), T=unchecked))


def predicts_fresh_matches(got: Any, expected: Any, case: Case) -> Findings:
    F, fresh, noise = as_array(got, (3, 3)), case.truth["fresh"], case.truth["noise"]
    yield require(F[:, :2].any() and F[:2].any(), "This F gives no lines: too much of it is 0.")
    error, what = rms(misses(F, fresh)), "On new matches, the RMS distance to the lines in pixels"
    allowed = 1.5 * rms(misses(np.asarray(expected), fresh)) + max(noise, 0.05)
    fit = within(error, allowed, what, "noise" if noise else None)
    # Held against F's own error too, since a second fault can keep the transpose from passing.
    if (turned := rms(misses(F.T, fresh))) < max(allowed, error / 10 if noise else 0):
        fit.text += f" With your F transposed, it is {turned:.3g}."
        fit.symptom = "transposed"
    yield fit
    yield from has_rank_two(F, case.truth["rank"], case)


def fit_sketch(case: Case, F: Any) -> Sketch:
    first, second = case.truth["fresh"][:, :8]
    lines = cv2.computeCorrespondEpilines(first.copy(), 1, np.array(F, float))
    return Sketch(marked=second, lines=lines)


@question(predicts_fresh_matches, sketch=fit_sketch)
def eight_point(rng: Draw) -> Cases:
    def scene(name: str, count: int, noise: float, offset: float = 0, dtype: type = float) -> Case:
        while True:
            pixels = random_views(rng, count + 100).pixels + offset * rng.uniform(1, 2, (2, 1, 2))
            pixels[1] *= 1.6  # so that the two images need different normalisations
            given, fresh = pixels[:, :count], pixels[:, count:]
            given = (given + rng.normal(0, noise, given.shape)).astype(dtype)
            # Eight points can be all but degenerate, and noise can be unlucky. Keep scenes that
            # pin F down, where a sound fit uses about a third of the tolerance at most.
            if rms(misses(fitted(given.astype(float)), fresh)) < max(0.8 * noise, 2e-4):
                break
        x1, x2 = given
        # Far from the origin, rounding F to float32 disturbs its rank much more.
        rank = 1e-3 if offset else 1e-5
        return Case(name, x1=x1, x2=x2).knowing(fresh=fresh, noise=noise, rank=rank)

    yield scene("thirty exact matches", 30, 0)
    yield scene("exactly eight", 8, 0)
    yield scene("noisy", 60, 2.0)
    yield scene("whole pixels", 100, 1.0, dtype=int)
    yield scene("noisy, in a corner of a large photo", 200, 1.0, offset=2500)
    # How much a half-done normalisation hurts depends on the motion, so there are several.
    for number in range(1, 4):
        yield scene(f"very noisy, in a corner, {number}", 200, 3.0, offset=2500)


def random_geometry(rng: Draw, count: int, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """An F of this norm, and 2xNx2 matches that obey it."""
    pixels = random_views(rng, 30).pixels
    F = fitted(pixels)
    return scale * F / np.linalg.norm(F), pixels[:, :count]


def same_lines(got: Any, expected: Any, case: Case) -> Findings:
    wanted, partners = np.asarray(expected), case.truth["partners"]
    yours = as_array(got, wanted.shape)
    # Two points of each expected line, 300 pixels either side of its nearest to the true match.
    wanted = wanted / np.hypot(wanted[:, :1], wanted[:, 1:2])
    normals = wanted[:, :2]
    feet = partners - normals * (np.sum(normals * partners, axis=1, keepdims=True) + wanted[:, 2:])
    along = 300 * normals[:, ::-1] * (1, -1)
    lengths = np.hypot(yours[:, 0], yours[:, 1])
    gaps = [np.sum(yours[:, :2] * (feet + step), axis=1) + yours[:, 2] for step in (along, -along)]
    yield within(gaps / lengths, 0.02, "The widest gap to an expected line, in pixels,")


def same_unit_lines(got: Any, expected: Any, case: Case) -> Findings:
    yield from same_lines(got, expected, case)
    lengths = np.hypot(*as_array(got, np.shape(expected)).T[:2])
    yield within(
        lengths - 1, 1e-4, "The lines are right, but the gap between √(a² + b²) and 1", "length"
    )


@question(
    same_unit_lines, sketch=lambda case, lines: Sketch(marked=case.truth["partners"], lines=lines)
)
def epipolar_lines(rng: Draw) -> Cases:
    for name, count, source, scale in [
        ("from image 1", 8, 1, 1),
        ("from image 2", 6, 2, -40),
        ("three points", 3, 1, 1e-3),
        ("one point", 1, 2, 1),
    ]:
        F, pixels = random_geometry(rng, count, scale)
        case = Case(name, F=F, points=pixels[source - 1], from_image=source)
        yield case.knowing(partners=pixels[2 - source])
    for (name, dtype), source in itertools.product(
        [("any scale", float), ("any scale, whole pixels", int)], (1, 2)
    ):
        F, pixels = random_geometry(rng, 2, 1)
        points = pixels[source - 1].astype(dtype)
        case = Case(f"{name}, from image {source}", F=F, points=points, from_image=source)
        yield case.knowing(partners=pixels[2 - source]).compared(same_lines)


def same_point(got: Any, expected: Any, case: Case) -> Findings:
    yield require(np.isfinite(as_numbers(got)).all(), "It holds NaN or infinity.", "not finite")
    yours, wanted = (np.linalg.solve(FRAME, e) for e in (as_array(got, (3,)), expected))
    yield require(yours.any(), "(0, 0, 0) is not a point.")
    sine = np.linalg.norm(np.cross(yours / np.linalg.norm(yours), wanted / np.linalg.norm(wanted)))
    yield within(sine, 1e-3, "Seen from the camera, the sine of the angle to the expected point")


@question(parts(e1=same_point, e2=same_point))
def epipoles(rng: Draw) -> Cases:
    yield Case("outside the pictures", F=random_geometry(rng, 0, 1)[0])
    yield Case("another scale", F=random_geometry(rng, 0, -300)[0])
    x1, depths = rng.uniform(0, 480, (30, 2)), rng.uniform(2, 9, (30, 1))
    x2 = x1 + (x1 - rng.uniform(150, 300, 2)) / depths + rng.uniform(40, 90, 2)
    yield Case("moving forwards", F=fitted(np.array([x1, x2])))
    a, b, c, d, e = rng.uniform((1, 2, -3, 0.2, 50), (1.5, 3, -2, 1, 90))
    yield Case("at infinity", F=np.array([[0, 0, a], [0, 0, b], [c, d, e]]))
    yield Case("a rectified pair", F=a * np.array([[0, 0, 0], [0, 0, -1], [0, 1, 0]]))


# Float32 arithmetic on x2' F x1 is good to about 1e-4 pixels.
same_distances = close(atol=2e-3)


def same_sizes(got: Any, expected: Any, case: Case) -> Findings:
    yield from same_distances(np.abs(as_numbers(got)), np.abs(expected), case)


@question(same_distances)
def sampson_distance(rng: Draw) -> Cases:
    def case(name: str, count: int, noise: float, scale: float, dtype: type = float) -> Case:
        F, pixels = random_geometry(rng, count, scale)
        x1, x2 = (pixels + rng.normal(0, noise, pixels.shape)).astype(dtype)
        return Case(name, F=F, x1=x1, x2=x2)

    yield case("near misses", 20, 2, 1)
    yield case("wrong matches", 9, 60, -250)
    yield case("three matches, whole pixels", 3, 10, 1e-3, int)
    yield case("one match", 1, 30, 1)
    yield case("two matches, sign aside", 2, 20, 1).compared(same_sizes)
    yield case("a large F, sign aside", 4, 5, 1e4).compared(same_sizes)
    yield case("a small F, sign aside", 4, 5, -1e-2).compared(same_sizes)


def is_essential(got: Any, expected: Any, case: Case) -> Findings:
    E, (R, t), fresh = as_array(got, (3, 3)), expected[0], case.truth["fresh"]
    yield from has_rank(2, 1e-4)(E, E, case)
    first, second, _ = np.linalg.svd(E, compute_uv=False)
    what = "The relative gap between the first two singular values"
    yield within(1 - second / first, 1e-4, what, "unequal")
    # Each point's second ray must lie in the plane whose normal is E times its first.
    normals, rays = fresh @ E.T, fresh @ np.transpose(R) + t
    lengths = np.linalg.norm(normals, axis=1) * np.linalg.norm(rays, axis=1)
    what = "On new matches, the largest angle in radians between a ray and its epipolar plane"
    yield within(np.sum(normals * rays, axis=1) / lengths, 1e-4, what)


def same_four_poses(got: Any, expected: Any, case: Case) -> Findings:
    yield require(isinstance(got, (list, tuple)) and len(got) == 4, "Expected a list of 4 (R, t).")
    moved = []
    for pose in got:
        R, t = as_parts(pose, "R", "t")
        R, t = as_array(R, (3, 3)), as_array(t, (3,))
        yield from is_rotation()(R, np.eye(3), case)
        yield within(np.linalg.norm(t) - 1, 1e-4, "The gap between the length of a t and 1")
        moved.append(case.truth["fresh"] @ R.T + t)
    for R, t in expected:
        gaps = np.linalg.norm(moved - (case.truth["fresh"] @ R.T + t), axis=2).max(axis=1)
        what = (
            f"A pose with t = {np.round(t, 2)} is missing. Your nearest misplaces points, and the "
            "worst gap"
        )
        yield within(gaps.min(), 1e-3, what, "pose missing")


def same_motion(got: Any, expected: Any, case: Case) -> Findings:
    poses = expected[1]  # any one of them makes matches that E must explain
    yield from parts(E=is_essential, poses=same_four_poses)(got, (poses, poses), case)


@question(same_motion)
def essential_poses(rng: Draw) -> Cases:
    for number, noise in enumerate((0, 0, 2, 2), start=1):
        views = random_views(rng, 32, one_camera=number == 1)
        F = fitted(views.pixels[:, :12] + rng.normal(0, noise, (2, 12, 2)))
        # At rank 2 exactly, rounding decides an SVD's signs. With this speck, one of F and -F is
        # sure to give reflections.
        F += 1e-12 * np.linalg.norm(F) * rng.normal(size=(3, 3))
        K1, K2 = views.intrinsics
        for sign, scale in (("+", 1), ("-", -30)):
            name = f"{'noisy' if noise else 'exact'} pair {number}, {sign}F"
            yield Case(name, F=scale * F, K1=K1, K2=K2).knowing(fresh=views.points[12:])


def twice(answer: Callable, **inputs: Any) -> list:
    """Calls your function twice, since one try alone can be lucky."""
    return [answer(*inputs.values()) for _ in range(2)]


def watching_rng(answer: Callable, **inputs: Any) -> list:
    """Calls your function twice, and makes sure that it draws from `rng`."""
    with must_draw_from(inputs["rng"]):
        return twice(answer, **inputs)


def both_runs(got: Any, count: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each run's F and mask, the one with fewer inliers first."""
    runs = [as_parts(run, "F", "inlier_mask") for run in as_parts(got, "a result", "another")]
    read = [(as_array(F, (3, 3)), as_array(mask, (count,))) for F, mask in runs]
    return sorted(read, key=lambda run: run[1].sum())


def is_refitted(F: np.ndarray, kept: np.ndarray, zoom: float) -> Finding:
    # The best sample's F has a gap of about 0.16 pixels, and under 0.06 in one run of 20.
    yours, refit = misses(F, kept), misses(fitted(kept), kept)
    gap = np.median(np.abs(yours - refit)) if rms(yours) > rms(refit) else 0
    what = "A fit to your inliers explains them better than your F. The median gap in pixels"
    return at_most(gap, 0.06 * zoom, what, "not refitted")


def finds_the_geometry(got: Any, expected: Any, case: Case) -> Findings:
    good, zoom = case.truth["good"], case.truth["zoom"]
    for F, mask in both_runs(got, len(good)):
        yield require(np.isin(mask, (0, 1)).all(), "The mask should hold only True and False.")
        yield at_least(mask[good].mean(), 0.75, "The share of good matches in your mask", "too few")
        yield at_most(mask[~good].sum(), 10, "The number of wrong matches in your mask", "too many")
        yield require(F[:, :2].any() and F[:2].any(), "This F gives no lines: too much of it is 0.")
        what = "On matches that you were not given, the median distance to the lines in pixels"
        yield at_most(np.median(misses(F, case.truth["fresh"])), 1.5 * zoom, what, "wrong lines")
        if case.truth.get("refit"):
            yield is_refitted(
                F, np.array([case.inputs["x1"], case.inputs["x2"]])[:, mask == 1], zoom
            )
        yield from has_rank_two(F, 1e-3, case)


def keeps_the_planted(got: Any, expected: Any, case: Case) -> Findings:
    for _, mask in both_runs(got, len(case.truth["good"])):
        yield marks_the_inliers(mask, case.truth["good"])


def off_their_lines(F: np.ndarray, pairs: np.ndarray, distances: Any) -> np.ndarray:
    """Exact matches, with each second point moved until it has this signed Sampson distance."""
    normals = cv2.computeCorrespondEpilines(pairs[0].copy(), 1, F).reshape(-1, 3)[:, :2]
    nudged = cv2.convertPointsToHomogeneous(np.vstack([pairs[0], pairs[1] + normals]))
    per_pixel = [
        cv2.sampsonDistance(*match, F) ** 0.5
        for match in zip(*np.split(nudged.reshape(-1, 3), 2), strict=True)
    ]
    return np.array([pairs[0], pairs[1] + normals * np.c_[np.divide(distances, per_pixel)]])


def near_the_threshold(rng: Draw, name: str, threshold: float) -> Case:
    # At one place, two matches lie just inside on each side and one just outside, so an F that
    # shifts to gain one loses two. Of the samples, 7.4% are exact: 250 miss with probability 5e-9.
    pixels = random_views(rng, 49).pixels
    F = fitted(pixels)
    near = 0.5 * np.array([0.8, -0.8, 0.85, -0.85, 1.2, -1.2])
    far = rng.choice([-1, 1], 8) * rng.uniform(30, 60, 8)
    moved = off_their_lines(F, pixels[:, [40] * 6 + list(range(41, 49))], np.append(near, far))
    order = rng.permutation(54)
    x1, x2 = np.hstack([pixels[:, :40], moved])[:, order] * threshold / 0.5
    case = Case(name, x1=x1, x2=x2, threshold=threshold, n_iters=250, rng=rng.seeded())
    return case.knowing(good=order < 44).compared(keeps_the_planted)


def counting_finds(answer: Callable, **inputs: Any) -> list:
    """Calls your function six times, and keeps each mask."""
    masks = []
    for _ in range(6):
        # A run that finds no inliers has nothing to refit.
        with contextlib.suppress(ValueError, IndexError):
            masks.append(answer(*inputs.values())[1])
    return masks


def always_finds_them(got: Any, expected: Any, case: Case) -> Findings:
    yield require(isinstance(got, (list, tuple)), "Expected F and a mask.")
    found = sum(np.array_equal(as_array(mask, (10,)), case.truth["good"]) for mask in got)
    text = f"Only {found} of 6 runs found the nine good matches, as one try in five should."
    yield require(found == 6, text, "wasted tries")


def ten_matches(rng: Draw) -> Case:
    # A fifth of the samples are clean, so 480 tries in six runs leave a run without one with
    # probability 1e-7. With repeats allowed, only one sample in 276 is of any use.
    while True:
        pixels = random_views(rng, 30).pixels
        wrong = off_their_lines(fitted(pixels), pixels[:, 9:10], [rng.uniform(30, 60)])
        pairs = np.hstack([pixels[:, :9], wrong])
        # Keep a scene in which no sample with the wrong match comes near to nine inliers.
        rivals = (fitted(pairs[:, [*seven, 9]]) for seven in itertools.combinations(range(9), 7))
        if all(F is not None and np.sort(misses(F, pairs))[8] > 0.5 for F in rivals):
            break
    order = rng.permutation(10)
    x1, x2 = pairs[:, order]
    case = Case("ten matches", x1=x1, x2=x2, threshold=0.05, n_iters=80, rng=rng.seeded())
    return case.knowing(good=order < 9).probed(counting_finds).compared(always_finds_them)


def ransac_sketch(case: Case, runs: Any) -> Sketch:
    if "fresh" not in case.truth:
        return Sketch(points=case.inputs["x2"], marked=case.inputs["x2"][case.truth["good"]])
    return fit_sketch(case, both_runs(runs, len(case.inputs["x1"]))[0][0])


@question(finds_the_geometry, probe=twice, sketch=ransac_sketch)
def ransac_fundamental(rng: Draw) -> Cases:
    # Over 6% of samples catch four fifths of the good matches, so 300 tries all fall short with
    # probability 0.94^300 < 1e-8. In 1,500 runs, no measure used more than 0.3 of its bar.
    pixels = photo_matches("leuven_a", "leuven_b")
    agreed = cv2.findEssentialMat(*pixels, load_arrays("leuven_truth")["K"])[1].ravel() > 0
    # Keep the clearly right matches, and add clearly wrong ones by giving points other partners.
    F = fitted(pixels[:, agreed])
    pixels = pixels[:, misses(F, pixels) < 1]
    right = np.arange(pixels.shape[1])
    pixels = np.hstack([pixels, [pixels[0], rng.permutation(pixels[1])]])
    wrong = np.flatnonzero(np.minimum(misses(F, pixels), misses(F.T, pixels[::-1])) > 30)

    def street(name: str, order: int, zoom: float, threshold: float) -> Case:
        # As if each photo had been turned, resized and cropped, which gives the pair a new F.
        turns = zoom * np.exp(1j * rng.uniform(-0.5, 0.5, (2, 1)))
        places = pixels[::order] @ (1, 1j) * turns
        moved = np.stack([places.real, places.imag], -1) + zoom * rng.uniform(0, 200, (2, 1, 2))
        fresh, kept = np.split(rng.permutation(right), [40])
        given = rng.permutation(np.concatenate([kept, rng.permutation(wrong)[:35]]))
        x1, x2 = moved[:, given]
        case = Case(name, x1=x1, x2=x2, threshold=threshold, n_iters=300, rng=rng.seeded())
        return case.knowing(good=np.isin(given, right), fresh=moved[:, fresh], zoom=zoom)

    yield street("the street", 1, 1.0, 2.0).probed(watching_rng)
    yield street("the other way round", -1, 1.0, 2.0).knowing(refit=True)
    yield street("thumbnails", 1, 0.05, 0.1).knowing(refit=True)
    yield street("in thousandths of a pixel", -1, 1000.0, 2000.0)
    yield near_the_threshold(rng, "near a threshold of 0.5", 0.5)
    yield near_the_threshold(rng, "near a threshold of 2", 2.0)
    yield ten_matches(rng)
