from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    all_of,
    as_parts,
    close,
    each,
    exact,
    levels,
    parts,
    same_set,
    up_to_scale,
)
from cvcourse.scenes.plates import shaken_plates

# For cases that doing nothing passes. The same on every seed, they earn nothing alone.
UNCHANGED = np.arange(0, 252, 7, dtype=np.uint8).reshape(4, 9)


@question(exact())
def kernel_width(rng: Draw) -> Cases:
    # Each bell meets its cutoff well between two pixels, so that rounding cannot tip the answer.
    for name, reach in [
        ("narrow", rng.integers(2, 6) + rng.uniform(0.1, 0.4)),
        ("medium", rng.integers(6, 20) + rng.uniform(0.6, 0.9)),
        ("wide", rng.integers(20, 60) + rng.uniform(0.1, 0.4)),
        ("less than a pixel", rng.uniform(0.2, 0.4)),
    ]:
        sigmas = rng.uniform(1.5, 2.2)
        yield Case(name, sigma=reach / sigmas, cutoff=np.exp(-0.5 * sigmas**2))
    yield Case("default cutoff", sigma=(rng.integers(5, 30) + 0.3) / 3.035)
    yield Case("default cutoff, very wide", sigma=(rng.integers(100, 200) + 0.5) / 3.035)
    # A pixel more or less on each side passes these: they test the formula, not its rounding.
    for cutoff in (0.3, 0.1, 0.05, 1e-4):
        case = Case(f"cutoff {cutoff}, roughly", sigma=rng.uniform(8, 90), cutoff=cutoff)
        yield case.compared(levels(2))


@question(close(dtype="float"))
def gaussian_blur(rng: Draw) -> Cases:
    yield Case("floats", image=rng.normal(size=(9, 12)), sigma=rng.uniform(0.6, 0.8), width=5)
    yield Case("uint8", image=rng.image(13, 10), sigma=rng.uniform(1.3, 1.6), width=9)
    yield Case("colour", image=rng.image(7, 9, 3), sigma=rng.uniform(1.2, 1.5), width=7)
    yield Case("narrow kernel", image=rng.integers(-99, 99, (6, 8)), sigma=3, width=3)
    yield Case("wider than the image", image=rng.image(3, 5) / 2, sigma=rng.uniform(2, 3), width=13)
    yield Case("one weight", image=UNCHANGED, sigma=rng.uniform(1, 2), width=1)
    # The window never holds both a speck and the border, so any border gives the same.
    for name, specks, width in [
        ("clear of the border", rng.normal(size=(2, 3)), 3),
        ("clear of the border, uint8", rng.image(3, 2), 3),
        ("clear of the border, wider", rng.normal(size=(2, 2)), 5),
    ]:
        yield Case(name, image=np.pad(specks, width - 1), sigma=rng.uniform(1.3, 2), width=width)


def with_our_blur(answer: Callable, image: np.ndarray, factor: int) -> Any:
    """Hands you a working `blur`."""

    def blur(image: np.ndarray, sigma: float) -> np.ndarray:
        if not sigma > 0:
            raise ValueError(f"blur needs a positive sigma, but got {sigma}")
        # A fixed width, so that the last digit of sigma cannot change it.
        return cv2.GaussianBlur(np.array(image, float), (21, 21), float(sigma))

    return answer(image, factor, blur)


def with_a_fixed_blur(answer: Callable, image: np.ndarray, factor: int) -> Any:
    """Hands you a `blur` that ignores sigma, to test the other steps alone."""
    return answer(image, factor, lambda image, sigma: cv2.blur(np.array(image, float), (3, 3)))


@question(close(), probe=with_our_blur)
def downsample(rng: Draw) -> Cases:
    yield Case("by 2", image=rng.image(12, 16), factor=2)
    yield Case("by 3, with pixels left over", image=rng.normal(size=(13, 17)), factor=3)
    yield Case("by 4, colour", image=rng.image(18, 13, 3), factor=4)
    yield Case("wall", image=rng.crop(load_image("brick"), 45, 62), factor=5)
    yield Case("by 1", image=rng.image(5, 7), factor=1)
    for factor in (2, 3):
        case = Case(f"by {factor}, whatever the sigma", image=rng.image(6, 12), factor=factor)
        yield case.probed(with_a_fixed_blur)


