from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_numbers,
    as_parts,
    at_least,
    at_most,
    close,
    has_rank,
    is_rotation,
    parts,
    require,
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


def predicts_fresh_matches(got: Any, expected: Any, case: Case) -> Findings:
    F, fresh, noise = as_array(got, (3, 3)), case.truth["fresh"], case.truth["noise"]
    yield require(F[:, :2].any() and F[:2].any(), "This F gives no lines: too much of it is 0.")
    error, what = rms(misses(F, fresh)), "On new matches, the RMS distance to the lines in pixels"
    allowed = 1.5 * rms(misses(np.asarray(expected), fresh)) + max(noise, 0.05)
    swapped = rms(misses(F.T, fresh)) < allowed
    yield within(error, allowed, what, "transposed" if swapped else "noise" if noise else None)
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
    yield within(
        lengths - 1, 1e-4, "The lines are right, but the gap between √(a² + b²) and 1", "length"
    )


@question(same_lines, sketch=lambda case, lines: Sketch(marked=case.truth["partners"], lines=lines))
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
@question(close(atol=2e-3))
def sampson_distance(rng: Draw) -> Cases:
    for name, count, noise, scale, dtype in [
        ("near misses", 20, 2, 1, float),
        ("wrong matches", 9, 60, -250, float),
        ("three matches, whole pixels", 3, 10, 1e-3, int),
        ("one match", 1, 30, 1, float),
    ]:
        F, pixels = random_geometry(rng, count, scale)
        x1, x2 = (pixels + rng.normal(0, noise, pixels.shape)).astype(dtype)
        yield Case(name, F=F, x1=x1, x2=x2)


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


def watching_rng(answer: Callable, **inputs: Any) -> Any:
    """Calls your function, and makes sure that it draws from `rng`."""
    with must_draw_from(inputs["rng"]):
        return answer(*inputs.values())


def finds_the_geometry(got: Any, expected: Any, case: Case) -> Findings:
    good, zoom = case.truth["good"], case.truth["zoom"]
    F, mask = as_parts(got, "F", "inlier_mask")
    F, mask = as_array(F, (3, 3)), as_array(mask, good.shape)
    yield require(np.isin(mask, (0, 1)).all(), "The mask should hold only True and False.")
    yield at_least(mask[good].mean(), 0.75, "The share of good matches in your mask", "too few")
    yield at_most(mask[~good].sum(), 10, "The number of wrong matches in your mask", "too many")
    yield require(F[:, :2].any() and F[:2].any(), "This F gives no lines: too much of it is 0.")
    what = "On matches that you were not given, the median distance to the lines in pixels"
    yield at_most(np.median(misses(F, case.truth["fresh"])), 1.5 * zoom, what, "wrong lines")
    if good.all():
        given = np.array([case.inputs["x1"], case.inputs["x2"]])
        ratio = rms(misses(F, given)) / rms(misses(fitted(given), given))
        what = "The percentage by which your RMS error exceeds that of a fit to all the matches"
        yield at_most(100 * (ratio - 1), 20, what, "not refitted")
    yield from has_rank_two(F, 1e-3, case)


@question(finds_the_geometry, sketch=lambda case, found: fit_sketch(case, found[0]))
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

    def street(name: str, order: int, zoom: float, threshold: float, spoilt: int = 35) -> Case:
        # As if each photo had been turned, resized and cropped, which gives the pair a new F.
        turns = zoom * np.exp(1j * rng.uniform(-0.5, 0.5, (2, 1)))
        places = pixels[::order] @ (1, 1j) * turns
        moved = np.stack([places.real, places.imag], -1) + zoom * rng.uniform(0, 200, (2, 1, 2))
        fresh, kept = np.split(rng.permutation(right), [40])
        given = rng.permutation(np.concatenate([kept, rng.permutation(wrong)[:spoilt]]))
        x1, x2 = moved[:, given]
        tries = 300 if spoilt else 40
        case = Case(name, x1=x1, x2=x2, threshold=threshold, n_iters=tries, rng=rng.seeded())
        return case.knowing(good=np.isin(given, right), fresh=moved[:, fresh], zoom=zoom)

    yield street("the street", 1, 1.0, 2.0).probed(watching_rng)
    yield street("the other way round", -1, 1.0, 2.0)
    yield street("thumbnails", 1, 0.05, 0.1)
    yield street("in thousandths of a pixel", -1, 1000.0, 2000.0)
    # About one sample in 70 fits all the matches nearly as well as a refit, so there are three.
    yield street("no wrong matches", 1, 1.0, 40.0, spoilt=0)
    yield street("none wrong, the other way round", -1, 1.0, 40.0, spoilt=0)
    yield street("none wrong, enlarged", 1, 3.0, 120.0, spoilt=0)
