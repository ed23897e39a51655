from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_arrays, load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_parts,
    as_pose,
    at_most,
    close,
    exact,
    is_rotation,
    parts,
    require,
    unchecked,
    within,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.cameras import (
    NO_POSE,
    Pose,
    four_reconstructions,
    photo_matches,
    photograph,
    random_turn,
    random_views,
)

MISPLACED = (
    "New points are misplaced in the camera's frame. As a share of their distance, the RMS gap"
)


def rms(gaps: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.sum(gaps**2, axis=-1))))


def near_the_true_points(got: Any, expected: Any, case: Case) -> Findings:
    truth = case.truth["points"]
    error = rms(as_array(got, truth.shape) - truth)
    allowed = 4 * rms(expected - truth) + 1e-3
    symptom = "noise" if case.truth["noise"] else None
    yield within(error, allowed, "The RMS distance from the true points", symptom)


def from_above(case: Case, points: Any) -> Sketch:
    return Sketch(points=case.truth["points"][:, ::2], marked=np.asarray(points)[:, ::2])


@question(near_the_true_points, sketch=from_above)
def triangulate(rng: Draw) -> Cases:
    def scene(name: str, count: int, scales: list, noise: float = 0, depth: float = 1) -> Case:
        views = random_views(rng, count, len(scales))
        poses, points = views.poses, views.points * depth
        if len(poses) > 3:
            poses[1] = (np.eye(3), np.array([0.03, 0, 0]))  # too near the first to give depth
        pairs = list(zip(poses, views.intrinsics, strict=True))
        pixels = np.array([photograph(points, *pair) for pair in pairs])
        # The world's frame is not any camera's.
        world = np.eye(4)
        world[:3] = np.c_[random_turn(rng, 40), rng.uniform(-1, 1, 3)]
        cameras = np.array([K @ np.c_[pose] @ np.linalg.inv(world) for pose, K in pairs])
        pixels += rng.normal(0, noise, pixels.shape)
        case = Case(name, cameras=cameras * np.reshape(scales, (-1, 1, 1)), pixels=pixels)
        return case.knowing(points=cv2.transform(points[None], world[:3])[0], noise=noise)

    yield scene("two views", 12, [1, 1])
    yield scene("one point, three views", 1, [1, -2, 0.5])
    yield scene("behind the cameras", 5, [1, 1], depth=-1)
    yield scene("six noisy views", 50, [1] * 6, noise=1)
    yield scene("noisy, with unequal scales", 50, [300, -100, 0.1, 0.02, -0.05], noise=1)


@question(parts(index=exact(), in_front=exact()))
def choose_pose(rng: Draw) -> Cases:
    # The real pose has all 30 points of the scene in front, and the others only strays.
    def case(name: str, place: int, strays: int) -> Case:
        poses, clouds = four_reconstructions(rng, strays)
        order = np.insert(rng.permutation([1, 2, 3]), place, 0)
        clouds = clouds[order][:, rng.permutation(30 + strays)]
        return Case(name, poses=[poses[index] for index in order], clouds=clouds)

    for place, strays in [(2, 0), (0, 25), (1, 20), (3, 28), (2, 15)]:
        yield case(f"{strays or 'no'} wrong matches", place, strays)
    for place, strays in [(1, 4), (3, 10)]:
        alone = case(f"the index alone, {strays} wrong matches", place, strays)
        yield alone.compared(parts(index=exact(), in_front=unchecked))


def same_pose(got: Any, expected: Any, case: Case) -> Findings:
    pose = as_pose(got)
    yield from is_rotation()(pose[0], np.eye(3), case)
    yours, wanted = (cv2.transform(case.truth["fresh"], np.c_[each]) for each in (pose, expected))
    yield within(rms(yours - wanted) / rms(wanted), 1e-4, MISPLACED)


@question(parts(points=close(), pose=same_pose))
def to_metric(rng: Draw) -> Cases:
    for name, pairs, scale in [
        ("one length", [[5, 2]], 40),
        ("three lengths", [[0, 7], [3, 1], [4, 0]], 3),
        ("shrinking", [[1, 6], [2, 3], [8, 4], [7, 5], [0, 4]], 0.02),
        ("points alone, one length", [[1, 2]], 0.5),
        ("points alone, two lengths", [[0, 3], [6, 8]], 7),
    ]:
        views = random_views(rng, 9)
        lengths = np.array([cv2.norm(views.points[i], views.points[j]) for i, j in pairs])
        lengths *= scale * rng.uniform(0.8, 1.2, len(pairs))
        pose = views.poses[1]
        case = Case(name, points=views.points, pose=pose, pairs=np.array(pairs), lengths=lengths)
        if name.startswith("points alone"):
            case.compared(parts(points=close(), pose=unchecked))
        yield case.knowing(fresh=scale * rng.uniform(-2, 2, (1, 20, 3)))


