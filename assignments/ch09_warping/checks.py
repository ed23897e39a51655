from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import all_of, close, exact, levels, parts, rounded


def turning(rng: Draw, scale: float, old: tuple[int, ...], new: tuple[int, ...]) -> np.ndarray:
    """A turn, a slant and a scaling that take one shape's middle close to the other's."""
    matrix = cv2.getRotationMatrix2D((old[1] / 2, old[0] / 2), rng.uniform(20, 50), scale)
    matrix[:, 2] += (np.subtract(new, old[:2])[::-1] - rng.uniform(0.5, 1.5, 2)) / 2
    matrix[0, 1] += 0.1 * scale
    return matrix


@question(parts(warped=close(), hits=exact()))
def forward_warp(rng: Draw) -> Cases:
    def case(name: str, image: np.ndarray, scale: float, shape: tuple[int, int]) -> Case:
        # Every pixel lands on an odd multiple of 1/32, so never on a half.
        matrix = np.round(16 * turning(rng, scale, image.shape, shape)) / 16 + [0, 0, 1 / 32]
        return Case(name, image=image, matrix=matrix, shape=shape)

    yield case("enlarged", rng.image(4, 6), 1.6, (15, 17))
    yield case("over every side", rng.image(14, 17), 1.2, (7, 10))
    yield case("shrunk", rng.image(12, 9), 0.5, (10, 8))
    yield case("colour", rng.image(9, 12, 3), 0.7, (6, 7))
    yield case("floats, two channels", rng.normal(size=(10, 7, 2)), 1.0, (8, 5))
    counting = case("the hits alone", rng.image(7, 9), 0.6, (4, 5))
    yield counting.compared(parts(warped=all_of(), hits=exact()))
    # These land on whole pixels, and each adds one thing: holes, dropped pixels or collisions.
    for name, matrix, shape in [
        ("mirrored", [[-1, 0, 4], [0, 1, 0]], (4, 5)),
        ("twice as large", [[2, 0, 0], [0, 2, 0]], (7, 9)),
        ("partly outside", [[1, 0, -1], [0, 1, -1]], (2, 3)),
        ("squashed into a row", [[1, 0, 0], [0, 0, 0]], (1, 5)),
    ]:
        yield Case(name, image=rng.image(4, 5) / 4, matrix=np.array(matrix, float), shape=shape)


def sampling_cases(rng: Draw) -> Cases:
    def spread(side: int, margin: int, count: int) -> np.ndarray:
        """Each pixel from -margin to past the far side in turn, off centre but clear of halves."""
        pixels = rng.permutation(np.resize(np.arange(-margin, side + margin), count))
        return pixels + rng.choice([-1, 1], count) * rng.uniform(0.05, 0.45, count)

    def mid_greys(*shape: int) -> np.ndarray:
        """No overshoot takes these past black or white."""
        return rng.uniform(100, 150, shape)

    image = mid_greys(9, 12).astype(np.uint8)
    yield Case("inside", image=image, x=spread(8, 0, 20) + 2, y=spread(5, 0, 20) + 2)
    x, y = np.array([[1, 2, 3], [2, 1, 1]]) + rng.uniform(0.05, 0.45, (2, 3))
    yield Case("just past a pixel, floats", image=mid_greys(5, 6), x=x, y=y)
    yield Case("just past a pixel, colour", image=mid_greys(5, 6, 3), x=x, y=y)
    y, x = np.indices((4, 6), float)
    yield Case("on the pixels", image=rng.image(4, 6) * 1.0, x=x, y=y)
    # Each side is crossed in steps of a half, starting 0.1 to 0.4 from a pixel's centre.
    x, y = np.meshgrid(np.arange(-3, 8, 0.5), np.arange(-3, 6, 0.5))
    x, y = x + rng.uniform(0.1, 0.4, x.shape), y + rng.uniform(0.1, 0.4, y.shape)
    yield Case("default border", image=rng.image(4, 6), x=x, y=y)
    yield Case("replicate", image=mid_greys(4, 6), x=x, y=y, border="replicate")
    yield Case("colour", image=rng.image(4, 5, 3), x=x, y=y, border="zero")
    x, y = spread(3, 1, 30), spread(7, 1, 30)
    x[:2], y[2:4] = (-40.2, 300.3), (-50.3, 200.2)
    yield Case("two channels, far out", image=rng.image(7, 3, 2), x=x, y=y, border="replicate")
    x, y = x.reshape(2, 5, 3), y.reshape(2, 5, 3)
    yield Case("three axes, far out", image=rng.normal(size=(7, 3)), x=x, y=y, border="zero")


@question(close())
def sample_nearest(rng: Draw) -> Cases:
    yield from sampling_cases(rng)
    x, y = np.array([[1, 4, 9, 2], [0, 1, 1, 7]]) + rng.uniform(0.05, 0.45, (2, 4))
    for border in ("zero", "replicate"):
        yield Case(f"right and below, {border}", image=rng.image(3, 4), x=x, y=y, border=border)


