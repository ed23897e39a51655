from collections.abc import Callable
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_parts, close, exact, parts, require, rounded


@question(exact(dtype="integer"))
def run_lengths(rng: Draw) -> Cases:
    def stretches(*lengths: Any) -> np.ndarray:
        return np.repeat(rng.choice(256, len(lengths), replace=False), lengths)

    rows = np.tile(stretches(3, 6, 1, 2), 2).reshape(4, 6).astype(np.uint8)
    yield Case("across rows", values=rows)
    yield Case("cut runs", values=stretches(9, 1, rng.integers(13, 16), 5) - 256, max_run=4)
    yield Case("no rest", values=stretches(5, 2, 10, 1, 15).reshape(3, 11), max_run=5)
    long = stretches(rng.integers(520, 700), 3, 255, 256).astype(np.uint8)
    yield Case("default limit", values=long)
    yield Case("limit above 255", values=stretches(280, 620).astype(np.uint8), max_run=300)
    yield Case("limit of 1", values=stretches(4, 1, 7).reshape(2, 2, 3), max_run=1)
    yield Case("one value", values=rng.image(1, 1))


@question(close())
def entropy(rng: Draw) -> Cases:
    yield Case("a few values", values=rng.choice(rng.image(9), 61, p=np.arange(1, 10) / 45))
    yield Case("photo", values=rng.crop(load_image("camera")[100:200, 200:300], 20, 30))
    yield Case("colour", values=rng.image(5, 7, 3) // 8)
    yield Case("negative", values=rng.integers(-12, 13, (9, 11)))
    yield Case("beyond 255", values=rng.integers(0, 9, 150) + 256 * rng.integers(0, 9, 150))
    yield Case("all alike", values=np.full((3, 4), rng.integers(1, 256)))


def shortest_prefix_code(got: Any, expected: Any, case: Case) -> Findings:
    counts = case.inputs["counts"]
    text = "Expected a dictionary whose keys are the symbols of `counts`."
    yield require(isinstance(got, dict) and got.keys() == counts.keys(), text)
    for symbol, word in got.items():
        text = f"The codeword of {symbol} is {word!r:.40}, not a string of one or more 0s and 1s."
        bits = isinstance(word, str) and word and set(word) <= {"0", "1"}
        yield require(bits, text, "empty" if isinstance(word, str) and not word else None)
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


@question(exact(dtype="integer"))
def prediction_errors(rng: Draw) -> Cases:
    yield Case("small", image=rng.image(4, 5))
    yield Case("photo", image=rng.crop(load_image("camera")[100:200, 200:300], 14, 19))
    ties = rng.image(9, 12) // 64
    ties[1:3, 1:3], ties[4:6, 1:3] = [[2, 3], [0, 1]], [[2, 0], [3, 1]]
    yield Case("ties", image=ties + rng.image(1) // 2)
    yield Case("colour", image=rng.image(6, 8, 3))
    yield Case("one row", image=rng.image(1, 7))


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


def same_codec(got: Any, expected: Any, case: Case) -> Findings:
    levels, decoded, rate, quality = as_parts(got, "levels", "decoded", "rate", "quality")
    # A block's pixels can all lie near a half together, and a block is under 10% of an image.
    compare = parts(levels=exact(), decoded=rounded(share=0.1), rate=close())
    yield from compare((levels, decoded, rate), expected[:3], case)
    of_yours = cv2.PSNR(case.inputs["image"], np.asarray(decoded, np.uint8))
    yield from parts(quality=close())([quality], [of_yours], case)


@question(same_codec)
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