def places_fresh_points(got: Any, expected: Any, case: Case) -> Findings:
    (R, t), truth = as_pose(got), case.truth
    yield from is_rotation()(R, np.eye(3), case)
    placed = cv2.transform(truth["fresh"][None], np.c_[R, t])[0]
    error = rms(placed - truth["placed"]) / rms(truth["placed"])
    allowed, symptom = (0.03, "noise") if truth["noise"] else (1e-3, None)
    yield within(error, allowed, MISPLACED, symptom)


@question(places_fresh_points)
def solve_pnp(rng: Draw) -> Cases:
    def scene(name: str, count: int, noise: float = 0, offset: float = 1, unit: float = 1) -> Case:
        views = random_views(rng, count + 30, 1)
        placed, origin = unit * views.points, rng.choice([-1, 1], 3) * rng.uniform(1, 2, 3)
        points = placed @ random_turn(rng, rng.uniform(40, 140)) + unit * offset * origin
        pixels = views.pixels[0, :count] + rng.normal(0, noise, (count, 2))
        case = Case(name, points=points[:count], pixels=pixels, K=views.intrinsics[0])
        return case.knowing(fresh=points[count:], placed=placed[count:], noise=noise)

    yield scene("twenty exact points", 20)
    yield scene("exactly six", 6)
    yield scene("nine, in millimetres", 9, unit=1000)
    yield scene("noisy", 80, noise=1)
    yield scene("noisy, far from the origin", 100, noise=1, offset=500)
    yield scene("noisy and far, in millimetres", 120, noise=1, offset=500, unit=1000)
    # The sign of a singular vector is arbitrary, so it takes many poses to be sure of seeing both.
    for number in range(1, 6):
        yield scene(f"another exact pose, {number}", 10)
        yield scene(f"another noisy pose, {number}", 80, noise=1, offset=500)


# Float32 arithmetic on pixel coordinates is good to about 1e-4.
@question(close(atol=2e-3))
def bundle_residuals(rng: Draw) -> Cases:
    for name, count, number, hidden in [
        ("two views", 5, 2, 0),
        ("four views", 7, 4, 0),
        ("some points unseen", 6, 3, 3),
        ("one point", 1, 2, 0),
    ]:
        views = random_views(rng, count, number, one_camera=True)
        pixels = views.pixels + rng.normal(0, 5, views.pixels.shape)
        pixels[np.arange(hidden), rng.permutation(count)[:hidden]] = np.nan
        motions = [(cv2.Rodrigues(R)[0][:, 0], t) for R, t in views.poses[1:]]
        parameters = np.append(motions, views.points)
        yield Case(name, parameters=parameters, pixels=pixels, K=views.intrinsics[0])


