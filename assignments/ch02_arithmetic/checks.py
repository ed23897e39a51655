import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import exact, parts, rounded


def whole_range(rng: Draw) -> np.ndarray:
    """An image with each of the 256 values in it once."""
    return rng.permutation(256).astype(np.uint8).reshape(8, 32)


def image_and_other(rng: Draw) -> Cases:
    yield Case("a number", image=rng.image(4, 6), other=int(rng.integers(100, 156)))
    yield Case("two grey images", image=rng.image(5, 8), other=rng.image(5, 8))
    yield Case("two colour images", image=rng.image(6, 4, 3), other=rng.image(6, 4, 3))
    yield Case("colour and a number", image=rng.image(4, 7, 3), other=int(rng.integers(160, 220)))
    yield Case("every grey level", image=whole_range(rng), other=int(rng.integers(1, 30)))
    yield Case("zero", image=whole_range(rng), other=0)


@question(exact("uint8"))
def saturating_add(rng: Draw) -> Cases:
    yield from image_and_other(rng)


@question(exact("uint8"))
def saturating_subtract(rng: Draw) -> Cases:
    yield from image_and_other(rng)


@question(exact("uint8"))
def brighten_masked(rng: Draw) -> Cases:
    def masked(name: str, image: np.ndarray, marks: np.ndarray, sign: int) -> Case:
        mask = rng.permutation(np.resize(marks, image.shape[0] * image.shape[1]))
        amount = sign * int(rng.integers(90, 170))
        return Case(name, image=image, mask=mask.reshape(image.shape[:2]), amount=amount)

    booleans = np.array([False, True])
    yield masked("grey", rng.image(8, 11), booleans, 1)
    yield masked("colour", rng.image(7, 5, 3), booleans, 1)
    yield masked("darker", rng.image(6, 9, 3), booleans, -1)
    yield masked("mask of 0 and 255", rng.image(9, 7), np.array([0, 255], np.uint8), -1)
    yield masked("mask of 0, 1 and 40", rng.image(5, 8, 3), np.array([0, 1, 40], np.uint8), 1)
    yield masked("three pixels each way", rng.image(3, 3, 3), booleans, 1)
    yield masked("nothing marked", rng.image(4, 6), np.array([False]), 1)


@question(rounded())
def blend(rng: Draw) -> Cases:
    # The weights are multiples of 1/101, so no result is within 0.004 of a half.
    def pair(name: str, shape: tuple[int, ...], steps: np.ndarray | int) -> Case:
        return Case(name, first=rng.image(*shape), second=rng.image(*shape), alpha=steps / 101)

    yield pair("grey", (9, 13), int(rng.integers(15, 40)))
    yield pair("colour", (6, 8, 3), int(rng.integers(60, 85)))
    yield pair("alpha above 1", (8, 14), int(rng.integers(150, 190)))
    yield pair("alpha below 0", (7, 6, 3), -int(rng.integers(50, 90)))
    yield pair("a weight for each pixel", (12, 9), rng.integers(0, 102, (12, 9)))
    yield pair("colour, a weight for each pixel", (6, 7, 3), rng.integers(-40, 142, (6, 7)))
    whole = Case("alpha is the int 2", first=rng.image(7, 9), second=rng.image(7, 9), alpha=2)
    yield whole.compared(exact("uint8"))


@question(exact("uint8"))
def absolute_difference(rng: Draw) -> Cases:
    yield Case("grey", first=rng.image(5, 7), second=rng.image(5, 7))
    yield Case("colour", first=rng.image(6, 4, 3), second=rng.image(6, 4, 3))
    yield Case("small changes", first=100 + rng.image(4, 9) % 8, second=100 + rng.image(4, 9) % 8)
    yield Case("against white", first=whole_range(rng), second=np.full((8, 32), 255, np.uint8))


@question(parts(mask=exact(), picture=exact("uint8")))
def detect_changes(rng: Draw) -> Cases:
    # Weights of 0.8 and 0.2 give multiples of 0.2, so there is never a half to round.
    def nudged(name: str, threshold: int, steps: list[int]) -> Case:
        after = rng.integers(40, 216, (9, 12, 3))
        before = after + rng.choice(steps, after.shape) * rng.choice([-1, 1], after.shape)
        before, after = before.astype(np.uint8), after.astype(np.uint8)
        return Case(name, before=before, after=after, threshold=threshold)

    level = int(rng.integers(10, 30))
    yield nudged("clear changes", level, [0, 1, 2, 3, 40])
    yield nudged("at the threshold", level, [0, level - 1, level, level, level + 1])
    yield nudged("threshold 0", 0, [0, 0, 0, 1])
    frames = np.dstack([load_image("rubberwhale1"), load_image("rubberwhale2")])
    for name, scene in [("wheel", frames[290:370, 60:170]), ("wool", frames[40:200, 380:520])]:
        before, after = np.dsplit(rng.crop(scene, 30, 40), 2)
        yield Case(
            name, before=before.copy(), after=after.copy(), threshold=int(rng.integers(8, 16))
        )
