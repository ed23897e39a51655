from typing import Any

import cv2
import numpy as np

from cvcourse import load_arrays, load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_parts,
    at_least,
    close,
    exact,
    parts,
    require,
    same_set,
    unchecked,
)
from cvcourse.feedback.sketch import Sketch

View = tuple[np.ndarray, np.ndarray]


def same_inside(got: Any, expected: Any, case: Case) -> Findings:
    """Compares only the pixels that no rule for the border can reach."""
    reach = case.inputs["window"] // 2 + 1
    inside = np.zeros(np.shape(expected), bool)
    inside[reach:-reach, reach:-reach] = True
    yield from close()(np.where(inside, as_array(got, inside.shape), expected), expected, case)


@question(parts(sxx=close(), sxy=close(), syy=close()))
def structure_tensor(rng: Draw) -> Cases:
    tripod = load_image("camera")[280:350, 260:330]
    yield Case("photo", image=rng.crop(tripod, 20, 26), window=3)
    yield Case("one-pixel window", image=rng.normal(size=(6, 9)), window=1)
    yield Case("floats", image=rng.normal(size=(12, 9)), window=5)
    yield Case("wide window", image=rng.image(7, 13), window=7)
    for name, image, window in [
        ("away from the border", rng.integers(0, 9, (5, 6)) * 8.0, 3),
        ("away from the border, float32", rng.normal(size=(10, 9)).astype(np.float32), 5),
        ("away from the border, signed integers", rng.integers(-300, 300, (7, 6)), 3),
    ]:
        case = Case(name, image=image, window=window)
        yield case.compared(parts(sxx=same_inside, sxy=same_inside, syy=same_inside))


@question(parts(harris=close(), shi_tomasi=close()))
def corner_scores(rng: Draw) -> Cases:
    def tensors(height: int, width: int, scale: float) -> dict[str, np.ndarray]:
        sxx, syy = rng.uniform(0.1, 1, (2, height, width)) * scale
        lean = rng.choice([-1, 1], sxx.shape) * rng.uniform(0.2, 1, sxx.shape)
        return {"sxx": sxx, "sxy": lean * np.sqrt(sxx * syy), "syy": syy}

    harris = parts(harris=close(), shi_tomasi=unchecked)
    yield Case("default k", **tensors(5, 7, 100)).compared(harris)
    yield Case("another k", **tensors(8, 4, 1e4), k=rng.uniform(0.08, 0.15)).compared(harris)
    yield Case("k is 0", **tensors(3, 6, 1), k=0.0).compared(harris)
    smaller = parts(harris=unchecked, shi_tomasi=close())
    yield Case("Shi-Tomasi", **tensors(2, 3, 100)).compared(smaller)
    yield Case("Shi-Tomasi, faint", **tensors(4, 3, 1)).compared(smaller)
    yield Case("Shi-Tomasi, which k leaves alone", **tensors(3, 5, 1e4), k=0.1).compared(smaller)
    a, b = rng.uniform(10, 90, 2)
    sxx, sxy, syy = np.array([[[0, a, 0, b, a]], [[0, 0, 0, -b, 0]], [[0, 0, b, b, a]]])
    yield Case("flat, three edges and a corner", sxx=sxx, sxy=sxy, syy=syy)


def same_peaks(got: Any, expected: Any, case: Case) -> Findings:
    score = case.inputs["score"]
    for finding in exact()(got, expected, case):
        if finding.failed and np.shape(got) == np.shape(expected):
            heights = {(x, y): height for (y, x), height in np.ndenumerate(score)}
            yours, wanted = (
                [heights.get(tuple(place)) for place in np.asarray(places).tolist()]
                for places in (got, expected)
            )
            if yours == wanted and len(np.unique(got, axis=0)) == len(yours):
                finding.text = f"The scores are right, but not the order of ties. {finding.text}"
                finding.symptom = "order of ties"
        yield finding


