import copy
import re
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_array, as_numbers, as_parts, close, exact, require, within
from cvcourse.scenes.noise import add_stripes

# Angles reach 2 pi N radians, where float32 is good to only about 1e-5.
same_values = close(rtol=1e-4)


def same_spectrum(got: Any, expected: Any, case: Case) -> Findings:
    for finding in same_values(got, expected, case):
        if finding.failed:
            yours = as_numbers(got, complex_allowed=True)
            factor = (np.vdot(expected, yours) / np.vdot(expected, expected)).real
            if not any(each.failed for each in same_values(yours / factor, expected, case)):
                finding.text += f" Every value here is {factor:.4g} times the expected one."
        yield finding


@question(same_spectrum)
def dft1d(rng: Draw) -> Cases:
    def complex_noise(length: int) -> np.ndarray:
        return rng.normal(size=length) + 1j * rng.normal(size=length)

    yield Case("real", signal=rng.normal(size=8))
    yield Case("uint8, odd length", signal=rng.image(13))
    yield Case("complex", signal=complex_noise(10), inverse=False)
    yield Case("inverse", signal=complex_noise(12), inverse=True)
    yield Case("inverse of a real array", signal=rng.normal(size=7), inverse=True)


@question(same_spectrum)
def dft2d(rng: Draw) -> Cases:
    yield Case("square", image=rng.normal(size=(4, 4)))
    yield Case("wide", image=rng.normal(size=(5, 8)))
    yield Case("tall, uint8", image=rng.image(10, 7))
    yield Case("one row", image=rng.normal(size=(1, 6)))


def either_of_the_pair(got: Any, expected: Any, case: Case) -> Findings:
    yours, wanted = as_array(got, (3,)), np.asarray(expected, float)
    height, width = case.inputs["image"].shape
    yield require(
        abs(yours[0]) <= width / 2 and abs(yours[1]) <= height / 2,
        f"Your (u, v) is ({yours[0]:g}, {yours[1]:g}), but |u| must be below {width / 2:g} and |v| "
        f"below {height / 2:g}. An index past the middle stands for a negative frequency.",
    )
    gap = min(np.abs(sign * yours[:2] - wanted[:2]).max() for sign in (1, -1))
    pairs = "Your (u, v) is ({:g}, {:g}), expected ({:g}, {:g}) or its negative. The difference"
    yield within(gap, 1e-3, pairs.format(*yours[:2], *wanted[:2]))


def same_grating(got: Any, expected: Any, case: Case) -> Findings:
    yield from either_of_the_pair(got, expected, case)
    yours, wanted = as_array(got, (3,)), np.asarray(expected, float)
    text = f"Your amplitude is {yours[2]:.5g}, expected {wanted[2]:.5g}. The difference"
    yield within(yours[2] - wanted[2], 1e-4 * abs(wanted[2]) + 1e-9, text)


@question(same_grating)
def find_grating(rng: Draw) -> Cases:
    def grating(u: int, v: int, strength: float = 1) -> tuple[float, float, float, float]:
        return u, v, strength * rng.uniform(30, 50), rng.uniform(0.4, 1.1)

    def some() -> int:
        return int(rng.integers(2, 7))

    yield Case("upright", image=add_stripes(np.zeros((16, 24)), grating(some(), 0)))
    yield Case("level, on grey", image=add_stripes(np.full((20, 14), 120), grating(0, some())))
    yield Case("rising", image=add_stripes(np.zeros((18, 28)), grating(6 + some(), some())))
    yield Case("falling, odd sides", image=add_stripes(np.zeros((27, 19)), grating(some(), -13)))
    # The noise is at most 10 levels, so it cannot lift the weaker grating above the stronger.
    noise = rng.uniform(115, 125, (21, 30))
    both = add_stripes(noise, grating(1, some(), 0.3), grating(7 + some(), -some()))
    yield Case("the stronger of two, uint8", image=both.astype(np.uint8))
    for name, background, u, v in [
        ("rising", np.zeros((14, 16)), some(), 1),
        ("falling", np.zeros((16, 14)), 1, -some()),
        ("on grey", np.full((6, 20), 100), some(), 0),
        ("odd sides", np.zeros((15, 7)), 3, some()),
    ]:
        case = Case(f"(u, v) alone, {name}", image=add_stripes(background, grating(u, v)))
        yield case.compared(either_of_the_pair)


@question(exact())
def band_mask(rng: Draw) -> Cases:
    def case(name: str, shape: tuple[int, int], low: float, high: float) -> Case:
        # (f H W)² is a whole number, so a limit half way between two of them meets no tie.
        area = shape[0] * shape[1]
        limits = np.sqrt(np.floor((np.array([low, high]) * area) ** 2) + 0.5) / area
        return Case(name, shape=shape, low=float(limits[0]) if low else 0.0, high=float(limits[1]))

    yield case("low-pass", (14, 14), 0, rng.uniform(0.15, 0.45))
    yield case("high-pass", (10, 18), rng.uniform(0.15, 0.45), np.inf)
    yield case("band, odd sides", (17, 11), rng.uniform(0.1, 0.25), rng.uniform(0.35, 0.55))
    yield case("band, odd width", (12, 15), rng.uniform(0.1, 0.25), rng.uniform(0.35, 0.55))
    # Eighths and sixteenths are exact in floating point.
    yield Case("on the limits", shape=(8, 16), low=0.125, high=int(rng.integers(2, 5)) / 8)