def first_two_levels(got: Any, expected: Any, case: Case) -> Findings:
    yield from each(close(), "level")(
        got[:2] if isinstance(got, (list, tuple)) else got, expected[:2], case
    )


@question(each(close(dtype="float"), "level"))
def gaussian_pyramid(rng: Draw) -> Cases:
    yield Case("even sides", image=rng.normal(size=(16, 40)), min_side=4)
    yield Case("odd sides", image=rng.image(17, 27), min_side=5)
    yield Case("tall", image=rng.integers(-99, 99, (40, 12)), min_side=4)
    yield Case("colour", image=rng.crop(load_image("chelsea"), 14, 21), min_side=4)
    yield Case("too small to halve", image=UNCHANGED, min_side=6)
    # Framed in zeros, so that neither the border nor the number of levels is at stake.
    for name, middle in [("a dot", (1, 1)), ("a patch", (2, 4)), ("a strip", (5, 1))]:
        image = np.pad(rng.uniform(1, 9, middle), 4)
        yield Case(f"{name}, the first halving", image=image, min_side=3).compared(first_two_levels)


@question(close(dtype="float"))
def upsample(rng: Draw) -> Cases:
    # Framed in zeros, so that neither the border nor the brightness is at stake.
    for name, middle in [("a dot", (1, 1)), ("a pair", (1, 2)), ("even sides", (2, 4))]:
        image = np.pad(rng.uniform(1, 9, middle), rng.integers(2, 4, (2, 2)))
        shape = (2 * image.shape[0], 2 * image.shape[1])
        yield Case(f"{name}, up to scale", image=image, shape=shape).compared(up_to_scale())
    yield Case("odd sides", image=rng.image(5, 7), shape=(9, 13))
    yield Case("one of each", image=rng.integers(-99, 99, (6, 3)), shape=(12, 5))
    yield Case("colour", image=rng.image(4, 5, 3), shape=(7, 10))
    yield Case("tiny", image=rng.image(2, 2), shape=(4, 3))


