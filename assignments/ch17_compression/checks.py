from collections.abc import Callable
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    as_array,
    as_parts,
    close,
    exact,
    levels,
    parts,
    require,
    rounded,
    unchecked,
)

same_integers = exact(dtype="integer")


def same_until_the_last_run(got: Any, expected: Any, case: Case) -> Findings:
    """The last run needs code of its own, which other cases test."""
    wanted, yours = np.asarray(expected), as_array(got, (None, 2))
    count = 1 + np.flatnonzero(wanted[:, 0] != wanted[-1, 0])[-1]
    yield from exact()(yours[:count], wanted[:count], case)


@question(same_integers)
def run_lengths(rng: Draw) -> Cases:
    def stretches(*lengths: Any) -> np.ndarray:
        return np.repeat(rng.choice(256, len(lengths), replace=False), lengths)

    rows = np.tile(stretches(3, 6, 1, 2), 2).reshape(4, 6).astype(np.uint8)
    yield Case("across rows", values=rows).compared(same_until_the_last_run)
    case = Case("cut runs", values=stretches(9, 1, rng.integers(13, 16), 5) - 256, max_run=4)
    yield case.compared(same_until_the_last_run)
    yield Case("no rest", values=stretches(5, 2, 10, 1, 15).reshape(3, 11), max_run=5)
    long = stretches(rng.integers(520, 700), 3, 255, 256).astype(np.uint8)
    yield Case("default limit", values=long).compared(same_until_the_last_run)
    yield Case("limit above 255", values=stretches(280, 620).astype(np.uint8), max_run=300)
    yield Case("limit of 1", values=stretches(4, 1, 7).reshape(2, 2, 3), max_run=1)
    yield Case("one value", values=rng.image(1, 1))


