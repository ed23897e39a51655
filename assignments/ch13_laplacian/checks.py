from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    close,
    each,
    exact,
    levels,
    require,
    rounded,
    up_to_scale,
    up_to_sign,
)

# For cases that doing nothing passes. The same on every seed, they earn nothing alone.
ONE_LEVEL = np.arange(0, 245, 7, dtype=np.uint8).reshape(5, 7)


@question(close(dtype="float"))
def discrete_laplacian(rng: Draw) -> Cases:
    # Inside a frame of zeros two pixels wide, every way of treating the border gives the same.
    for case in (
        Case("four neighbours", image=np.pad(rng.normal(size=(2, 3)), 2), neighbours=4),
        Case("eight neighbours", image=np.pad(rng.normal(size=(4, 2)), 2), neighbours=8),
        Case("default neighbours", image=np.pad(rng.integers(-99, 99, (3, 4)), 2)),
    ):
        yield case.compared(up_to_sign())
    yield Case("at the border", image=rng.normal(size=(3, 4)), neighbours=4)
    yield Case("uint8", image=rng.image(7, 10), neighbours=8)
    yield Case("colour", image=rng.image(5, 8, 3), neighbours=4)


def same_profile(got: Any, expected: Any, case: Case) -> Findings:
    """The kernel times any number, plus any number. Other cases settle those two."""
    yours = as_array(got, np.shape(expected))
    if any(each.failed for each in up_to_scale(1e-4)(yours - yours.mean(), expected, case)):
        yield from close()(got, expected, case)


@question(close())
def log_kernel(rng: Draw) -> Cases:
    yield Case("small", size=5, sigma=rng.uniform(0.55, 0.8))
    yield Case("large", size=17, sigma=rng.uniform(1.6, 2.2))
    yield Case("cut off", size=7, sigma=rng.uniform(1.5, 2.5))
    yield Case("smallest", size=3, sigma=rng.uniform(1.1, 1.4))
    for size in (5, 7, 9):
        case = Case(f"size {size}, the profile alone", size=size, sigma=rng.uniform(0.7, 1.6))
        yield case.compared(same_profile)


# The two blurs nearly cancel, which magnifies the error of float32.
@question(close(rtol=2e-4, dtype="float"))
def difference_of_gaussians(rng: Draw) -> Cases:
    # OpenCV rounds 8 sigma + 1 to get its width. For neither blur is that near a half.
    def sigma() -> float:
        return float(rng.choice([1.25, 1.5, 1.75]))

    yield Case("floats", image=rng.normal(size=(18, 23)), sigma=sigma(), k=2.0)
    yield Case("default k", image=rng.integers(-99, 99, (21, 17)), sigma=sigma())
    yield Case("k near 1", image=rng.image(16, 19), sigma=sigma(), k=1.1)
    photo = rng.crop(load_image("camera")[120:190, 240:320], 26, 32)
    yield Case("photo", image=photo, sigma=sigma(), k=1.4)
    for k in (1.25, 1.5, 3.0):
        case = Case(f"sigma 1, k {k}, either sign", image=rng.normal(size=(8, 9)), sigma=1.0, k=k)
        yield case.compared(up_to_sign(rtol=2e-4))


@question(exact())
def zero_crossings(rng: Draw) -> Cases:
    # The values are multiples of 1/64, so every difference and tie is exact in any precision.
    def unequal(height: int, width: int) -> np.ndarray:
        sizes = 1 + rng.permutation(height * width).reshape(height, width)
        return sizes * rng.choice([-1, 1], sizes.shape) / 64

    def framed(values: np.ndarray) -> np.ndarray:
        """The frame is far from 0, so it is never marked and says nothing about the border."""
        return np.pad(values, 1, constant_values=9)

    yield Case("no threshold", response=framed(unequal(7, 10)), threshold=0)
    yield Case("a threshold", response=framed(unequal(12, 9)), threshold=1.7)
    sides = np.array([[-1.0, 4, 5, 2], [3, 6, 7, 8], [-9, -8, -6, -5]])
    sides = np.repeat(sides, [1, int(rng.integers(1, 9)), 1, 1], axis=1)
    yield Case("at the border", response=sides, threshold=0)
    yield Case("one row", response=unequal(1, 40), threshold=0.3)
    ties = rng.choice([-2.0, 2, 3], (9, 11))
    yield Case("equally near", response=framed(ties), threshold=1)
    zeros = rng.choice([-2.0, 0, 0, 3], (12, 15))
    yield Case("exact zeros", response=framed(zeros), threshold=1)
    steps = rng.choice([-4.0, -1, 0, 2, 5], (17, 20))
    yield Case("exactly on the threshold", response=framed(steps), threshold=6)
    yield Case("never negative", response=rng.integers(0, 3, (5, 6)) * 4.0, threshold=0)


