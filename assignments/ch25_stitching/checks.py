from typing import Any

import cv2
import numpy as np

from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    all_of,
    as_array,
    as_parts,
    at_least,
    at_most,
    close,
    exact,
    one_part,
    parts,
    require,
    same_set,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.graffiti import wall_views
from cvcourse.scenes.planes import SQUARE, between, moved, quadrilateral

# A spot in each photo. Any mixture of the two has red + green = 201 if rounded, and 200 if cut.
SPOTS = (101, 100, 100), (100, 101, 100)


def same_pairs(got: Any, expected: Any, case: Case) -> Findings:
    first, second = as_parts(got, "matched1", "matched2")
    first = as_array(first, (None, 2))
    rows = np.hstack([first, as_array(second, first.shape)])
    for finding in same_set()(rows, np.hstack(expected), case):
        finding.text = f"As rows of (x1, y1, x2, y2): {finding.text}"
        yield finding


@question(same_pairs)
def correspondences(rng: Draw) -> Cases:
    # Descriptors come in groups that lie hundreds apart. A group lists where its members of each
    # photo lie in a plane, as complex numbers, so every decision has a planted margin.
    def scene(name: str, groups: list, scale: float | None = None, **options: float) -> Case:
        sides: tuple[list, list] = [], []
        for group in groups:
            centre, axes = rng.integers(60, 190, 64), np.eye(64)[rng.permutation(64)]
            for side, places in zip(sides, group, strict=True):
                side += [centre + z.real * axes[:4].sum(0) / 2 + z.imag * axes[4] for z in places]
        inputs = {}
        for number, side in enumerate(sides, start=1):
            rows = rng.permutation(side)
            inputs[f"points{number}"] = rng.uniform(0, 500, (len(side), 2))
            inputs[f"descriptors{number}"] = rows * scale if scale else rows.astype(np.uint8)
        return Case(name, **inputs, **options)

    clear = [([0], [12]), ([0], [-8j]), ([4], [4])]
    lonely: list = [([0], [])]
    doubtful = [([0], [near, 50j]) for near in (26, 34, 38, 42, 46)]
    contested = [([18, 20j], [0]), ([-20, 10], [0, 10 + 11j]), ([30j, 6, -14], [0])]
    yield scene("clear winners", 2 * clear + lonely, 1.0)
    yield scene("close runners-up", clear + doubtful, 1.0)
    yield scene("a stricter ratio", clear + doubtful, 1 / 512, ratio=0.6)
    yield scene("rivals for one feature", clear + contested, 1.0, ratio=0.7)
    yield scene("uint8", clear + lonely + doubtful + contested)
    yield scene("exactly at the ratio", [*clear, ([0], [20, 40j])], 1.0, ratio=0.5)
    yield scene("nothing matches", doubtful[-1:] + lonely, 1.0)


# Float32 coordinates of a few hundred are good to about 1e-4.
BOTH_WAYS = {"forward": close(atol=2e-3), "backward": close(atol=2e-3)}


@question(parts(**BOTH_WAYS))
def reprojection_errors(rng: Draw) -> Cases:
    def scene(name: str, count: int, zoom: float, noise: float, multiple: float = 1) -> Cases:
        H = between(200 * SQUARE, 200 * zoom * quadrilateral(rng))
        src = rng.integers(0, 200, (count, 2))
        dst = moved(H, src) + noise * rng.choice([-1, 1], src.shape) * rng.uniform(1, 3, src.shape)
        dtype = int if name == "integers" else float
        for way in BOTH_WAYS:
            case = Case(
                f"{name}, {way}", H=multiple * H, src=src.astype(dtype), dst=dst.astype(dtype)
            )
            yield case.compared(one_part(way, **BOTH_WAYS))

    yield from scene("H enlarges", 12, 3, 1)
    yield from scene("H shrinks", 7, 0.5, 0.3)
    yield from scene("one match", 1, 2, 4)
    yield from scene("a negative multiple of H", 5, 1.5, 2, multiple=-7)
    yield from scene("integers", 9, 2, 5)


same_origin = parts(left=exact(), top=exact(), width=all_of(), height=all_of())