@question(close(dtype="float"))
def sample_bilinear(rng: Draw) -> Cases:
    yield from sampling_cases(rng)


def read_ramp(image: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    corner, right, below = np.array([image[0, 0], image[0, 1], image[1, 0]], float)
    return corner + np.multiply.outer(x, right - corner) + np.multiply.outer(y, below - corner)


def with_a_lenient_sampler(answer: Callable, **inputs: Any) -> Any:
    """Hands you a `sample` that is exact on these ramps, and accepts single numbers too."""
    return answer(*inputs.values(), read_ramp)


def with_our_sampler(answer: Callable, **inputs: Any) -> Any:
    """Hands you a `sample` that is exact on these ramps, and continues them beyond the border."""

    def sample(image: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        # As strict as the student's own samplers may be, since the last question chains them.
        if not all(isinstance(each, np.ndarray) and each.ndim for each in (x, y)):
            raise TypeError("sample needs x and y as arrays with one or more axes")
        if x.shape != y.shape:
            raise ValueError(f"sample needs x and y of one shape, not {x.shape} and {y.shape}")
        return read_ramp(image, x, y)

    return answer(*inputs.values(), sample)


@question(close(), probe=with_our_sampler)
def warp_affine(rng: Draw) -> Cases:
    def ramp(height: int, width: int) -> np.ndarray:
        """Red grows with x, green with y, and blue with both."""
        y, x = np.indices((height, width))
        a, b, c = rng.integers(5, 12, 3)
        return (np.dstack([a * x, b * y, c * x + 3 * y]) + rng.integers(0, 50, 3)).astype(np.uint8)

    for name, image, scale, shape in [
        ("grey", ramp(6, 9)[..., 2], 1.3, (6, 9)),
        ("colour, larger", ramp(5, 7), 1.8, (13, 10)),
        ("floats, smaller", ramp(12, 9)[..., :2] / 7, 0.6, (5, 8)),
    ]:
        yield Case(name, image=image, matrix=turning(rng, scale, image.shape, shape), shape=shape)
    matrix = rng.integers([[-3, 1, 5], [1, 2, -4]], [[-1, 3, 9], [3, 4, 0]])
    yield Case("mirrored, integers", image=ramp(6, 5), matrix=matrix, shape=(7, 11))
    for name, matrix in [
        ("a shift alone", np.column_stack([np.eye(2), rng.uniform(0.2, 0.8, 2)])),
        ("a stretch alone", np.eye(2, 3) * rng.uniform(1.3, 1.9, (2, 1))),
        ("no shift", turning(rng, 1.2, (3, 4), (3, 4)) * [1, 1, 0]),
    ]:
        case = Case(name, image=ramp(3, 4), matrix=matrix, shape=(3, 4))
        yield case.probed(with_a_lenient_sampler)


# The outer cubic's terms reach 20 and cancel, so float32 weights are good to only about 2e-6.
@question(close(rtol=5e-5, dtype="float"))
def sample_bicubic(rng: Draw) -> Cases:
    yield from sampling_cases(rng)
    stripes = np.tile(np.array([0, 0, 255, 255], np.uint8), (6, 2))
    x, y = np.arange(7) + rng.uniform(0.2, 0.8, 7), rng.uniform(1, 4, 7)
    yield Case("past black and white", image=stripes, x=x, y=y, border="replicate")
    yield Case("another a", image=rng.image(6, 8) / 2, x=x, y=y, a=rng.uniform(-1, -0.7))


@question(rounded())
def rotate_and_resize(rng: Draw) -> Cases:
    # The new sides are primes, so that values do not pile up on halves as they do for a doubling.
    def cup(height: int, width: int, grey: bool = False) -> np.ndarray:
        return rng.crop(load_image("coffee", grey)[20:380:8, 100:480:8], height, width)

    # The first five leave the rounding to the last two. The faint ones never need clipping.
    for name, image, degrees, shape, border in [
        ("turn only", cup(14, 19, True), rng.uniform(15, 40), (14, 19), "zero"),
        ("turn only, colour", cup(9, 7), rng.uniform(-130, -100), (9, 7), "zero"),
        ("resize only", cup(9, 12) // 2 + 64, 0, (17, 19), "replicate"),
        ("shrink only", rng.image(12, 9) // 2 + 64, 0, (7, 5), "replicate"),
        ("nothing to do", rng.image(3, 4), 0, (3, 4), "zero"),
    ]:
        case = Case(name, image=image, degrees=degrees, shape=shape, border=border)
        yield case.compared(levels(1))
    yield Case("both", image=cup(16, 21), degrees=rng.uniform(-70, -50), shape=(23, 13))
    stark = np.where(rng.image(10, 8) < 128, 0, 255).astype(np.uint8)
    degrees = rng.uniform(110, 160)
    yield Case("black and white", image=stark, degrees=degrees, shape=(19, 23), border="replicate")
