import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import all_of, exact, levels, parts, rounded


def whole_range(rng: Draw) -> np.ndarray:
    """An image with each of the 256 values in it once."""
    return rng.permutation(256).astype(np.uint8).reshape(8, 32)


def image_and_other(rng: Draw) -> Cases:
    def as_uint8(name: str, image: np.ndarray, other: np.ndarray | int) -> Case:
        return Case(name, image=image, other=other).compared(exact("uint8"))

    yield Case("a number", image=rng.image(4, 6), other=int(rng.integers(100, 156)))
    yield Case("two grey images", image=rng.image(5, 8), other=rng.image(5, 8))
    yield as_uint8("two colour images", rng.image(6, 4, 3), rng.image(6, 4, 3))
    yield as_uint8("colour and a number", rng.image(4, 7, 3), int(rng.integers(160, 220)))
    yield as_uint8("every grey level", whole_range(rng), int(rng.integers(1, 30)))
    yield Case("every grey level in both", image=whole_range(rng), other=whole_range(rng))
    yield Case("black and white", image=whole_range(rng), other=rng.image(8, 32) // 128 * 255)
    yield Case("zero", image=whole_range(rng), other=0)
    yield Case("255", image=whole_range(rng), other=255)


@question(exact())
def saturating_add(rng: Draw) -> Cases:
    yield from image_and_other(rng)


@question(exact())
def saturating_subtract(rng: Draw) -> Cases:
    yield from image_and_other(rng)


@question(exact())
def brighten_masked(rng: Draw) -> Cases:
    def masked(name: str, image: np.ndarray, marks: np.ndarray, sign: int) -> Case:
        mask = rng.permutation(np.resize(marks, image.shape[0] * image.shape[1]))
        amount = sign * int(rng.integers(90, 170))
        return Case(name, image=image, mask=mask.reshape(image.shape[:2]), amount=amount)

    booleans = np.array([False, True])
    yield masked("grey", rng.image(8, 11), booleans, 1).compared(exact("uint8"))
    yield masked("colour", rng.image(7, 5, 3), booleans, 1)
    yield masked("darker", rng.image(6, 9, 3), booleans, -1).compared(exact("uint8"))
    yield masked("mask of 0 and 255", rng.image(9, 7), np.array([0, 255], np.uint8), -1)
    yield masked("mask of 0, 1 and 40", rng.image(5, 8, 3), np.array([0, 1, 40], np.uint8), 1)
    yield masked("three pixels each way", rng.image(3, 3, 3), booleans, 1)
    yield masked("nothing marked", rng.image(4, 6), np.array([False]), 1)
    yield masked("room to spare", rng.image(3, 5) // 3, booleans, 1)
    for amount in (255, -255):
        marked = rng.permutation(256).reshape(8, 32) < 128
        yield Case(f"amount {amount}", image=whole_range(rng), mask=marked, amount=amount)


@question(levels(1))
def blend(rng: Draw) -> Cases:
    # The weights are multiples of 1/101, so no result is within 0.004 of a half.
    def pair(name: str, shape: tuple[int, ...], steps: np.ndarray | int) -> Case:
        return Case(name, first=rng.image(*shape), second=rng.image(*shape), alpha=steps / 101)

    # Three cases hold the rounding and the dtype, so that the rest can test other things.
    yield pair("grey", (9, 13), int(rng.integers(15, 40))).compared(rounded())
    yield pair("colour", (6, 8, 3), int(rng.integers(60, 85)))
    yield pair("alpha above 1", (8, 14), int(rng.integers(150, 190)))
    yield pair("alpha below 0", (7, 6, 3), -int(rng.integers(50, 90)))
    weights = rng.integers(0, 102, (12, 9))
    yield pair("a weight for each pixel", (12, 9), weights).compared(rounded())
    yield pair("colour, a weight for each pixel", (6, 7, 3), rng.integers(-40, 142, (6, 7)))
    yield pair("three pixels each way", (3, 3, 3), rng.integers(0, 102, (3, 3)))
    yield pair("grey, three columns", (5, 3), rng.integers(0, 102, (5, 3)))
    whole = Case("alpha is the int 2", first=rng.image(7, 9), second=rng.image(7, 9), alpha=2)
    yield whole.compared(exact("uint8"))


@question(exact())
def absolute_difference(rng: Draw) -> Cases:
    yield Case("grey", first=rng.image(5, 7), second=rng.image(5, 7)).compared(exact("uint8"))
    yield Case("colour", first=rng.image(6, 4, 3), second=rng.image(6, 4, 3))
    for name, shape in [("small changes", (4, 9)), ("small changes, colour", (3, 4, 3))]:
        yield Case(name, first=100 + rng.image(*shape) % 8, second=100 + rng.image(*shape) % 8)
    white = np.full((8, 32), 255, np.uint8)
    yield Case("against white", first=whole_range(rng), second=white).compared(exact("uint8"))


@question(parts(mask=exact(), picture=exact("uint8")))
def detect_changes(rng: Draw) -> Cases:
    # Weights of 0.8 and 0.2 give multiples of 0.2, so there is never a half to round.
    def nudged(name: str, threshold: int, steps: list[int]) -> Case:
        after = rng.integers(40, 216, (9, 12, 3))
        before = after + rng.choice(steps, after.shape) * rng.choice([-1, 1], after.shape)
        before, after = before.astype(np.uint8), after.astype(np.uint8)
        return Case(name, before=before, after=after, threshold=threshold)

    level = int(rng.integers(10, 30))
    mask_alone = parts(mask=exact(), picture=all_of())
    yield nudged("clear changes", level, [0, 1, 2, 3, 40]).compared(mask_alone)
    yield nudged("small changes add up", level, [level - 1] * 5 + [40]).compared(mask_alone)
    steps = [0, level - 1, level, level, level + 1]
    yield nudged("at the threshold", level, steps).compared(mask_alone)
    yield nudged("threshold 0", 0, [0, 0, 0, 1]).compared(mask_alone)
    before, after = rng.image(2, 4, 6, 3) // 128 * 255
    yield Case("black and white", before=before, after=after, threshold=254).compared(mask_alone)
    yield Case("threshold 255", before=rng.image(4, 6, 3), after=after // 2, threshold=255)
    yield nudged("every pixel changes", level, [40])
    frames = np.dstack([load_image("rubberwhale1"), load_image("rubberwhale2")])
    for name, scene in [("wheel", frames[290:370, 60:170]), ("wool", frames[40:200, 380:520])]:
        before, after = np.dsplit(rng.crop(scene, 30, 40), 2)
        yield Case(
            name, before=before.copy(), after=after.copy(), threshold=int(rng.integers(8, 16))
        )