@question(parts(left=exact(), top=exact(), width=exact(), height=exact()))
def canvas_bounds(rng: Draw) -> Cases:
    # Corners land on whole numbers only where the arithmetic is exact; else 0.2 or more from one.
    def photo(x: int, y: int, side: int, fraction: float, turns: int = 0) -> tuple:
        rows, columns = int(rng.integers(60, 80)), int(rng.integers(100, 140))
        kite = np.roll([[0.2, 0], [1, 0.1], [0.7, 1], [0, 0.6]], turns, axis=0)
        corners = np.floor(side * kite + (x, y) + rng.uniform(0, 9, (4, 2))) + fraction
        return (rows, columns), between(SQUARE * (columns - 1, rows - 1), corners)

    def scene(name: str, *photos: tuple) -> Case:
        shapes, homographies = map(list, zip(*photos, strict=True))
        return Case(name, shapes=shapes, homographies=homographies)

    def twice(name: str, *photos: tuple) -> Cases:
        yield scene(name, *photos)
        yield scene(f"{name}: left and top alone", *photos).compared(same_origin)

    fixed = (int(rng.integers(80, 120)), int(rng.integers(140, 200))), np.eye(3)
    yield scene("to the right and below", fixed, photo(90, 40, 200, 0.3))
    yield from twice("to the left and above", fixed, photo(-110, -90, 150, -0.3))
    yield scene("one inside the other", fixed, photo(20, 10, 50, 0.5))
    yield from twice(
        "three photos", photo(-150, 30, 200, 0.7, 1), fixed, photo(120, -70, 180, 0.2, 2)
    )
    shape, H = photo(40, 70, 120, 0.7, 3)
    yield from twice("one photo, and a negative multiple of H", (shape, -3 * H))
    shift = np.array([[1, 0, -rng.integers(5, 30)], [0, 1, rng.integers(5, 30)], [0, 0, 1]], float)
    yield from twice("a whole-pixel shift", fixed, (fixed[0], shift))


def same_warp(got: Any, expected: Any, case: Case) -> Findings:
    wanted = np.asarray(expected[1], bool)
    mask = as_array(as_parts(got, "warped", "mask")[1], wanted.shape) != 0
    text = (
        f"Your mask takes in {np.sum(mask & ~wanted)} pixel(s) from beyond the photo, whose pixel "
        "centres run only from 0 to width - 1 and height - 1."
    )
    yield require(not mask[wanted].all() or not mask[~wanted].any(), text)
    # Neighbours differ by under 64 levels, so a sampler that works in 32nds of a pixel and rounds
    # its result, as some versions of cv2.remap do, is within 2.5 levels of an exact one.
    yield from parts(warped=close(atol=5), mask=exact())(got, expected, case)
    outside = np.asarray(got[0])[~wanted]
    yield require(not outside.any(), "Outside the mask, `warped` should be exactly 0.")