@question(same_peaks, sketch=lambda case, peaks: Sketch(image=case.inputs["score"], marked=peaks))
def pick_peaks(rng: Draw) -> Cases:
    def scores(height: int, width: int) -> np.ndarray:
        # All different and exact in float32, so the only ties are those put in below.
        return rng.permutation(height * width).reshape(height, width) / 4

    yield Case("every peak", score=scores(14, 19), threshold=-1.0, radius=1, count=999)
    yield Case("the strongest few", score=scores(21, 16), threshold=9.1, radius=2, count=5)
    yield Case("wide radius", score=scores(24, 31), threshold=20.1, radius=4, count=99)
    yield Case("negative scores", score=scores(12, 15) - 99, threshold=-99.5, radius=1, count=99)
    yield Case("radius 0", score=scores(5, 6), threshold=5.0, radius=0, count=20)
    # Equal peaks side by side, and also above right and below left of each other.
    twins = np.tile(np.repeat(scores(5, 4), 2, axis=1), (2, 2))
    yield Case("ties", score=twins, threshold=2.1, radius=1, count=99)
    yield Case("no peaks", score=scores(4, 5), threshold=7.0, radius=1, count=3)

    def framed(name: str, inside: Any, radius: int, count: int = 9) -> Case:
        """Zeros all round keep every peak's square whole."""
        score = np.pad(np.asarray(inside, float), radius + rng.integers(0, 3, (2, 2)))
        return Case(name, score=score, threshold=0.5, radius=radius, count=count)

    yield framed("away from the border", 1 + scores(7, 8), 1)
    yield framed("a slope, whose top alone is a peak", [[2, 3, 4, 5, 6, 5.5, 4.5, 3.5, 2.5]], 1)
    corners = [[9, 0, 0, 0, 0, 0, 0, 6], [0] * 8, [0, 0, 8, 0, 0, 7, 0, 0]]
    yield framed("rivals in the corners of the square", corners, 2)
    # A sort that is not stable can still keep a short list in order.
    spots = np.kron(rng.integers(5, 8, (6, 7)), [[1, 0], [0, 0.25]])
    yield framed("many equal peaks", spots, 1, count=36)


def extrema_sketch(case: Case, found: Any) -> Sketch:
    return Sketch(image=case.inputs["blurred"][0], marked=np.reshape(found, (-1, 3))[:, :2])


def same_rows(got: Any, expected: Any, case: Case) -> Findings:
    yield from same_set()(got, expected, case)
    if isinstance(got, np.ndarray) and isinstance(expected, np.ndarray):
        text = f"Nothing is found, rightly, but the shape is {got.shape}, not {expected.shape}."
        yield require(got.shape == expected.shape, text)


@question(same_rows, sketch=extrema_sketch)
def dog_extrema(rng: Draw) -> Cases:
    # Every value is a multiple of 1/64, so float32 subtracts and compares them exactly.
    def stack(reach: int, *shape: int) -> np.ndarray:
        return rng.integers(-reach, reach + 1, shape).cumsum(axis=0) + 128.0

    small = cv2.resize(load_image("coins"), (96, 76), interpolation=cv2.INTER_AREA)
    photo = rng.crop(small, 30, 40).astype(float)
    blurred = np.array([cv2.GaussianBlur(photo, (0, 0), 1.4**level) for level in range(7)])
    yield Case("coins", blurred=np.round(blurred * 64) / 64, threshold=2.01)
    yield Case("one level to search", blurred=stack(999, 4, 12, 17) / 64, threshold=0.0)
    yield Case("high threshold", blurred=stack(999, 6, 15, 12) / 64, threshold=15.1)
    yield Case("ties", blurred=stack(20, 7, 15, 18), threshold=18.5)
    steps = rng.integers(-3, 4, (5, 7, 12))
    steps[2, rng.integers(1, 6, 4), [1, 4, 7, 10]] = rng.permutation([9, -9, 10, -10])
    yield Case("exactly at the threshold", blurred=steps.cumsum(axis=0) + 128.0, threshold=9.0)
    yield Case("nothing stands out", blurred=stack(5, 5, 6, 7), threshold=9.0)
    for name, sign in [("one maximum", 1), ("one minimum", -1)]:
        steps = np.zeros((4, 5, 6), int)
        steps[2, rng.integers(1, 3), rng.integers(3, 5)] = sign * 8
        yield Case(name, blurred=steps.cumsum(axis=0) + 16.0, threshold=2.0)
    # The spot in the last level of D, and the one in its first row, have no whole cube.
    steps = np.zeros((4, 5, 8), int)
    steps[2, 2, rng.integers(1, 4)] = steps[3, 2, 6] = steps[2, 0, 6] = rng.integers(5, 9)
    yield Case("incomplete cubes", blurred=steps.cumsum(axis=0) + 16.0, threshold=2.0)