def finest_level(got: Any, expected: Any, case: Case) -> Findings:
    yield require(isinstance(got, (list, tuple)) and len(got) > 0, "Expected a list of levels.")
    yield from each(close(atol=1e-3), "level")(got[:1], expected[:1], case)


# A level of differences is small beside the image, whose size sets the error of float32.
@question(each(close(atol=1e-3, dtype="float"), "level"))
def laplacian_pyramid(rng: Draw) -> Cases:
    for name, image in [
        ("square", rng.normal(0, 50, (16, 16))),
        ("square, uint8", rng.image(8, 8)),
        ("square, colour", rng.normal(0, 50, (8, 8, 3))),
    ]:
        yield Case(f"{name}: the finest level", image=image, levels=3).compared(finest_level)
    yield Case("odd sides", image=rng.normal(0, 50, (19, 26)), levels=4)
    yield Case("uint8", image=rng.image(14, 9), levels=2)
    yield Case("colour", image=rng.crop(load_image("chelsea")[85:150, 130:215], 17, 22), levels=3)
    yield Case("one level", image=ONE_LEVEL, levels=1)


def on_a_spare_pyramid(answer: Callable, pyramid: list[np.ndarray]) -> Any:
    """Looks only at the result, and not at whether the pyramid was changed."""
    return answer([level.copy() for level in pyramid])


@question(close(dtype="float"))
def collapse_pyramid(rng: Draw) -> Cases:
    def noise(*shapes: tuple, dtype: type = float) -> list[np.ndarray]:
        return [rng.normal(0, 100, shape).astype(dtype) for shape in shapes]

    # These collapse to mid-greys, so clipping does them no harm.
    for name, sides, channels in [
        ("two levels", [8, 4], ()),
        ("three levels", [8, 4, 2], ()),
        ("two levels, colour", [6, 3], (3,)),
    ]:
        pyramid = [rng.uniform(20, 80, (side, side, *channels)) for side in sides]
        yield Case(name, pyramid=pyramid).probed(on_a_spare_pyramid)
    yield Case("odd sides", pyramid=noise((19, 26), (10, 13), (5, 7), (3, 4)))
    yield Case("colour", pyramid=noise((14, 9, 3), (7, 5, 3), (4, 3, 3)))
    yield Case("integers", pyramid=noise((10, 12), (5, 6), (3, 3), dtype=np.int16))
    yield Case("one level", pyramid=[ONE_LEVEL.astype(np.int16) - 99])


@question(rounded())
def blend(rng: Draw) -> Cases:
    def photos(height: int, width: int, grey: bool = False) -> dict[str, np.ndarray]:
        eye = load_image("chelsea", grey)[70:170, 120:230]
        spoon = load_image("coffee", grey)[220:330, 310:420]
        return {"first": rng.crop(eye, height, width), "second": rng.crop(spoon, height, width)}

    def disc(height: int, width: int) -> np.ndarray:
        centre = rng.integers(7, 14, 2).tolist()
        return cv2.circle(np.zeros((height, width), np.uint8), centre, 7, 1, -1) > 0

    # The first three leave the rounding and the dtype to the rest.
    for name, pair, mask, count in [
        ("grey", photos(24, 32, grey=True), disc(24, 32).astype(float), 3),
        ("colour, boolean mask", photos(27, 21), disc(27, 21), 4),
        ("soft mask, grey", photos(14, 12, grey=True), rng.random((14, 12)), 3),
    ]:
        yield Case(name, **pair, mask=mask, levels=count).compared(levels(1))
    yield Case("soft mask", **photos(13, 18), mask=rng.random((13, 18)), levels=2)
    yield Case("one level", first=ONE_LEVEL, second=255 - ONE_LEVEL, mask=ONE_LEVEL / 251, levels=1)
    sparse, dense = (np.uint8(255) * (rng.random((20, 23)) < share) for share in (0.2, 0.8))
    yield Case("past black and white", first=sparse, second=dense, mask=disc(20, 23), levels=3)
