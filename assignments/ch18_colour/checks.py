import itertools
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    angles,
    as_array,
    close,
    exact,
    parts,
    require,
    unchecked,
)

# For cases that test the formula apart from whether its fractions are kept.
to_a_level = close(atol=1.2)


def corners(rng: Draw, low: Any, high: Any) -> np.ndarray:
    """A 2x4 image of the eight colours whose channels are all `low` or `high`."""
    colours = np.array(list(itertools.product((low, high), repeat=3)), np.uint8)
    return rng.permutation(colours).reshape(2, 4, 3)


def badge(rng: Draw) -> np.ndarray:
    return rng.crop(load_image("astronaut")[320:400, 120:220], 12, 17)


@question(close(dtype="float"))
def luma(rng: Draw) -> Cases:
    yield Case("default standard", image=rng.image(4, 6, 3))
    yield Case("601, photo", image=badge(rng), standard=601)
    yield Case("709", image=rng.image(3, 3, 3), standard=709)
    yield Case("709, one row", image=rng.image(1, 5, 3), standard=709)
    yield Case("default, to a level", image=corners(rng, 0, rng.integers(200, 256))).compared(
        to_a_level
    )
    for standard in (601, 709):
        case = Case(
            f"{standard}, to a level",
            image=corners(rng, 0, rng.integers(200, 256)),
            standard=standard,
        )
        yield case.compared(to_a_level)


# Other books multiply by 0.564 and 0.713, which moves a value by up to 0.08.
@question(close(atol=0.17, dtype="float"))
def rgb_to_ycbcr(rng: Draw) -> Cases:
    yield Case("any colours", image=rng.image(5, 7, 3))
    yield Case("pure colours", image=np.hstack([corners(rng, 0, 255), rng.image(2, 1, 3)]))
    yield Case("photo", image=badge(rng))
    yield Case("one row", image=rng.image(1, 6, 3))
    for name, tint in [("reds", (150, 0, 0)), ("greens", (0, 150, 0)), ("blues", (0, 0, 150))]:
        image = rng.image(1, 2, 3) // 4 + np.array(tint, np.uint8)
        yield Case(f"{name}, to a level", image=image).compared(to_a_level)


@question(close(dtype="float"))
def subsample_chroma(rng: Draw) -> Cases:
    def ycbcr(height: int, width: int) -> np.ndarray:
        return rng.uniform(0, 255, (height, width, 3))

    yield Case("4:2:0", ycbcr=ycbcr(4, 6), rows=2, columns=2)
    yield Case("wide cells", ycbcr=ycbcr(4, 12), rows=1, columns=4)
    yield Case("cells cut off", ycbcr=ycbcr(11, 7), rows=4, columns=5)
    yield Case("uint8", ycbcr=rng.image(6, 8, 3), rows=3, columns=2)
    yield Case("taller than the image", ycbcr=ycbcr(3, 5), rows=8, columns=1)
    yield Case("wider than the image", ycbcr=ycbcr(2, 3), rows=1, columns=5)
    yield Case("cells of one pixel", ycbcr=ycbcr(2, 3), rows=1, columns=1)


# These leave room for a divisor guarded by adding 1e-6, even when C is 1/255.
HUE_SLACK = 0.05
CHANNELS = {"H": angles(360, atol=HUE_SLACK), "S": close(atol=1e-3), "V": close()}


def same_channels(names: str) -> Comparison:
    by_channel = parts(**{name: CHANNELS[name] if name in names else unchecked for name in "HSV"})

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours = np.moveaxis(as_array(got, expected.shape), 2, 0)
        yield from by_channel(yours, np.moveaxis(expected, 2, 0), case)

    return compare


