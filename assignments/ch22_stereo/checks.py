from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_arrays, load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_numbers,
    as_parts,
    at_least,
    at_most,
    close,
    require,
)
from cvcourse.feedback.sketch import Sketch


def same_where_windows_fit(got: Any, expected: Any, case: Case) -> Findings:
    """Leaves out the last disparity, and every window that sticks out or touches the border."""
    wanted = np.asarray(expected, float)[..., :-1]
    yours = as_numbers(got)
    text = f"The shape is {yours.shape}, expected {np.shape(expected)}."
    yield require(yours.shape in (np.shape(expected), wanted.shape), text)
    height, width, count = wanted.shape
    y, x, d = np.mgrid[:height, :width, :count]
    margins = np.min([y, x - d, height - 1 - y, width - 1 - x], axis=0)
    clear = margins > case.inputs["window"] // 2
    yield from close()(np.where(clear, yours[..., :count], wanted), wanted, case)


@question(close())
def ssd_cost_volume(rng: Draw) -> Cases:
    def floats(*shape: int) -> dict[str, np.ndarray]:
        return {"left": rng.normal(size=shape), "right": rng.normal(size=shape)}

    yield Case("single pixels", **floats(4, 7), max_disparity=3, window=1)
    yield Case("grey", **floats(7, 11), max_disparity=4, window=3)
    both = np.dstack([load_image(f"motorcycle_{side}")[::4, ::4] for side in ("left", "right")])
    left, right = np.dsplit(rng.crop(both[30:90, 50:150], 12, 26), 2)
    yield Case("colour photos", left=left.copy(), right=right.copy(), max_disparity=14, window=5)
    yield Case("uint8", left=rng.image(6, 9), right=rng.image(6, 9), max_disparity=1, window=3)
    yield Case("no search", **floats(9, 8, 3), max_disparity=0, window=7)
    yield Case("more disparities than fit", **floats(8, 9), max_disparity=8, window=5)
    left, right = rng.integers(0, 9, (2, 5, 8)) / 1
    for name, pair, reach, window in [
        ("small numbers", {"left": left, "right": right}, 2, 3),
        ("a long search", floats(5, 14), 8, 3),
        ("a wide window", floats(8, 12), 3, 5),
        ("colour", floats(6, 9, 3), 2, 3),
    ]:
        case = Case(f"away from the border, {name}", **pair, max_disparity=reach, window=window)
        yield case.compared(same_where_windows_fit)


def volume(rng: Draw, height: int, width: int, count: int) -> np.ndarray:
    """Costs that are all different, and whole, so that float32 keeps their order."""
    return rng.permutation(height * width * count).reshape(height, width, count) + 1.0


def with_a_border(costs: np.ndarray) -> np.ndarray:
    """The same costs with gaps where a real volume has them."""
    rows, columns, d = np.indices(costs.shape)
    return np.where((rows > 0) & (columns > d), costs, np.inf)


@question(close())
def block_match(rng: Draw) -> Cases:
    yield Case("all finite", costs=volume(rng, 4, 7, 5))
    yield Case("some infinite", costs=with_a_border(volume(rng, 6, 9, 4)))
    yield Case("ties", costs=np.repeat(volume(rng, 5, 6, 4), 2, axis=2))
    yield Case("one candidate", costs=with_a_border(volume(rng, 4, 5, 1)))


def on_a_copy(answer: Callable, costs: np.ndarray, disparity: np.ndarray) -> Any:
    """Calls your function with a copy of `disparity`."""
    return answer(costs, disparity.copy())


@question(close(atol=1e-3))  # in pixels; a least-squares parabola in float32 needs the room
def refine_disparity(rng: Draw) -> Cases:
    def planted(height: int, width: int, choices: list[int], count: int) -> dict[str, np.ndarray]:
        best = rng.permutation(np.resize(choices, height * width)).reshape(height, width)
        costs = rng.uniform(20, 90, (height, width, count))
        np.put_along_axis(costs, best[..., None], rng.uniform(1, 15, (height, width, 1)), axis=2)
        return {"costs": costs, "disparity": best.astype(float)}

    yield Case("inside the range", **planted(4, 6, [1, 2, 3, 4, 5], 7)).probed(on_a_copy)
    yield Case("at the ends of the range", **planted(6, 5, [0, 1, 3, 4], 5))
    inputs = planted(5, 8, [1, 2], 4)
    inputs["costs"][:, :3, 3] = inputs["costs"][:, 6:, 0] = inputs["costs"][0] = np.inf
    inputs["disparity"][0] = np.nan
    yield Case("infinite costs", **inputs).probed(on_a_copy)
    inputs = planted(5, 4, [2], 6)
    inputs["costs"][:2, :, 3] = inputs["costs"][:2, :, 2]
    inputs["costs"] /= 1000
    yield Case("small costs, and ties", **inputs)


def same_from_column_5(got: Any, expected: Any, case: Case) -> Findings:
    """From there on, every partner is well inside the image."""
    yours, wanted = as_numbers(got), np.asarray(expected)
    if yours.shape == wanted.shape:
        yours = np.hstack([wanted[:, :5], yours[:, 5:]])
    yield from close()(yours, wanted, case)


@question(same_from_column_5)
def left_right_check(rng: Draw) -> Cases:
    # Disparities are multiples of 1/8, exact in float32, and x - d never ends in a half.
    def maps(height: int, width: int, eighths: int) -> dict[str, np.ndarray]:
        shape = (2, height, width)
        left, right = rng.integers(1, 5, shape) + rng.integers(-eighths, eighths + 1, shape) / 8
        return {"left_disparity": left, "right_disparity": right}

    yield Case("whole numbers, default tolerance", **maps(8, 14, 0))
    yield Case("fractions", **maps(9, 13, 3), tolerance=0.7)
    whole = {name: values - 1 for name, values in maps(11, 14, 0).items()}
    yield Case("no tolerance", **whole, tolerance=0.0)
    yield Case("at the left edge", **maps(40, 5, 3), tolerance=2.2).compared(close())
    holed = {
        name: np.where(rng.random(values.shape) < 0.25, np.nan, values)
        for name, values in maps(8, 12, 3).items()
    }
    yield Case("gaps", **holed, tolerance=1.6)


