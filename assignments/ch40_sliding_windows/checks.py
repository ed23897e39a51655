from collections.abc import Callable
from typing import Any

import numpy as np

from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    all_of,
    as_array,
    as_parts,
    close,
    exact,
    parts,
    require,
    same_set,
)
from cvcourse.compare.core import findings_of
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.detection import linear_classifier, spot_weights


def with_classifier(
    answer: Callable, image: np.ndarray, weights: np.ndarray, options: tuple, floor: float = -1e9
) -> Any:
    """Passes the image, a linear classifier with these weights, their shape, and the options."""
    return answer(image, linear_classifier(weights, floor), weights.shape, *options)


@question(parts(boxes=exact(), scores=close(atol=1e-5)), probe=with_classifier)
def window_scores(rng: Draw) -> Cases:
    for name, shape, window, stride in [
        ("stride 1", (6, 8), (3, 3), 1),
        ("a wide window, ending on the edge", (11, 14), (3, 6), 2),
        ("a tall window, one pixel short", (13, 11), (5, 3), 3),
        ("one row of windows", (4, 13), (4, 2), 5),
        ("no window fits", (9, 4), (3, 5), 1),
    ]:
        image, weights = rng.normal(size=shape), rng.normal(size=window)
        yield Case(name, image=image, weights=weights, options=(stride,))


def scattered(rng: Draw, count: int, spread: int) -> np.ndarray:
    """Boxes of whole numbers, with sides from 6 to 15."""
    corners = rng.integers(-spread, spread, (count, 2))
    return np.hstack([corners, corners + rng.integers(6, 16, (count, 2))])


def same_ious(got: Any, expected: Any, case: Case) -> Findings:
    # The absolute tolerance lets an answer guard its division with a small epsilon.
    for finding in close(atol=1e-4)(got, expected, case):
        if finding.failed and finding.arrays and np.any(finding.arrays[0] < -1e-4):
            finding.text = f"An IoU is never negative, but some of yours are. {finding.text}"
            finding.symptom = "negative"
        yield finding


@question(same_ious)
def box_iou(rng: Draw) -> Cases:
    yield Case("fractions", a=scattered(rng, 3, 3) / 1.7, b=scattered(rng, 5, 3) / 1.7)
    yield Case("integers", a=scattered(rng, 6, 9), b=scattered(rng, 4, 9))
    yield Case("under a pixel", a=scattered(rng, 4, 2) / 21, b=scattered(rng, 4, 2) / 21)
    scale = np.tile(rng.uniform(1, 3, 2), 2)
    others = np.array([[0, 0, 8, 6], [2, 1, 5, 3], [8, 0, 9, 6], [0, 8, 8, 9], [10, 8, 15, 12]])
    others = rng.permutation(others) * scale
    yield Case("equal, inside, touching, apart", a=np.array([[0, 0, 8, 6]]) * scale, b=others)
    flat = np.vstack([[[1, 1, 1, 5], [2, 3, 2, 3]], scattered(rng, 3, 2)]) * scale
    yield Case("no area", a=flat, b=flat[::-1].copy())
    yield Case("no boxes", a=scattered(rng, 3, 5), b=np.zeros((0, 4)))


def kept_boxes(case: Case, output: Any) -> Sketch:
    boxes = case.inputs["boxes"]
    return Sketch(points=boxes.reshape(-1, 2), boxes=boxes[np.asarray(output, int)])


def same_indices(got: Any, expected: Any, case: Case) -> Findings:
    scores = case.inputs["scores"]
    for finding in findings_of(exact(), got, expected, case):
        finding.symptom = "ties" if len(set(scores)) < len(scores) else None
        yield finding
    if isinstance(got, np.ndarray):
        text = f"The indices have the dtype {got.dtype}; they must be integers."
        yield require(got.dtype.kind in "iu", text)


# Coordinates and thresholds are multiples of 1/8, so a tie is exact in any precision, and
# anything else is far from one.
@question(same_indices, sketch=kept_boxes)
def nms(rng: Draw) -> Cases:
    for name, count, spread, limit, scores in [
        ("a crowd", 40, 8, 0.25, rng.permutation(40) / 40),
        ("negative scores", 30, 5, 0.375, -1.0 - rng.permutation(30)),
        ("equal scores", 50, 14, 0.25, rng.integers(3, size=50) / 2),
        ("no boxes", 0, 5, 0.5, np.zeros(0)),
    ]:
        boxes = scattered(rng, count, spread) / 4
        yield Case(name, boxes=boxes, scores=scores, iou_threshold=limit)
    for name, step, limit in [
        ("a chain", 1, 0.5),
        ("IoU equal to the threshold", 1.5, 0.5),
        ("touching, threshold 0", 4.5, 0.0),
    ]:
        places = rng.permutation(9)
        # The last box repeats another, so there is always something to suppress.
        lefts = np.append(places, rng.integers(9)) * step
        boxes = np.array([0, 0, 4.5, 2]) + np.outer(lefts, [1, 0, 1, 0])
        yield Case(name, boxes=boxes, scores=1 - np.append(places, 9) / 10, iou_threshold=limit)
    x = rng.integers(1, 9)
    boxes = np.array([[0, 0, 0, 5], [9, 9, 9, 9], [x, 0, x + 4, 2], [x, 0, x + 4, 2]], float)
    yield Case("boxes with no area", boxes=boxes, scores=rng.permutation(4) / 4, iou_threshold=0.5)


def same_sums(got: Any, expected: Any, case: Case) -> Findings:
    height, width = case.inputs["image"].shape
    yield from close()(as_array(got, (None, None))[-height:, -width:], expected[1:, 1:], case)