@question(same_warp, sketch=lambda case, found: Sketch(image=np.asarray(found[0])))
def warp_perspective(rng: Draw) -> Cases:
    def scene(name: str, image: np.ndarray, shape: tuple, zoom: float, multiple: float = 1) -> Case:
        # Drawn again until no pixel is so near the outline that rounding could move it across.
        while True:
            outline = ((quadrilateral(rng) - 0.5) * zoom + 0.5) * shape[::-1]
            contour, pixels = outline.astype(np.float32), np.ndindex(shape[::-1])
            if all(abs(cv2.pointPolygonTest(contour, pixel, True)) > 0.002 for pixel in pixels):
                break
        H = between(SQUARE * (image.shape[1] - 1, image.shape[0] - 1), outline)
        return Case(name, image=image, H=multiple * H, shape=shape)

    yield scene("colour", rng.crop(wall_views(8)[0], 22, 30) // 4 + 150, (30, 38), 0.7)
    yield scene("off the canvas", rng.image(12, 9) // 4 + 100, (21, 16), 1.1)
    yield scene("a negative multiple of H", rng.uniform(-90, -30, (7, 11)), (18, 25), 0.8, -5)
    yield scene("the photo fills the canvas", rng.image(9, 12) // 4 + 80, (5, 7), 3)
    yield scene("a colour photo fills the canvas", rng.uniform(0, 60, (11, 8, 3)), (6, 4), 3)
    dark = rng.image(10, 14) // 4
    dark[3:7, 4:10] = 0
    yield scene("black belongs to the photo", dark, (24, 20), 0.8)
    shift = np.array([[1, 0, rng.integers(1, 4)], [0, 1, rng.integers(4, 7)], [0, 0, 1]], float)
    yield Case("a whole-pixel shift", image=rng.image(6, 9, 3) // 4 + 60, H=shift, shape=(14, 16))


@question(close(dtype="float"))
def feather_blend(rng: Draw) -> Cases:
    y, x = np.indices((14, 22))

    def disc(column: int, row: int, radius: int) -> np.ndarray:
        return np.hypot(x - column, y - row) < radius + rng.uniform(0, 1)

    left, right = x < rng.integers(13, 17), x > rng.integers(4, 8)
    flat = [
        np.where(mask, rng.uniform(low, low + 60), 0) for mask, low in ((left, 20), (right, 170))
    ]
    yield Case("side by side", images=flat, masks=[left, right])
    for name, masks, channels in [
        ("bare corners", [disc(8, 6, 5), disc(13, 7, 5)], ()),
        ("three in colour", [disc(6, 5, 7), disc(15, 4, 6), x + 2 * y > 22], (3,)),
        ("one covers everything, one nothing", [x >= 0, disc(9, 7, 4), x < 0], ()),
        ("one image", [disc(12, 6, 5)], (3,)),
        ("one inside the other", [disc(10, 6, 5), disc(11, 7, 2)], (3,)),
        ("a hole in one mask", [disc(9, 6, 5) & ~disc(9, 6, 1), disc(12, 7, 4)], ()),
        ("one above the other", [y < rng.integers(8, 11), y > rng.integers(2, 5)], (3,)),
        ("three strips", [x < 10, (x > 4) & (x < 18), x > rng.integers(11, 14)], ()),
        ("a slanting join", [x + y < rng.integers(20, 24), x + y > 12], ()),
    ]:
        yield Case(name, images=[rng.image(14, 22, *channels) for _ in masks], masks=masks)


def finds_the_true_h(got: Any, expected: Any, case: Case) -> Findings:
    _, H = as_parts(got, "panorama", "H")
    matrix, fresh, places = as_array(H, (3, 3)), case.truth["fresh"], case.truth["places"]
    error = np.linalg.norm(moved(matrix, fresh) - places, axis=1).mean()
    backwards = np.linalg.norm(moved(matrix, places) - fresh, axis=1).mean() < min(error, 5)
    what = "In the overlap, the mean distance in pixels between your H and the true one"
    yield at_most(error, 2.0, what, "backwards" if backwards else "wrong H")
    text = "H has no perspective: its bottom row starts with two zeros."
    yield require(matrix[2, :2].any(), text, "affine")


def is_a_panorama(got: Any, expected: Any, case: Case) -> Findings:
    yield from finds_the_true_h(got, expected, case)
    picture, matrix = got[0], as_array(got[1], (3, 3))
    # Sound estimates of H differ, so the picture is held to your own.
    first, second = case.inputs["first"], case.inputs["second"]
    ends = [SQUARE * (view.shape[1] - 1, view.shape[0] - 1) for view in (first, second)]
    corners = np.floor(np.vstack([ends[0], moved(matrix, ends[1])]))
    left, top, *size = cv2.boundingRect(corners.astype(np.int32))
    panorama = as_array(picture, (None, None, 3))
    text = f"With your H the canvas is about {size[1]} x {size[0]}, but yours is {panorama.shape}."
    yield require(np.abs(np.subtract(panorama.shape[1::-1], size)).max() <= 1, text, "wrong size")
    yield from shows_both(panorama, first, second, matrix, (left, top))
    yield from exact("uint8")(picture, np.round(panorama), case)


def is_laid_out(got: Any, expected: Any, case: Case) -> Findings:
    """All that comes before the blending."""
    for finding in is_a_panorama(got, expected, case):
        if str(finding.symptom).startswith("seam"):
            return
        yield finding


def shows_both(
    panorama: np.ndarray, first: np.ndarray, second: np.ndarray, H: np.ndarray, origin: tuple
) -> Findings:
    layers, zones = [], []
    for view, matrix in ((first, np.eye(3)), (second, H)):
        onto = between(100 * SQUARE, moved(matrix, 100 * SQUARE) - origin)
        white = np.full(view.shape[:2], 255, np.uint8)
        layer = cv2.warpPerspective(np.dstack([view, white]), onto, panorama.shape[1::-1])
        layers.append(layer[..., :3].astype(float))
        inside = np.pad(layer[..., 3] == 255, 1).astype(np.uint8)
        deep = [cv2.erode(inside, np.ones((side, side)))[1:-1, 1:-1] > 0 for side in (3, 9, 41)]
        zones.append((layer[..., 3] > 0, *deep))
    sides, contrast = ((0, 1, "first"), (1, 0, "second")), np.abs(layers[1] - layers[0])
    for own, other, name in sides:
        gaps = np.abs(panorama - layers[own])[zones[own][1] & ~zones[other][0]]
        what = f"Where only the {name} photo reaches, the mean difference from it"
        yield at_most(gaps.mean(), 4, what, f"{name} misplaced")
    for own, other, name in sides:
        gaps, core, (_, covered, past_rim, _) = (
            np.abs(panorama - layers[own]),
            zones[own][3],
            zones[other],
        )
        # Under 5 pixels inside one photo and over 20 inside the other, feathering gives about 0.1.
        rim = core & covered & ~past_rim
        what = (
            f"There is a seam. Deep in the {name} photo, the share of the other one at its own rim"
        )
        yield at_most(gaps[rim].sum() / contrast[rim].sum(), 0.3, what, f"seam in the {name}")
    both = zones[0][1] & zones[1][1]
    mixed = np.minimum(*(np.abs(panorama - layer).sum(axis=2) for layer in layers))[both].sum()
    what = "There is a hard cut. Across the overlap, the mean share of the lesser photo"
    yield at_least(mixed / contrast[both].sum(), 0.15, what, "hard cut", best=0.5)
    black = both & ~layers[0].any(axis=2)
    what = "Where the first photo is black it still counts, but the share of the second"
    yield at_most(panorama[black].sum() / layers[1][black].sum(), 0.8, what, "black left out")
    spot = np.all([layer == colour for layer, colour in zip(layers, SPOTS, strict=True)], (0, 3))
    # A fifth is enough, since a warp that returns uint8 may lose a level here and there.
    kept = np.sum(panorama[spot, :2].sum(axis=1) > 200)
    text = "Where the photos differ by one level, your blend takes the lower, not the nearer."
    yield require(kept >= spot.sum() / 5, text, "not rounded")


@question(is_a_panorama, sketch=lambda case, found: Sketch(image=np.asarray(found[0])))
def stitch(rng: Draw) -> Cases:
    # In 40 pairs there were always over 40 right matches and 9 or more wrong ones. The error
    # stayed under 0.7 pixels with RANSAC, and over 14 without it.
    front, slanted, truth = wall_views(3)
    for name in ("the second is on the right", "the second is on the left"):
        top, right = rng.integers(10, 25), rng.integers(175, 190)
        x, y = rng.integers((85, 15), (100, 30))
        views = [front[top:165, :right].copy(), slanted[y:180, x:205].copy()]
        # A patch repeated in the wrong place makes sure that some matches are wrong.
        views[1][-44:, -40:] = front[60:104, 10:50]
        here = np.argwhere(np.ones((6, 6))) * (14, 18) + (85, 45)
        points = [here - (0, top), moved(np.linalg.inv(truth), here) - (x, y)]
        if name.endswith("left"):
            views, points = views[::-1], points[::-1]
        # A black spot in the overlap, which a mask must not leave out.
        column, row = points[0][21].astype(int)
        views[0][row : row + 4, column : column + 4] = 0
        # Darker, so that a seam would show.
        dimmed = (views[1] * rng.uniform(0.65, 0.75)).astype(np.uint8)
        for view, places, colour in zip((views[0], dimmed), points, SPOTS, strict=True):
            cv2.circle(view, places[19].round().astype(int).tolist(), 5, colour, cv2.FILLED)
        inputs, truths = (
            {"first": views[0], "second": dimmed},
            {"fresh": points[1], "places": points[0]},
        )
        yield Case(name, **inputs).knowing(**truths)
        if name.endswith("right"):
            yield Case("H alone", **inputs).knowing(**truths).compared(finds_the_true_h)
        else:
            yield Case("the layout alone", **inputs).knowing(**truths).compared(is_laid_out)