def misfit(parameters: np.ndarray, pixels: np.ndarray, K: np.ndarray) -> np.ndarray:
    """A bundle's residuals by OpenCV. The layout is not question 5's, which a step cannot tell."""
    points, *rest = np.split(
        parameters.reshape(-1, 3), range(pixels.shape[1], len(parameters) // 3, 2)
    )
    return np.ravel(pixels - [photograph(points, pose, K) for pose in (NO_POSE, *rest)])


def with_our_residuals(answer: Callable, parameters: np.ndarray, **views: np.ndarray) -> Any:
    """Hands you a working `residuals` for the case's pixels and K."""
    return answer(parameters, lambda trial: misfit(np.array(trial, float), **views))


def plateau(parameters: np.ndarray, target: np.ndarray, height: float) -> np.ndarray:
    """Residuals that level off far from the target, where only a heavily damped step helps."""
    return height * np.arctan(parameters - target)


def with_a_plateau(
    answer: Callable, parameters: np.ndarray, target: np.ndarray, height: float
) -> Any:
    """Hands you `residuals(p) = height * arctan(p - target)`."""
    return answer(parameters, lambda trial: plateau(np.array(trial, float), target, height))


def cliff(parameters: np.ndarray, edge: np.ndarray) -> np.ndarray:
    """Residuals that slope gently down to the edge, and are far larger just beyond it."""
    return 10 + parameters - edge + 100 * (parameters < edge)


def with_a_cliff(answer: Callable, parameters: np.ndarray, edge: np.ndarray) -> Any:
    """Hands you `residuals(p) = 10 + p - edge`, with 100 more where p is below `edge`."""
    return answer(parameters, lambda trial: cliff(np.array(trial, float), edge))


def lowers_the_error(got: Any, expected: Any, case: Case) -> Findings:
    start, *fixed = case.inputs.values()
    by_input: dict[str, Callable] = {"pixels": misfit, "target": plateau, "edge": cliff}
    residuals = by_input[list(case.inputs)[1]]
    before, after = (np.sum(residuals(p, *fixed) ** 2) for p in (start, as_array(got, start.shape)))
    text = f"The sum of squares goes from {before:.4g} to {after:.4g}."
    yield require(after <= before + 1e-3, f"{text} It must not rise.", "rose")
    if case.truth["start"] in ("near", "far"):
        yield require(after < before, f"{text} It must fall.", "stuck")
    if case.truth["start"] == "near":
        yield at_most(after / before, 0.03, f"{text} The share that is left", "slow")


@question(lowers_the_error, probe=with_our_residuals)
def bundle_step(rng: Draw) -> Cases:
    def bundle(name: str, count: int, number: int, start: str) -> Case:
        views = random_views(rng, count, number, one_camera=True)
        points, pixels = views.points, views.pixels
        if start == "far":
            # From twice its true depth, an undamped step puts a point in the camera's own plane.
            R, t = views.poses[1]
            points[:3] *= 2 + t[2] / (points[:3] @ R[2, :, None])
        motions = [(cv2.Rodrigues(R)[0][:, 0], t) for R, t in views.poses[1:]]
        parameters = np.append(points, motions)
        if start == "near":
            parameters += rng.choice([-1, 1], len(parameters)) * rng.uniform(0.02, 0.03)
            pixels = pixels + rng.normal(0, 0.2, pixels.shape)
        parameters = parameters.astype("f4").astype(float)  # so that rounding is not a step
        case = Case(name, parameters=parameters, pixels=pixels, K=views.intrinsics[0])
        return case.knowing(start=start)

    yield bundle("two views", 10, 2, "near")
    yield bundle("four views", 8, 4, "near")
    yield bundle("a full step overshoots", 12, 2, "far")
    yield bundle("another overshoot", 20, 2, "far")
    yield bundle("nothing to gain", 8, 3, "perfect")
    for name, height in [("on a plateau", 1.0), ("a plateau in other units", 1e5)]:
        start = rng.integers(-9, 10, 3).astype(float)
        case = Case(name, parameters=start, target=start + rng.uniform(3.5, 4.5, 3), height=height)
        yield case.knowing(start="far").probed(with_a_plateau)
    # Even the most damped step, of 0.01, goes over the edge.
    start = rng.integers(1, 10, 2).astype(float)
    case = Case("no step helps", parameters=start, edge=start - 2**-10)
    yield case.knowing(start="stuck").probed(with_a_cliff)


def unrefined_or_not(R: np.ndarray, case: Case) -> str:
    rough = min(cv2.norm(R, each) for each in cv2.decomposeEssentialMat(case.inputs["E"])[:2])
    return "not refined" if rough < 1e-4 else "badly refined"


def is_the_scene(got: Any, expected: Any, case: Case) -> Findings:
    real, K = case.truth["real"], case.inputs["K"]
    pose, points, colours = as_parts(got, "pose", "points", "colours")
    (R, t), points = as_pose(pose), as_array(points, (None, 3))
    yield from is_rotation()(R, np.eye(3), case)
    what = "As a share of the baseline, its difference from the length of t"
    yield within(np.linalg.norm(t) / case.inputs["baseline"] - 1, 1e-4, what, "not scaled")
    symptom = unrefined_or_not(R, case)
    text = f"You return {len(points)} points, but {real.sum()} lie in front of both cameras."
    yield require(len(points) != len(real), text, "all kept")
    yield require(len(points) == real.sum(), text, symptom)
    yield require(np.all(points[:, 2] > 0), "Some of your points are behind camera 1.")
    predicted = [photograph(points, each, K) for each in (NO_POSE, (R, t))]
    error = rms(predicted - case.inputs["pixels"][:, real])
    yield at_most(error, 0.6, "The reprojection RMS in pixels", symptom)
    if "depths" in case.truth:
        error = float(np.median(np.abs(points[:, 2] / case.truth["depths"][real] - 1)))
        yield at_most(error, 0.25, "The median relative error in depth")
    wrong = np.any(as_array(colours, points.shape) != expected[2], axis=1).sum()
    yield require(
        not wrong, f"The points are right, but {wrong} of their colours are not.", "colours"
    )


def is_the_motion(got: Any, expected: Any, case: Case) -> Findings:
    """Judges the pose alone, at any scale, on points that OpenCV triangulates with it."""
    (R, t), K = as_pose(as_parts(got, "pose", "points", "colours")[0]), case.inputs["K"]
    yield from is_rotation()(R, np.eye(3), case)
    yield require(t.any(), "t is zero.")
    poses = NO_POSE, (R, t / np.linalg.norm(t))
    pixels = case.inputs["pixels"][:, case.truth["real"]]
    cameras = [K @ np.c_[pose] for pose in poses]
    cloud = cv2.triangulatePoints(*cameras, *pixels.swapaxes(1, 2).copy())
    points = (cloud[:3] / cloud[3]).T.copy()
    symptom = unrefined_or_not(R, case)
    yield require(np.all(points[:, 2] > 0), "This pose puts good matches behind camera 1.", symptom)
    error = rms([photograph(points, pose, K) for pose in poses] - pixels)
    yield at_most(error, 0.6, "With your pose, the reprojection RMS in pixels", symptom)


@question(is_the_scene)
def reconstruct(rng: Draw) -> Cases:
    # In 150 cases, the recipe's RMS was under 0.08 pixels and its depth error under 4%. The bar
    # on depth also lets in a step that is damped a thousand times more, which reached 15%.
    def pair(
        name: str, photo: str, pixels: np.ndarray, K: np.ndarray, pose: Pose, **truth: Any
    ) -> Case:
        # At half size, and as if the second camera had been turned.
        turn, K, (R, t) = random_turn(rng, 8), np.diag([0.5, 0.5, 1]) @ K, pose
        x1, x2 = pixels / 2
        x2, horizon = (
            cv2.perspectiveTransform(x[None], K @ M @ np.linalg.inv(K))[0]
            for x, M in ((x2, turn), (x1, turn @ R))
        )
        # Leave out points too distant to tell in front from behind, or between two pixels.
        usable = (np.linalg.norm(x2 - horizon, axis=1) > 8) & np.all(abs(x1 % 1 - 0.5) > 0.01, 1)
        # Lonely points come early, or the first 40 could all lie on one wall and fix no pose.
        room = np.sort(np.linalg.norm(x1[:, None] - x1, axis=2))[:, 10]
        chosen = np.argsort(-room * usable * rng.uniform(0.2, 1, len(x1)))[:90]
        # Ten matches, eight of them among the first 40, slide along their epipolar lines until the
        # rays pass behind the cameras. They also move off the lines, to harm an adjustment.
        real = np.append(rng.permutation(40) >= 8, rng.permutation(50) >= 2)
        parallax = (x2 - horizon)[chosen]
        astray = horizon[chosen] - parallax + parallax[:, ::-1] * (1, -1)
        x2 = np.where(real[:, None], x2[chosen], astray)
        slip = cv2.Rodrigues(np.radians(rng.choice([-1, 1], 3) * (0.7, 0.1, 0.7)))[0]
        E = np.cross(turn @ t, (slip @ turn @ R).T).T * rng.choice([-1, 1]) * rng.uniform(1, 3)
        inputs = {"E": E, "pixels": np.array([x1[chosen], x2]), "K": K, "baseline": cv2.norm(t)}
        case = Case(name, **inputs, photo=load_image(photo)[::2, ::2].copy())
        return case.knowing(real=real, **{key: each[chosen] for key, each in truth.items()})

    known = load_arrays("motorcycle_truth")
    focal, baseline, offset = (
        float(known[key]) for key in ("focal_length", "baseline", "disparity_offset")
    )
    K = np.diag([focal, focal, 1])
    K[:2, 2] = known["principal_point"]
    pixels = photo_matches("motorcycle_left", "motorcycle_right")
    disparity = cv2.remap(known["disparity"], pixels[:1].astype("f4"), None, cv2.INTER_NEAREST)[0]
    right = (
        np.linalg.norm(pixels[0] - pixels[1] - np.c_[disparity, np.zeros(len(disparity))], axis=1)
        < 0.4
    )
    pixels[1, :, 0] -= offset  # gives both views the same K
    pose = (np.eye(3), np.array([-baseline, 0, 0]))
    depths = focal * baseline / (disparity[right] + offset)
    yield pair("the motorcycle", "motorcycle_left", pixels[:, right], K, pose, depths=depths)
    case = pair("the motorcycle, pose alone", "motorcycle_left", pixels[:, right], K, pose)
    yield case.compared(is_the_motion)

    K = load_arrays("leuven_truth")["K"]
    pixels = photo_matches("leuven_a", "leuven_b")
    E, agreed = cv2.findEssentialMat(*pixels, K, threshold=0.6)
    _, R, t, agreed = cv2.recoverPose(E, *pixels, K, mask=agreed)
    for name in ("the street", "the street, other matches"):
        pose = (R, t.ravel() * rng.uniform(3, 6))
        yield pair(name, "leuven_a", pixels[:, agreed.ravel() > 0], K, pose)
    case = pair("the street, pose alone", "leuven_a", pixels[:, agreed.ravel() > 0], K, pose)
    yield case.compared(is_the_motion)