@question(close(dtype="float"))
def integral_image(rng: Draw) -> Cases:
    yield Case("floats", image=rng.normal(size=(4, 6)))
    yield Case("uint8", image=rng.image(23, 31))
    yield Case("one row", image=rng.image(1, 7))
    yield Case("the sums alone", image=rng.normal(size=(3, 2))).compared(same_sums)
    yield Case("the sums alone, of uint8", image=rng.image(2, 4)).compared(same_sums)


@question(close())
def haar_feature(rng: Draw) -> Cases:
    for name, rectangles in [
        ("one rectangle", [[0, 0, 6, 4, 1]]),
        ("left less right", [[0, 0, 3, 4, 1], [3, 0, 6, 4, -1]]),
        ("overlapping, with weights", [[0, 0, 6, 4, -1], [2, 1, 5, 3, 4], [1, 3, 2, 4, -2]]),
    ]:
        # Any table that starts with zeros is the integral of some image.
        table = np.pad(rng.integers(0, 5000, (12, 17)).astype(float), (1, 0))
        corners = np.vstack([[[0, 0], [11, 8]], rng.integers([12, 9], size=(6, 2))])
        yield Case(name, integral=table, corners=corners, rectangles=np.array(rectangles))


def counting_work(answer: Callable, values: np.ndarray, corners: np.ndarray, stages: list) -> tuple:
    """Passes a `measure` that looks up values[feature, y, x], and counts the windows measured."""
    measured = []

    def measure(points: Any, feature: int) -> np.ndarray:
        x, y = np.asarray(points, int).reshape(-1, 2).T
        measured.append(len(x))
        return values[feature, y, x]

    return answer(measure, corners, stages), sum(measured)


def right_and_thrifty(got: Any, expected: Any, case: Case) -> Findings:
    passed, work = as_parts(got, "stages passed", "measurements")
    yield from exact()(passed, expected[0], case)
    work = as_array(work, ())
    text = f"The result is right, but it took {work:g} measurements; {expected[1]} are enough."
    yield require(work <= expected[1], text, "too much work")


# Values are whole and votes are quarters, so ties are many and exact.
@question(right_and_thrifty, probe=counting_work)
def run_cascade(rng: Draw) -> Cases:
    first = ([(0, 1, 1, 1.0)], 0.5)
    second = ([(1, 3, -1, 0.5), (2, 2, 1, 0.75), (3, 4, -1, 0.25)], 0.75)
    third = ([(4, 2, 1, 1.5), (5, 2, -1, 2.0)], 1.25)
    for name, stages in [
        ("two stages", [first, third]),
        ("votes that just suffice", [second, first]),
        ("three stages", [first, second, third]),
        ("a stage that none passes", [third, ([(0, 9, 1, 1.0)], 1.0), first]),
    ]:
        corners = rng.permutation(np.argwhere(np.ones((21, 14))))
        yield Case(name, values=rng.integers(6, size=(6, 14, 21)), corners=corners, stages=stages)
    # Halves are never equal to a threshold.
    for name, stages in [
        ("one stage, and no value on a threshold", [second]),
        ("the result alone", [first, second, third]),
        ("the result alone, with sign 1 only", [first, ([(1, 2, 1, 1.0), (2, 1, 1, 1.0)], 1.5)]),
    ]:
        corners = rng.permutation(np.argwhere(np.ones((9, 8))))
        case = Case(
            name, values=rng.integers(6, size=(6, 8, 9)) + 0.5, corners=corners, stages=stages
        )
        yield case.compared(parts(result=exact(), work=all_of())) if "alone" in name else case


def same_detections(got: Any, expected: Any, case: Case) -> Findings:
    boxes, scores = as_parts(got, "boxes", "scores")
    boxes = as_array(boxes, (None, 4))
    scores = as_array(scores, (len(boxes),))
    rows = np.column_stack([np.reshape(expected[0], (-1, 4)), expected[1]])
    yield from same_set()(np.column_stack([boxes, scores]), rows, case)
    yield require(np.all(np.diff(scores) <= 1e-5), "The detections are right, but not best first.")


def on_the_image(case: Case, output: Any) -> Sketch:
    return Sketch(image=case.inputs["image"], boxes=output[0])


# The crops are fixed and only the gain is drawn, so that no seed can bring a score near the
# threshold or near a rival's. Options: stride, factor, threshold, iou_threshold.
@question(same_detections, probe=with_classifier, sketch=on_the_image)
def detect(rng: Draw) -> Cases:
    gain = rng.uniform(1, 3)
    cells = gain * np.log(rng.held_out("nuclei")["image"] + 1.0)
    for name, image, window, options in [
        ("nuclei", cells[:101, :127], (16, 16), (3, 1.25, 0.3 * gain, 0.17)),
        ("a wide window", cells[120:223, 70:210], (12, 17), (4, 1.5, 0.2 * gain, 0.29)),
        ("nothing found", cells[:40, :50], (16, 16), (4, 1.5, 9 * gain, 0.3)),
    ]:
        yield Case(name, image=image, weights=spot_weights(*window), options=options)
    for name, shape, window in [
        ("all kept, last level as high as the window", (13, 163), (6, 9)),
        ("all kept, last level as wide as the window", (43, 21), (7, 5)),
    ]:
        image, weights = rng.random(shape), rng.random(window)
        yield Case(name, image=image, weights=weights, options=(5, 2.0, -1.0, 1.0))
    image, weights = cells[20:91, 30:127], spot_weights(14, 14)
    options, floor = (3, 1.5, 0.25, 0.17), 0.25
    yield Case(
        "scores equal to the threshold",
        image=image / gain,
        weights=weights,
        options=options,
        floor=floor,
    )