@question(close())
def disparity_to_depth(rng: Draw) -> Cases:
    def rig() -> dict[str, float]:
        return {"focal_length": rng.uniform(400, 1000), "baseline": rng.uniform(0.1, 0.3)}

    yield Case("no offset", disparity=rng.uniform(0.5, 9, (4, 6)), **rig())
    yield Case("offset", disparity=rng.uniform(0, 60, (5, 3)), **rig(), offset=rng.uniform(20, 40))
    odd = rng.permutation([0, np.nan, np.inf, 0.5, 3, 5, *rng.uniform(6, 30, 6)]).reshape(3, 4)
    yield Case("zero and unknown", disparity=odd, **rig())
    yield Case("zero, with an offset", disparity=odd, **rig(), offset=rng.uniform(2, 9))
    yield Case("negative offset", disparity=odd, **rig(), offset=-5.0)


def same_cloud(got: Any, expected: Any, case: Case) -> Findings:
    points, colours = (as_array(each, (None, 3)) for each in as_parts(got, "points", "colours"))
    wanted_points, wanted_colours = (np.reshape(each, (-1, 3)) for each in expected)
    text = f"You have {len(points)} points and {len(colours)} colours, expected {len(expected[0])}."
    yield require(len(points) == len(colours) == len(wanted_points), text)
    shapes = [each.shape for each in got if isinstance(each, np.ndarray)]
    yield require((0,) not in shapes, "With no points, the shapes are (0, 3), not (0,).")
    # The depths are all different, so they pair the two clouds up, whatever their order.
    yours, wanted = np.argsort(points[:, 2]), np.argsort(wanted_points[:, 2])
    for what, mine, right in [
        ("points", points[yours], wanted_points[wanted]),
        ("colours", colours[yours], wanted_colours[wanted]),
    ]:
        if what == case.truth.get("unchecked"):
            continue
        for finding in close()(mine, right, case):
            finding.text = f"In {what}, sorted by depth: {finding.text}"
            yield finding


@question(same_cloud)
def point_cloud(rng: Draw) -> Cases:
    def scene(height: int, width: int, gaps: int) -> dict[str, Any]:
        depth = rng.permutation(height * width) * rng.uniform(0.1, 0.2) + 2
        depth[rng.permutation(len(depth))[:gaps]] = np.nan
        return {
            "depth": depth.reshape(height, width),
            "image": rng.image(height, width, 3),
            "focal_length": rng.uniform(4, 9),
            "principal_point": rng.uniform((2.6, 0.5), (3.4, 1.4)),
        }

    yield Case("no gaps", **scene(4, 7, 0))
    yield Case("gaps", **scene(8, 5, 13))
    yield Case("one point", **scene(3, 5, 14))
    yield Case("nothing known", **scene(3, 4, 12))
    yield Case("points alone, one row", **scene(1, 3, 0)).knowing(unchecked="colours")
    yield Case("points alone, square", **scene(3, 3, 0)).knowing(unchecked="colours")


def agrees_with_the_truth(got: Any, expected: Any, case: Case) -> Findings:
    truth, yours = case.truth["disparity"], as_numbers(got).astype(float)
    yield require(yours.shape == truth.shape, f"The shape is {yours.shape}, not {truth.shape}.")
    answered = ~np.isnan(yours)
    yield at_least(answered.mean(), 0.55, "The share of pixels that have a disparity")
    errors = np.abs(yours - truth)[answered & np.isfinite(truth)]
    yield require(errors.size, "None of them is a pixel whose true disparity is known.")
    wrong = np.mean(errors > 1)
    symptom = "unchecked" if answered.mean() > 0.8 and wrong < 0.4 else None
    yield at_most(wrong, 0.12, "The share of them that are over 1 pixel out", symptom)
    symptom = "whole numbers" if np.all(yours[answered] % 1 == 0) else None
    yield at_most(np.median(errors), 0.26, "Their median error, in pixels,", symptom)


@question(agrees_with_the_truth, sketch=lambda case, found: Sketch(image=np.nan_to_num(found)))
def match_stereo(rng: Draw) -> Cases:
    # Over 150 seeds the reference answered at least 62% of the pixels, with at most 7.9% of those
    # wrong and a median error of at most 0.21. In the first case, leaving out the check makes 20%
    # wrong, leaving out the refinement makes the median 0.39, and checking the left map against
    # itself answers under 50%.
    def piece(name: str, top: int, left: int, grey: bool, max_disparity: int) -> Case:
        """A quarter-size piece of the pair, from near (left, top) in the full-size photos."""
        y, x, height, width = rng.integers((top, left, 30, 86), (top + 16, left + 16, 35, 92))

        def shrunk(image: np.ndarray) -> np.ndarray:
            crop = image[y : y + 4 * height, x : x + 4 * width]
            return cv2.resize(crop, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA)

        pair = {side: shrunk(load_image(f"motorcycle_{side}", grey)) for side in ("left", "right")}
        case = Case(name, **pair, max_disparity=max_disparity, window=5)
        return case.knowing(disparity=shrunk(load_arrays("motorcycle_truth")["disparity"]) / 4)

    yield piece("the handlebars", 86, 356, False, 16)
    yield piece("the back wheel", 218, 20, False, 14)
    yield piece("the shelves, in grey", 20, 356, True, 16)