@question(close())
def describe_patch(rng: Draw) -> Cases:
    # Gradients are ratios of whole numbers up to 255, which stay 1e-5 radians or more from the
    # edge of a bin. Float32 is good to 3e-7.
    tripod = load_image("camera")[280:350, 260:330]
    yield Case("photo", patch=rng.crop(tripod, 18, 18))
    yield Case("cells of one pixel", patch=rng.image(6, 6) / 4)
    yield Case("cells of three pixels", patch=rng.image(14, 14))
    glint = rng.image(10, 10) // 16
    glint[rng.integers(2, 8), rng.integers(2, 8)] = 255
    yield Case("faint, with a glint", patch=glint / 4096)
    yield Case("flat", patch=np.full((18, 18), rng.uniform(0, 255)))
    # Each cell has so many pixels that no entry comes near the cap.
    yield Case("below the cap", patch=rng.image(50, 50) / 1)
    yield Case("below the cap, faint", patch=rng.image(50, 50) / 4096)
    yield Case("below the cap, uint8", patch=rng.image(54, 54))


@question(same_rows)
def ratio_test(rng: Draw) -> Cases:
    def planted(length: int, nearest: float, ratios: np.ndarray) -> dict[str, np.ndarray]:
        """Descriptors far apart, each with two candidates whose distances are in a given ratio."""
        first = rng.uniform(60, 190, (len(ratios), length))
        first[:, 0] = rng.permutation(np.linspace(60, 190, len(ratios)))
        steps = rng.normal(size=(2, *first.shape))
        steps *= nearest / np.linalg.norm(steps, axis=2, keepdims=True)
        second = np.vstack([first + steps[0], first + steps[1] / ratios[:, None]])
        return {"descriptors1": first, "descriptors2": rng.permutation(second)}

    clear, near = np.tile([0.5, 0.97], 4), np.tile([0.92, 1.08], 12)
    yield Case("clear and doubtful", **planted(8, 3, clear), ratio=0.8)
    yield Case("either side of the ratio", **planted(4, 1.2, 0.7 * near), ratio=0.7)
    sift = {name: rows.round().astype(np.uint8) for name, rows in planted(128, 90, clear).items()}
    yield Case("uint8", **sift, ratio=0.75)
    a, b, c = rng.permutation(rng.integers(0, 9, (3, 5)) + 40.0 * np.eye(3, 5))
    twice = np.array([a, b, a, c])[rng.permutation(4)]
    asking = np.array([a, b + 1, c, b - 1, a + 1])
    yield Case("repeats", descriptors1=asking, descriptors2=twice, ratio=0.8)
    yield Case("no matches", **planted(6, 2, np.array([0.9])), ratio=0.6)

    def on_a_line(name: str, first: list[int], second: list[int], ratio: float) -> Case:
        """Small whole distances, which are exact."""
        start = float(rng.integers(9))
        rows1, rows2 = (rng.permutation(np.outer(at, [1, 0]) + start) for at in (first, second))
        return Case(name, descriptors1=rows1, descriptors2=rows2, ratio=ratio)

    yield on_a_line("exactly on the ratio", [2, 5, 21], [0, 6, 20], 0.5)
    yield on_a_line("a tie, with a ratio of 1", [4, 5, 1], [0, 8], 1.0)
    # Along the diagonal is the shorter way, though its coordinates add up to more.
    rivals = rng.permutation(np.array([[5.0, 5], [9, 0], [40, 40]]))
    yield Case(
        "a diagonal",
        descriptors1=np.array([[0.0, 0], [39, 40], [25, 20]]),
        descriptors2=rivals,
        ratio=0.9,
    )