def same_hsv(got: Any, expected: Any, case: Case) -> Findings:
    yield from same_channels("HSV")(got, expected, case)
    hues = as_array(got, expected.shape)[..., 0]
    text = f"The hues run from {hues.min():.4g} to {hues.max():.4g}, outside 0..360."
    yield require(np.all(np.abs(hues - 180) <= 180 + HUE_SLACK), text)
    yield require(np.all(hues[expected[..., 1] == 0] < 180), "A grey has H = 360, not 0.")


@question(same_hsv)
def rgb_to_hsv(rng: Draw) -> Cases:
    orders = np.array(list(itertools.permutations(rng.integers((10, 90, 170), (80, 160, 256)))))
    yield Case("all round the circle", image=orders.reshape(2, 3, 3).astype(np.uint8))
    yield Case("any colours", image=rng.image(5, 7, 3))
    yield Case("ties and greys", image=corners(rng, rng.integers(5, 100), rng.integers(150, 256)))
    yield Case("black", image=corners(rng, 0, rng.integers(1, 256)))
    yield Case("nearly grey", image=rng.image(4, 5, 3) // 64 + rng.image(4, 5, 1) // 2)
    yield Case("photo", image=badge(rng))

    def pixels(*ranks: tuple[int, int, int]) -> np.ndarray:
        """A row of pixels whose channels are low (0), middling (1) or high (2)."""
        levels = rng.integers((10, 90, 170), (80, 160, 256), (len(ranks), 3), np.uint8)
        return np.take_along_axis(levels, np.array(ranks), axis=1)[None]

    yield Case("oranges", image=pixels((2, 1, 0), (2, 1, 0)))
    yield Case("greens", image=pixels((1, 2, 0), (0, 2, 1)))
    yield Case("blues", image=pixels((0, 1, 2), (1, 0, 2)))
    for name, channels in [("H alone", "H"), ("S and V alone", "SV")]:
        image = pixels((2, 0, 1), (1, 2, 0), (0, 1, 2))
        yield Case(name, image=image).compared(same_channels(channels))


# The same constants to more digits move a value by up to 0.02.
@question(close(atol=0.05, dtype="float"))
def rgb_to_lab(rng: Draw) -> Cases:
    yield Case("bright", image=rng.image(4, 6, 3) // 2 + 128)
    yield Case("pure colours", image=np.hstack([corners(rng, 0, 255), rng.image(2, 1, 3)]))
    yield Case("dark", image=rng.image(7, 9, 3) // 5)
    yield Case("nearly black", image=rng.image(5, 4, 3) // 16)
    yield Case("photo", image=badge(rng))
    yield Case("two light greys", image=np.repeat(rng.image(1, 2, 1) // 2 + 128, 3, axis=2))
    yield Case("mid-tones", image=rng.image(1, 3, 3) // 4 + 64)


@question(parts(indices=exact(dtype="integer"), distances=close()))
def nearest_colours(rng: Draw) -> Cases:
    def colours(*shape: int) -> np.ndarray:
        return rng.integers((0, -60, -60), (100, 60, 60), (*shape, 3)).astype(float)

    # Pixels have even channels, and the paints have 0, 1, 2 and 3 odd ones. Their squared distances
    # then leave different remainders on division by 4, so they never tie. Scaling by 3/4 is exact.
    def case(name: str, height: int, width: int, paints: list[int]) -> Case:
        palette = colours(4) // 2 * 2 + np.tri(4, 3, -1)
        lab = colours(height, width) // 2 * 2
        return Case(name, lab=0.75 * lab, palette=0.75 * palette[paints])

    choice_alone = parts(indices=exact(), distances=unchecked)
    yield case("two paints", 4, 6, [0, 1])
    yield case("four paints", 12, 9, [2, 0, 3, 1])
    yield case("three of everything", 3, 3, [1, 2, 3])
    yield case("each paint twice", 5, 8, [0, 1, 1, 2, 0, 2])
    yield case("one paint", 1, 5, [3])
    yield case("indices alone", 5, 6, [3, 1, 0, 2]).compared(choice_alone)
    yield case("indices alone, one column", 9, 1, [2, 3, 0]).compared(choice_alone)
    middle, step = colours(1), rng.integers(1, 9, 3)
    for name, order in [("lighter", [[1], [-1]]), ("darker", [[-1], [1]])]:
        lab = middle + step * np.array([[[2], [0], [-2]]])
        tie = Case(f"a tie, {name} paint first", lab=lab, palette=middle + step * np.array(order))
        yield tie.compared(choice_alone)


@question(parts(mask=exact(), picture=close()))
def colour_splash(rng: Draw) -> Cases:
    def case(name: str, image: np.ndarray, hue: float, tolerance: float, floor: float) -> Case:
        saturation, value = rng.uniform(0.3, 0.6), (rng.integers(10, 20) + floor + 0.5) / 255
        # Pixels near a limit are blacked out, so that rounding cannot tip them.
        hsv = cv2.cvtColor(image.astype(np.float32), cv2.COLOR_RGB2HSV)
        ends = np.exp(1j * np.radians([hue - tolerance, hue + tolerance]))
        near = (np.abs(np.exp(1j * np.radians(hsv[..., :1])) - ends) < 0.002).any(axis=2)
        image[near | (np.abs(hsv[..., 1] - saturation) < 0.002)] = 0
        limits = {"tolerance": tolerance, "min_saturation": saturation, "min_value": value}
        return Case(name, image=image, hue=hue, **limits)

    def shaded(image: np.ndarray) -> np.ndarray:
        return (image * np.geomspace(0.1, 1, image.shape[1])[:, None]).astype(np.uint8)

    def confetti() -> np.ndarray:
        return shaded(rng.image(18, 25, 3))

    yield case("greens", confetti(), rng.uniform(100, 140), rng.uniform(40, 60), 30)
    yield case("just above 0", confetti(), rng.uniform(2, 10), rng.uniform(35, 50), 0)
    yield case("just below 360", confetti(), rng.uniform(350, 358), rng.uniform(35, 50), 20)
    yield case("most of the circle", confetti(), rng.uniform(200, 280), rng.uniform(150, 170), 60)
    tank = shaded(rng.crop(load_image("motorcycle_left")[150:270:4, 320:500:4], 22, 33))
    yield case("paint in fading light", tank, rng.uniform(355, 359), rng.uniform(9, 14), 0)

    def painted(saturations: Any, values: Any) -> np.ndarray:
        """Twelve hues round the circle, in a row for each saturation and value."""
        hues = 30 * np.arange(12) + rng.uniform(5, 25, 12)
        hsv = np.dstack(np.broadcast_arrays(hues, np.c_[saturations], np.c_[values]))
        return (255 * cv2.cvtColor(hsv.astype(np.float32), cv2.COLOR_HSV2RGB)).astype(np.uint8)

    mask_alone = parts(mask=exact(), picture=unchecked)
    for name, image, hue, tolerance in [
        ("mask by hue", painted([0.9], [0.9]), 30.0 * rng.integers(3, 10), 60.0),
        ("mask by hue, at 0", painted([0.9], [0.9]), 0.0, 30.0 * rng.integers(1, 4)),
        ("mask by hue, at 360", painted([0.9], [0.9]), 360.0, 30.0 * rng.integers(1, 4)),
        ("mask by saturation, any hue", painted([0.2, 0.9], [0.9, 0.9]), 180.0, 180.0),
        ("mask by value", painted([0.9, 0.9], [0.9, 0.1]), 180.0, 120.0),
    ]:
        yield case(name, image, hue, tolerance, 40).compared(mask_alone)
    blues = case("picture to a level", painted([0.9], [0.9]), 240.0, 60.0, 40)
    yield blues.compared(parts(mask=exact(), picture=to_a_level))
    yield case("a tolerance of 0", painted([0.9], [0.9]), 30.0 * rng.integers(12), 0.0, 40)