@question(close(dtype="float"))
def apply_mask(rng: Draw) -> Cases:
    def mask(height: int, width: int) -> np.ndarray:
        values = rng.uniform(size=(height | 1, width | 1))
        values += values[::-1, ::-1]
        values[[0, -1]] = values[:, [0, -1]] = 0
        return values[:height, :width] / 2

    yield Case("even sides", image=rng.normal(size=(8, 12)), mask=mask(8, 12))
    yield Case("odd sides", image=rng.normal(size=(11, 9)), mask=mask(11, 9))
    yield Case("colour", image=rng.image(9, 12, 3), mask=mask(9, 12))
    yield Case("colour, boolean mask", image=rng.image(14, 11, 3), mask=mask(14, 11) > 0.4)

    def bright(name: str, *shape: int) -> Case:
        """The mask keeps the average, and the detail is too faint to take any result below 0."""
        keeps = mask(*shape[:2])
        keeps[shape[0] // 2, shape[1] // 2] = 1
        return Case(name, image=rng.uniform(140, 160, shape), mask=keeps)

    yield bright("bright and square", 4, 4)
    yield bright("bright and tall", 10, 6)
    yield bright("bright colour", 6, 8, 3)


def doubling_transforms(frame: FrameType, event: str, value: Any) -> None:
    """A profiler, which sees a transform under any name and however deep in the student's code."""
    name = f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}"
    returned = event == "return" and isinstance(value, np.ndarray)
    if returned and re.fullmatch(r"numpy\.fft.*\.i?r?fft[2n]?", name):
        value *= 2


def watching_for_transforms(answer: Callable, **inputs: Any) -> tuple[Any, bool]:
    """Calls your function again with the transforms of `np.fft` doubled, to see that they count."""
    copies = copy.deepcopy(inputs)
    result = answer(*inputs.values())
    previous = sys.getprofile()
    sys.setprofile(doubling_transforms)
    try:
        return result, not np.allclose(answer(*copies.values()), result)
    except Exception:  # such as an answer's own assertion, which has noticed the doubling
        return result, True
    finally:
        sys.setprofile(previous)


def through_spectra(got: Any, expected: Any, case: Case) -> Findings:
    result, transformed = as_parts(got, "result", "whether it depends on np.fft")
    yield from close(dtype="float")(result, expected[0], case)
    text = "The result is right, but it does not come from a transform of `np.fft`."
    yield require(np.array_equal(transformed, True), text)


@question(through_spectra, probe=watching_for_transforms)
def fft_convolve(rng: Draw) -> Cases:
    for mode in ("circular", "linear"):
        for name, image, kernel in [
            ("wide kernel", rng.normal(size=(8, 12)), rng.normal(size=(3, 7))),
            ("uint8", rng.image(11, 9), rng.image(5, 1)),
            ("kernel as large as the image", rng.normal(size=(7, 5)), rng.normal(size=(7, 5))),
        ]:
            yield Case(f"{mode}, {name}", image=image, kernel=kernel, mode=mode)
        symmetric = np.outer([1.0, rng.integers(2, 6), 1], [1, 2, 1])
        image = rng.integers(1, 9, (4, 5)) / 1
        yield Case(f"{mode}, symmetric kernel", image=image, kernel=symmetric, mode=mode)


@question(close(dtype="float"))
def remove_stripes(rng: Draw) -> Cases:
    # Above 0.12 cycles a pixel, no crop of this faint photo holds a grating of 2.5 levels,
    # and stripes whose ranking matters are at least 6 apart. The slow shading has 35.
    def photo(height: int, width: int) -> np.ndarray:
        crop = rng.crop(load_image("chelsea")[60:240:3, 100:400:3], height, width)
        return add_stripes(105 + 0.2 * crop, (1, 1, 35, rng.uniform(0, 6)))

    def stripes(u: int, v: int, amplitude: float, off: float = 0) -> tuple[Any, Any, float, float]:
        slip = rng.integers(-1, 2, 2) + off * rng.choice([-1, 1], 2)
        return u + slip[0], v + slip[1], amplitude, rng.uniform(0, 6)

    def case(name: str, image: np.ndarray, count: int, reach: int) -> Case:
        return Case(name, image=image.astype(np.uint8), count=count, lowest=0.12, reach=reach)

    one = add_stripes(photo(30, 40)[..., 1], stripes(11, 5, 20))
    one[6, 5:9], one[21, 27:31] = 0, 255  # taking the stripes off pushes these out of range
    yield case("one set, black and white specks", one, 1, 0)
    three = stripes(8, -9, 28), stripes(13, 4, 20), stripes(0, 10, 14)
    yield case("two of three, odd sides", add_stripes(photo(33, 39)[..., 1], *three), 2, 1)
    # What the first set leaks into the bins beside its peak outweighs the second set.
    two = stripes(6, 12, 55, off=0.35), stripes(9, -6, 12)
    yield case("between bins", add_stripes(photo(39, 30)[..., 1], *two), 2, 2)
    colour = photo(28, 35)
    for channel, planted in enumerate([(11, 0, 54), (5, 8, 33), (7, -8, 66)]):
        colour[..., channel] = add_stripes(colour[..., channel], stripes(*planted))
    yield case("other stripes in each channel", colour, 2, 1)
    # With nothing near the peaks but rounding noise, the exact size of a notch makes no difference.
    for name, shape, sets in [
        ("plain wall, one set", (20, 26), [stripes(7, 4, 25)]),
        ("plain wall, two sets", (27, 24), [stripes(7, -3, 25), stripes(-2, 8, 15)]),
        ("plain wall, colour", (22, 25, 3), [stripes(5, 6, 20)]),
    ]:
        wall = add_stripes(np.full(shape, 120.0), (1, 0, 35, rng.uniform(0, 6)), *sets)
        yield case(name, wall, len(sets), 1).compared(close(atol=1.5))