def true_places(points: np.ndarray, case: Case) -> np.ndarray:
    return cv2.perspectiveTransform(points[None], case.truth["H"])[0] if len(points) else points


def agrees_with_the_wall(got: Any, expected: Any, case: Case) -> Findings:
    first, second = as_parts(got, "points1", "points2")
    points1 = as_array(first, (None, 2))
    points2 = as_array(second, points1.shape)

    def right(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.linalg.norm(true_places(one, case) - other, axis=1) <= 3

    good = right(points1, points2)
    count = len(np.unique(points1[good].round(), axis=0))
    symptom = None
    if right(points1[:, ::-1].copy(), points2[:, ::-1]).sum() > 15:
        symptom = "x and y swapped"
    elif right(points2, points1).sum() > 15:
        symptom = "views swapped"
    what = f"Of your {len(good)} matches, the number of different right ones"
    yield at_least(count, 15, what, symptom, best=30)
    yield at_least(good.mean(), 0.6, "The share of your matches that are right", "too many wrong")


def matches_sketch(case: Case, found: Any) -> Sketch:
    places = true_places(np.array(found[0], float), case)
    return Sketch(image=case.inputs["image2"], points=places, marked=found[1])


@question(agrees_with_the_wall, sketch=matches_sketch)
def match_views(rng: Draw) -> Cases:
    # Over 100 seeds or more, the reference had at least 27 right matches in every case, and they
    # were at least 82% of its matches. On the fine detail, blobs alone gave at most 4.
    photos = {number: load_image(f"graffiti{number}", grey=True) for number in (1, 3)}
    to_photo = {1: np.eye(3), 3: load_arrays("graffiti_truth")["H"]}

    def view(number: int, shrink: int, margin: int = 0) -> View:
        """A shrunken crop of a photo, and the homography to it from the whole of photo 1."""
        left, top = rng.integers(0, 40, 2) + margin
        width, height = (760 - 2 * margin) // shrink, (600 - 2 * margin) // shrink
        crop = photos[number][top:, left:][: height * shrink, : width * shrink]
        x, y = (0.5 - np.array([left, top])) / shrink - 0.5
        to_crop = np.array([[1 / shrink, 0, x], [0, 1 / shrink, y], [0, 0, 1]])
        small = cv2.resize(crop, (width, height), interpolation=cv2.INTER_AREA)
        return small, to_crop @ to_photo[number]

    def fine_detail(image: np.ndarray, H: np.ndarray) -> View:
        """Taking away a blurred copy keeps the corners, and leaves hardly any blobs."""
        return cv2.addWeighted(image, 1, cv2.GaussianBlur(image, (0, 0), 0.8), -1, 128), H

    def on_its_side(image: np.ndarray, H: np.ndarray) -> View:
        turn = np.array([[0, 1, 0], [-1, 0, image.shape[1] - 1], [0, 0, 1]])
        return np.rot90(image).copy(), turn @ H

    first, second = (fine_detail(*view(1, 4, margin=150)) for _ in range(2))
    for name, (image1, to_first), (image2, to_second) in [
        ("from the front and the side", view(1, 5), view(3, 4)),
        ("fine detail, camera on its side", first, on_its_side(*second)),
        ("zoomed in", view(3, 9), view(3, 5)),
    ]:
        case = Case(name, image1=image1, image2=image2)
        yield case.knowing(H=to_second @ np.linalg.inv(to_first))
