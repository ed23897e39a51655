from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_parts,
    close,
    levels,
    require,
    rounded,
    up_to_scale,
)


@question(close(dtype="float"))
def convolve1d(rng: Draw) -> Cases:
    yield Case("default mode", signal=rng.integers(-9, 10, 9), kernel=rng.normal(size=5))
    for mode in ("full", "valid"):
        yield Case(mode, signal=rng.normal(size=9), kernel=rng.normal(size=5), mode=mode)
    yield Case("uint8", signal=rng.image(12), kernel=rng.image(3), mode="same")
    for mode in ("same", "valid"):
        signal, kernel = rng.normal(size=6), rng.normal(size=1)
        yield Case(f"one weight, {mode}", signal=signal, kernel=kernel, mode=mode)
    yield Case("equal lengths", signal=rng.normal(size=7), kernel=rng.normal(size=7), mode="valid")


@question(close())
def pad_image(rng: Draw) -> Cases:
    for border in ("zero", "replicate", "reflect101"):
        yield Case(border, image=rng.image(5, 7), rows=2, columns=3, border=border)
        yield Case(f"{border}, colour", image=rng.image(4, 6, 3), rows=3, columns=1, border=border)
    yield Case("no rows", image=rng.normal(size=(3, 5)), rows=0, columns=4, border="reflect101")
    yield Case("nothing to add", image=rng.image(3, 4), rows=0, columns=0, border="replicate")
    yield Case("no columns", image=rng.normal(size=(4, 3)), rows=1, columns=0, border="zero")


def under_the_whole_kernel(got: Any, expected: Any, case: Case) -> Findings:
    """Only the pixels on which no part of the kernel hangs over the border need be right."""
    counted = np.zeros(np.shape(expected), bool)
    a, b = np.array(case.inputs["kernel"].shape) // 2
    counted[a : -a or None, b : -b or None] = True
    same = close(dtype="float")
    if any(
        each.failed for each in same(as_array(got, counted.shape)[counted], expected[counted], case)
    ):
        yield from same(got, expected, case)


@question(close(dtype="float"))
def convolve2d(rng: Draw) -> Cases:
    def kernel(*shape: int) -> np.ndarray:
        return rng.normal(size=shape)

    dot = np.zeros((9, 11))
    dot[rng.integers(3, 6), rng.integers(3, 8)] = rng.integers(1, 10)
    letter = np.array([[3, 3, 3], [3, 0, 0], [2, 2, 0], [1, 0, 0], [1, 0, 0]])
    yield Case(
        "a dot and the letter F", image=dot, kernel=letter * rng.uniform(1, 2), border="zero"
    ).compared(under_the_whole_kernel)
    yield Case(
        "asymmetric kernel", image=rng.image(5, 7), kernel=kernel(3, 3), border="zero"
    ).compared(under_the_whole_kernel)
    yield Case("wide kernel", image=kernel(8, 11), kernel=kernel(3, 7), border="replicate")
    yield Case("default border", image=rng.image(10, 7), kernel=kernel(5, 3))
    yield Case(
        "colour", image=rng.image(6, 9, 3) / 255, kernel=abs(kernel(3, 5)), border="reflect101"
    ).compared(under_the_whole_kernel)
    yield Case("two channels", image=abs(kernel(7, 4, 2)), kernel=abs(kernel(5, 1)), border="zero")
    yield Case(
        "all uint8", image=rng.image(6, 8), kernel=rng.image(1, 3), border="replicate"
    ).compared(under_the_whole_kernel)
    photo = rng.crop(load_image("camera")[80:200, 180:300], 18, 24)
    yield Case("photo", image=photo, kernel=rng.uniform(size=(3, 3)) / 9, border="reflect101")


@question(close())
def gaussian_kernel(rng: Draw) -> Cases:
    yield Case("small", size=3, sigma=rng.uniform(0.5, 0.8))
    yield Case("large", size=13, sigma=rng.uniform(1.5, 2.5)).compared(up_to_scale())
    yield Case("cut off", size=5, sigma=rng.uniform(3, 6))
    yield Case("the bell alone", size=7, sigma=rng.uniform(1.2, 2)).compared(up_to_scale())
    yield Case("one pixel", size=1, sigma=rng.uniform(0.5, 2))


def with_our_convolve(answer: Callable, **inputs: np.ndarray) -> tuple[Any, list]:
    """Hands you a working `convolve`, and notes the shape of each kernel that it is given."""
    shapes = []

    def convolve(image: np.ndarray, kernel: np.ndarray) -> np.ndarray:
        shapes.append(np.shape(kernel))
        if np.ndim(kernel) != 2:
            raise ValueError(f"convolve needs a 2-D kernel, but got the shape {np.shape(kernel)}")
        return cv2.filter2D(np.array(image, float), -1, cv2.flip(np.array(kernel, float), -1))

    return answer(*inputs.values(), convolve), sorted(shapes)


def in_two_passes(got: Any, expected: Any, case: Case) -> Findings:
    result, shapes = as_parts(got, "result", "kernel shapes")
    yield from close()(result, expected[0], case)
    text = f"The result is right, but `convolve` got kernels {shapes}, not {expected[1]}."
    yield require(np.array_equal(shapes, expected[1]), text)


@question(in_two_passes, probe=with_our_convolve)
def separable_convolve(rng: Draw) -> Cases:
    for name, image, width, height in [
        ("equal lengths", rng.image(9, 12), 3, 3),
        ("wide", rng.normal(size=(8, 13)), 7, 3),
        ("tall, colour", rng.image(11, 7, 3), 3, 5),
    ]:
        yield Case(
            name, image=image, kernel_x=rng.normal(size=width), kernel_y=rng.normal(size=height)
        )
    # Neither turning nor swapping these kernels changes them.
    for name, image in [("a blur", rng.image(4, 5)), ("a blur, colour", rng.image(5, 4, 3))]:
        weights = np.array([1, rng.uniform(2, 4), 1])
        yield Case(name, image=image, kernel_x=weights, kernel_y=weights.copy())


def roughly_inside(got: Any, expected: Any, case: Case) -> Findings:
    """Only the pixels three or more from the border need be right, and only to one level."""
    if np.abs(as_array(got, np.shape(expected)) - expected)[3:-3, 3:-3].max() > 1:
        yield from levels(1)(got, expected, case)


@question(rounded())
def sharpen(rng: Draw) -> Cases:
    eye, coat = load_image("chelsea")[85:150, 130:215], load_image("camera")[110:190, 230:330]
    # These two leave the border, the clipping and the rounding, of 3 sigma too, to the others.
    for name, photo in [("grey", rng.crop(coat, 20, 26)), ("colour", rng.crop(eye, 14, 18))]:
        case = Case(name, image=photo // 4 + 96, sigma=1.0, amount=rng.uniform(1.2, 1.5))
        yield case.compared(roughly_inside)
    yield Case(
        "past black and white", image=rng.image(12, 15), sigma=rng.uniform(0.5, 0.65), amount=4
    )
    faint = (100 + rng.image(17, 14) // 8).astype(np.uint8)
    yield Case("wide blur", image=faint, sigma=rng.uniform(1.4, 1.5), amount=rng.uniform(4, 5))