@question(close())
def entropy(rng: Draw) -> Cases:
    yield Case("a few values", values=rng.choice(rng.image(9), 61, p=np.arange(1, 10) / 45))
    yield Case("photo", values=rng.crop(load_image("camera")[100:200, 200:300], 20, 30))
    yield Case("colour", values=rng.image(5, 7, 3) // 8)

    def without_gaps(start: int, stop: int, size: int) -> np.ndarray:
        """Every value in the range occurs, and some of them often."""
        common = rng.integers(start, stop, 9)
        extra = rng.choice(common, size - (stop - start))
        return rng.permutation(np.append(np.arange(start, stop), extra))

    yield Case("negative", values=without_gaps(-150, 150, 420).reshape(20, 21))
    yield Case("beyond 255", values=without_gaps(0, 400, 500))
    yield Case("every level occurs", values=without_gaps(0, 256, 330).astype(np.uint8))
    every = without_gaps(0, 256, 360).reshape(10, 12, 3).astype(np.uint8)
    yield Case("every level occurs, colour", values=every)
    yield Case("all alike", values=np.full((3, 4), rng.integers(1, 256)))


def shortest_prefix_code(got: Any, expected: Any, case: Case) -> Findings:
    counts = case.inputs["counts"]
    text = "Expected a dictionary whose keys are the symbols of `counts`."
    yield require(isinstance(got, dict) and got.keys() == counts.keys(), text)
    for symbol, word in got.items():
        text = f"The codeword of {symbol} is {word!r:.40}, not a string of one or more 0s and 1s."
        bits = isinstance(word, str) and word and set(word) <= {"0", "1"}
        yield require(bits, text, "empty" if isinstance(word, str) and not word else None)
    if case.truth.get("lengths_alone"):
        room = sum(0.5 ** len(word) for word in got.values())  # Kraft's inequality
        yield require(room <= 1, "No prefix code has codewords as short as these.")
    else:
        # In sorted order, a word comes just before the words that begin with it.
        for first, second in pairwise(sorted(got.values())):
            text = f"The codeword {second[:40]} begins with another, {first[:40]}."
            yield require(not second.startswith(first), text, "not a prefix code")
    yours, best = (sum(n * len(code[s]) for s, n in counts.items()) for code in (got, expected))
    yield require(yours <= best, f"Your code takes {yours} bits in all; the best takes {best}.")


@question(shortest_prefix_code)
def huffman_code(rng: Draw) -> Cases:
    def case(name: str, counts: Any) -> Case:
        symbols = rng.choice(600, len(counts), replace=False) - 300
        pairs = zip(symbols.tolist(), rng.permutation(counts).tolist(), strict=True)
        return Case(name, counts=dict(pairs))

    yield case("five symbols", np.array([35, 17, 16, 15, 14]) * rng.integers(1, 9))
    yield case("ties", np.array([1, 1, 1, 1, 2, 2, 4, 4, 4]) * rng.integers(1, 9))
    yield case("very uneven", 3 ** np.arange(12) + rng.integers(0, 2, 12))
    yield case("many symbols", (2 ** rng.uniform(0, 9, 120)).astype(int))
    yield case("all equally common", np.full(11, rng.integers(1, 50)))
    yield case("one symbol", rng.integers(1, 50, 1))
    for name, counts in [
        ("three symbols", [1, 3, 9]),
        ("one common symbol", [2, 3, 4, 8, 40]),
        ("two tiers", [4, 5, 6, 7, 30, 32]),
        ("a steady rise", [3, 5, 7, 11, 13, 17, 19]),
    ]:
        yield case(f"lengths alone, {name}", np.array(counts) * rng.integers(1, 9)).knowing(
            lengths_alone=True
        )


def same_inside(got: Any, expected: Any, case: Case) -> Findings:
    """Leaves out the first row and column, which lack neighbours."""
    yours = np.array(expected, float)
    yours[1:, 1:] = as_array(got, yours.shape)[1:, 1:]
    yield from exact()(yours, expected, case)


@question(same_integers)
def prediction_errors(rng: Draw) -> Cases:
    yield Case("small", image=rng.image(4, 5))
    yield Case("photo", image=rng.crop(load_image("camera")[100:200, 200:300], 14, 19))
    ties = rng.image(9, 12) // 64
    ties[1:3, 1:3], ties[4:6, 1:3] = [[2, 3], [0, 1]], [[2, 0], [3, 1]]
    yield Case("ties", image=ties + rng.image(1) // 2)
    yield Case("colour", image=rng.image(6, 8, 3))
    yield Case("one row", image=rng.image(1, 7))
    yield Case("one column", image=rng.image(5, 1))
    y, x = np.indices((4, 5))
    for name, image in [
        ("a corner", 40 * np.maximum(y, x) + rng.integers(3, size=y.shape)),
        ("a saddle", 120 + 12 * (y - 2) * (x - 2) + rng.integers(5, size=y.shape)),
        ("noise", rng.image(6, 5)),
        ("colour", rng.image(4, 4, 3)),
    ]:
        yield Case(f"away from the border, {name}", image=image.astype(np.uint8)).compared(
            same_inside
        )


@question(close())
def psnr(rng: Draw) -> Cases:
    photo = rng.crop(load_image("camera"), 12, 17) // 2
    noise = rng.normal(size=photo.shape)
    yield Case("a float copy", original=photo, copy=photo + rng.uniform(2, 9) * noise)
    yield Case("both uint8", original=rng.image(6, 9), copy=rng.image(6, 9))
    colour = rng.image(5, 7, 3)
    yield Case("colour", original=colour, copy=colour + rng.normal(0, (1, 5, 20), colour.shape))
    dim = rng.uniform(0.2, 0.7, noise.shape)
    yield Case("peak of 1", original=dim, copy=dim + rng.uniform(0.01, 0.05) * noise, peak=1.0)
    yield Case("equal", original=photo, copy=photo.copy())


@question(close(dtype="float"))
def block_dct(rng: Draw) -> Cases:
    yield Case("one block", image=rng.normal(size=(8, 8)))
    yield Case("photo", image=rng.crop(load_image("camera")[100:200, 200:300], 16, 24))
    yield Case("tall", image=rng.integers(-128, 128, (56, 8)), inverse=False)
    yield Case("inverse, one block", image=rng.normal(0, 300, (8, 8)), inverse=True)
    yield Case("inverse, integers", image=rng.integers(-50, 51, (16, 56)), inverse=True)


# A block's pixels can all lie near a half together, and a block is under 10% of an image.
same_picture = rounded(share=0.1)


def same_codec(
    decoded: Comparison = unchecked, rate: Comparison = unchecked, quality: Comparison = unchecked
) -> Comparison:
    """The levels, and whichever of the later results are named."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        *results, score = as_parts(got, "levels", "decoded", "rate", "quality")
        yield from parts(levels=exact(), decoded=decoded, rate=rate)(results, expected[:3], case)
        if quality is not unchecked:
            of_yours = cv2.PSNR(case.inputs["image"], np.asarray(results[1], np.uint8))
            yield from parts(quality=quality)([score], [of_yours], case)

    return compare


@question(same_codec(same_picture, close(), close()))
def compress(rng: Draw) -> Cases:
    def case(name: str, source: np.ndarray, height: int, width: int, steps: Callable) -> Case:
        # Draw again until no level is near a half, where float32 might round the other way.
        # The table is redrawn too: with some, nearly every crop of the specks has such a level.
        while True:
            image, table = rng.crop(source, height, width), steps()
            blocks = [
                b for band in np.vsplit(image, height // 8) for b in np.hsplit(band, width // 8)
            ]
            sizes = np.array([cv2.dct(block - 128.0) for block in blocks]) / table
            if np.abs(sizes % 1 - 0.5).min() > 3e-4:
                return Case(name, image=image, table=table)

    down, across = np.indices((8, 8))
    face, man = load_image("astronaut", grey=True)[70:170, 170:280], load_image("camera")
    # Whole-number tables start with a multiple of 8, so that no flat block decodes to a half.
    yield case("even steps", face, 24, 32, lambda: np.full((8, 8), rng.choice([16, 24])))
    yield case("lopsided table", face, 56, 16, lambda: rng.uniform(8, 12) + 3 * down + 7 * across)
    yield case("long runs", man[90:220, 180:320], 24, 56, lambda: 40 + 30 * down + 45 * across)
    yield case("fine steps", man[250:330, 20:90], 32, 24, lambda: rng.uniform(3, 4, (8, 8)))
    specks = np.where(rng.random((60, 60)) < 0.5, 0, 255).astype(np.uint8)
    yield case("black and white", specks, 24, 32, lambda: rng.uniform(50, 110, (8, 8)))
    for name, height, width, comparison in [
        ("levels of one block", 8, 8, same_codec()),
        ("levels of two blocks", 8, 16, same_codec()),
        ("decoded, to a level", 16, 8, same_codec(decoded=levels(1))),
        ("decoded and quality", 24, 32, same_codec(decoded=same_picture, quality=close())),
        ("rate", 16, 16, same_codec(rate=close())),
    ]:
        yield case(name, face, height, width, lambda: rng.uniform(10, 20, (8, 8))).compared(
            comparison
        )