@question(exact())
def best_shift(rng: Draw) -> Cases:
    # Each pair is cut from one piece of noise, so one shift scores far below the rest.
    def pair(scene: np.ndarray, dx: int, dy: int) -> dict[str, np.ndarray]:
        plates = shaken_plates(np.dstack([scene] * 3), (dx, dy), (0, 0))
        return {"fixed": plates[..., 1].copy(), "moving": plates[..., 0].copy()}

    def pick(low: int, high: int) -> int:
        return int(rng.integers(low, high + 1))

    either_order = same_set()  # for cases that are about the score, and not about (dx, dy)
    images = pair(rng.normal(size=(18, 22)), pick(1, 3), pick(-3, -1))
    yield Case("around zero", **images, guess=(0, 0), radius=4)
    for name, corner in (("first", -2), ("last", 2)):
        x, y = pick(-8, -3), pick(3, 7)
        images = pair(rng.image(26, 32), x + corner, y + corner)
        yield Case(f"{name} corner of the search", **images, guess=(x, y), radius=2)
    x, y = pick(1, 6), pick(-6, -1)
    yield Case("radius 0", **pair(rng.image(20, 24), x + 1, y), guess=(x, y), radius=0)

    # Four stronger matches lie just beyond the sides of the search.
    moving = rng.normal(size=(36, 40))
    beyond = sum(
        np.roll(moving, (y + v, x + u), (0, 1)) for u, v in [(2, 0), (-2, 0), (0, 2), (0, -2)]
    )
    fixed = 1.5 * beyond + np.roll(moving, (y - 1, x), (0, 1))
    yield Case("better ones out of reach", fixed=fixed, moving=moving, guess=(x, y), radius=1)

    # On a slope, a wrong shift makes up for the difference in brightness.
    images = pair(rng.uniform(0, 6, (18, 24)) + 8 * np.arange(24), pick(-2, -1), pick(1, 3))
    images["fixed"] += 24
    yield Case("one is brighter", **images, guess=(0, 0), radius=3).compared(either_order)

    # Half of the differences are -1, which is 255 in a uint8.
    images = pair(100 + rng.image(18, 22) // 16, pick(1, 3), pick(-3, -1))
    images["moving"] += rng.image(*images["moving"].shape) // 128
    yield Case("faint uint8", **images, guess=(0, 0), radius=3)

    # The match is noisy, so a sum of squares would prefer the smallest overlap.
    images = pair(rng.normal(size=(24, 28)), pick(1, 2), pick(-1, 0))
    images["fixed"] += rng.normal(0, 1.2, images["fixed"].shape)
    yield Case("noisy, wide search", **images, guess=(5, 5), radius=8).compared(either_order)

    # Most of `fixed` is a rolled copy of `moving`, but only the small overlap matches perfectly.
    moving, x, y = rng.image(16, 20), pick(8, 9), pick(6, 7)
    fixed = np.roll(moving, (3, 2), (0, 1))
    fixed[y:, x:] = moving[:-y, :-x]
    yield Case("small overlap", fixed=fixed, moving=moving, guess=(5, 5), radius=4).compared(
        either_order
    )

    # At (0, 0) the differences all have one size but either sign, so only their sizes agree.
    moving = rng.normal(size=(26, 30))
    fixed = moving + 1.5 * np.sign(np.roll(moving, (pick(1, 2), pick(-2, -1)), (0, 1)) - moving)
    yield Case(
        "differences of both signs", fixed=fixed, moving=moving, guess=(0, 0), radius=2
    ).compared(either_order)


def finds_the_shifts(got: Any, expected: Any, case: Case) -> Findings:
    # On a small level the true shift can lie halfway between two pixels, and either will do.
    path = each(levels(1), "shift")
    yield from parts(photo=all_of(), red_shifts=path, blue_shifts=path)(got, expected, case)
    _, red, blue = as_parts(got, "photo", "red_shifts", "blue_shifts")
    ends = parts(last_red_shift=exact(), last_blue_shift=exact())
    yield from ends((red[-1], blue[-1]), (expected[1][-1], expected[2][-1]), case)


mends_the_photo = parts(photo=exact("uint8"), red_shifts=all_of(), blue_shifts=all_of())


def two_layers(rng: Draw, soft: list, crisp: list) -> np.ndarray:
    """Plates of two kinds of noise, each with its own shifts for red and for blue."""
    ripples = np.diff(np.diff(rng.normal(0, 21, (71, 81)), axis=0), axis=1)
    first, second = (
        shaken_plates(np.dstack([layer] * 3), *shifts)[:52, :60]
        for layer, shifts in [(rng.normal(0, 30, (70, 80)), soft), (ripples, crisp)]
    )
    return np.clip(128 + first + second, 0, 255).astype(np.uint8)


@question(all_of(finds_the_shifts, mends_the_photo))
def align_channels(rng: Draw) -> Cases:
    cat = cv2.resize(load_image("chelsea")[:, :450], (150, 100), interpolation=cv2.INTER_AREA)

    def plates(height: int, width: int, low: int, high: int) -> np.ndarray:
        red = rng.integers(low, high + 1, 2) * [1, -1] * rng.choice([-1, 1])
        blue = rng.integers(low, high + 1, 2) * rng.choice([-1, 1])
        across, down = np.ptp([red, blue, (0, 0)], axis=0)
        photo = rng.crop(cat[:, 25:130], height + down, width + across)
        return shaken_plates(photo, tuple(red), tuple(blue))

    for name, shaken, min_side, radius in [
        ("three levels", plates(60, 72, 7, 9), 12, 2),
        ("two levels, odd sides", plates(45, 37, 5, 7), 16, 3),
        ("small steps", plates(56, 64, 3, 5), 14, 1),
        ("one level", plates(30, 36, 3, 5), 20, 5),
    ]:
        for part, comparison in [("shifts", finds_the_shifts), ("photo", mends_the_photo)]:
            case = Case(f"{name}: the {part}", plates=shaken, min_side=min_side, radius=radius)
            yield case.compared(comparison)

    # Blurring leaves only the soft layer. The crisp one has twice its variance, and so wins at
    # full size, but only if it is within reach.
    x, y = rng.choice([-4, 4], 2)
    far = two_layers(rng, soft=[(2 * x, y), (-x, 2 * y)], crisp=[(-x, -y), (x, -y)])
    yield Case("fine detail points elsewhere", plates=far, min_side=12, radius=2)
    near = two_layers(rng, soft=[(x, y), (-x, y)], crisp=[(x + 2, y - 2), (-x, y + 3)])
    yield Case("just within reach, and just beyond", plates=near, min_side=24, radius=2)
