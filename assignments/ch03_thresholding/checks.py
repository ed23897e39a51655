from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_array, exact, require
from cvcourse.feedback.sketch import Sketch


def pattern(*rows: str) -> np.ndarray:
    return np.array([[mark == "#" for mark in row] for row in rows])


SQUARE = pattern("###", "###", "###")
CROSS = pattern(".#.", "###", ".#.")
LOPSIDED = pattern("##...", ".##..", "..#..")


@question(exact())
def apply_threshold(rng: Draw) -> Cases:
    def around(level: int) -> np.ndarray:
        steps = rng.permutation(np.resize([-60, -2, -1, 0, 1, 2, 60], 40))
        return (level + steps).astype(np.uint8).reshape(5, 8)

    t = int(rng.integers(70, 180))
    yield Case("bright", image=around(t), t=t)
    yield Case("dark", image=around(t), t=t, dark=True)
    yield Case("no pixel equals t", image=around(t), t=t + 30)
    yield Case("between two levels", image=around(t), t=t + 0.75)
    yield Case("floats", image=rng.integers(0, 8, (6, 9)) / 8, t=0.4375, dark=True)
    yield Case("a threshold for each pixel", image=around(t), t=around(t), dark=False)


def makes_the_same_split(got: Any, expected: Any, case: Case) -> Findings:
    image, t = case.inputs["image"], float(as_array(got, ()))
    yours, best = np.sum(image > t), np.sum(image > expected)
    text = f"Your t = {t:g} has {yours} pixels above it. The best split, at {expected}, has {best}."
    if yours in (0, image.size):
        text += " Yours leaves one class empty."
    yield require(yours == best, text)


@question(makes_the_same_split, sketch=lambda case, t: Sketch(image=case.inputs["image"] > t))
def otsu_threshold(rng: Draw) -> Cases:
    # Each histogram is fixed, and its best split wins by far more than float32 could tip. Only
    # its place on the grey scale and the order of the pixels are drawn, and neither alters that.
    def shuffled(name: str, counts: list[int], step: int, darkest: Any) -> Case:
        values = np.repeat(darkest + step * np.arange(len(counts)), counts)
        return Case(name, image=rng.permutation(values).astype(np.uint8).reshape(10, -1))

    two_humps = [10, 40, 70, 45, 25, 12, 9, 8, 10, 13, 16, 17, 13, 8, 4]
    yield shuffled("two humps", two_humps, 13, rng.integers(70))
    yield shuffled("neighbouring levels", [1, 1, 2, 2, 4, *two_humps[::-1]], 1, rng.integers(5, 40))
    small = [20, 60, 110, 80, 40, 17, 6, 3, 2, 2, 2, 3, 3, 4, 3, 3, 2]
    yield shuffled("a small bright object", small, 12, rng.integers(60))
    three = [15, 30, 15, 2, 0, 0, 3, 30, 60, 40, 12, 10, 25, 40, 18]
    yield shuffled("three humps", three, 14, rng.integers(55))
    yield shuffled("three humps, low contrast", three, 2, rng.integers(100))
    apart = [20, 30, 40, 30, 20, 10, 0, 0, 0, 0, 0, 4, 5, 5, 5, *[0] * 8, 1]
    yield shuffled("two groups with a gap", apart, 4, rng.integers(160))
    ends = [40, 70, 45, 25, 12, 9, 8, 10, 13, 16, 17, 13, 8, 6, 5, 3]
    yield shuffled("from 0 to 255", ends[:: rng.choice([-1, 1])], 17, 0)
    # Almost any rule splits two values. One t suits every seed, so these earn nothing alone.
    yield shuffled("only two values", [45, 15], int(rng.integers(9, 150)), 90)
    yield shuffled("only 0 and 1", [20, 50], 1, 0)
    yield shuffled("only 254 and 255", [50, 30], 1, 254)
    coins = load_image("coins")[::12, ::12] // 12 * 12
    yield Case("coins", image=coins + int(rng.integers(4)))


def away_from_the_frame(got: Any, expected: Any, case: Case) -> Findings:
    """Only the pixels on which the whole element lies inside the image need be right."""
    inside = tuple(slice(side // 2, -(side // 2) or None) for side in case.inputs["element"].shape)
    if np.any(as_array(got, np.shape(expected))[inside] != expected[inside]):
        yield from exact()(got, expected, case)


def masks_and_elements(rng: Draw, common: bool) -> Cases:
    """Masks that are mostly `common`, with a few pixels of the other kind."""

    def sprinkled(height: int, width: int, count: int) -> np.ndarray:
        mask = np.full((height, width), common)
        mask[1:-1, 1:-1].flat[rng.permutation((height - 2) * (width - 2))[:count]] = not common
        return mask

    for name, mask, element in [
        ("square", sprinkled(10, 13, 4), SQUARE),
        ("cross", sprinkled(12, 9, 5), CROSS),
        ("tall bar", sprinkled(13, 8, 4), np.ones((5, 1), bool)),
        ("lopsided", sprinkled(11, 14, 6), LOPSIDED),
        ("without its centre", sprinkled(9, 12, 7), pattern("..#", "...", ".#.")),
    ]:
        mask[4, 4] = not common
        yield Case(name, mask=mask, element=element).compared(away_from_the_frame)
    edges = sprinkled(10, 15, 2)
    edges[0, rng.integers(2, 13)] = edges[rng.integers(2, 8), 0] = edges[-1, -1] = not common
    yield Case("at the edges", mask=edges, element=CROSS)
    # A cross cannot tell the border rule from a repeated or mirrored edge. This pair can.
    edges = np.full((11, 14), common)
    edges[[0, -1], rng.integers(2, 5, 2)] = edges[rng.integers(3, 8, 2), [0, -1]] = not common
    edges[1, rng.integers(8, 11)] = not common
    yield Case("at the edges, diagonal", mask=edges, element=pattern("#..", "...", "..#"))
    yield Case("wider than the mask", mask=sprinkled(9, 4, 2), element=pattern("#....##...#"))


@question(exact())
def erode(rng: Draw) -> Cases:
    yield from masks_and_elements(rng, common=True)


@question(exact())
def dilate(rng: Draw) -> Cases:
    yield from masks_and_elements(rng, common=False)


def with_our_tools(answer: Callable, mask: np.ndarray, element: np.ndarray, **depth: int) -> Any:
    """Hands you a working `erode` and `dilate`."""

    def erode(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
        return cv2.erode(np.array(mask, np.uint8), np.array(element, np.uint8)) > 0

    def dilate(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
        return cv2.dilate(np.array(mask, np.uint8), cv2.flip(np.array(element, np.uint8), -1)) > 0

    return answer(mask, element, erode, dilate, *depth.values())


def blocks_of_every_size(rng: Draw, blocks: bool) -> Cases:
    """Squares of 1 to 9 pixels a side, so that each depth removes more than the one before."""

    def scene() -> np.ndarray:
        mask = np.full((26, 39), not blocks)
        for place, side in enumerate(rng.permutation([1, 2, 3, 5, 7, 9])):
            top, left = 13 * np.array(divmod(place, 3)) + rng.integers(2, 12 - side, 2)
            mask[top : top + side, left : left + side] = blocks
        return mask

    yield Case("default depth", mask=scene(), element=SQUARE)
    yield Case("lopsided", mask=scene(), element=LOPSIDED, depth=1)
    yield Case("depth 1", mask=scene(), element=CROSS, depth=1)
    yield Case("depth 2", mask=scene(), element=CROSS, depth=2)
    yield Case("depth 3", mask=scene(), element=SQUARE, depth=3)
    yield Case("depth 0", mask=scene(), element=SQUARE, depth=0)


@question(exact(), probe=with_our_tools)
def opening(rng: Draw) -> Cases:
    yield from blocks_of_every_size(rng, blocks=True)


@question(exact(), probe=with_our_tools)
def closing(rng: Draw) -> Cases:
    yield from blocks_of_every_size(rng, blocks=False)


@question(exact())
def coin_mask(rng: Draw) -> Cases:
    # With fewer grey levels, every tile's best split is a clear winner. Mirroring the piece, and
    # trading pixels within a tile to make specks and holes, leave those histograms as they are.
    coins = load_image("coins") // 12 * 12

    def tiled(name: str, piece: np.ndarray, rows: int, columns: int, element: np.ndarray) -> Case:
        image = piece[:: rng.choice([-1, 1]), :: rng.choice([-1, 1])].copy()
        for strip in np.vsplit(image, rows):
            for tile in np.hsplit(strip, columns):
                places = rng.permutation(tile.size)[: tile.size // 25]
                tile.flat[places] = tile.flat[places[::-1]]
        return Case(name, image=image, rows=rows, columns=columns, element=element)

    yield tiled("one tile", coins[95:155:2, 20:130:2], 1, 1, CROSS)
    yield tiled("no cleaning", coins[:300:5, ::6], 4, 2, pattern("#"))
    yield tiled("two tiles down", coins[10:160:3, :132:3], 2, 1, SQUARE)
    yield tiled("two tiles across", coins[230:296:2, 10:210:2], 1, 2, LOPSIDED)
    yield tiled("six tiles", coins[160:298:3, 130:310:3], 2, 3, SQUARE)
    # A bright block in each of two unevenly lit tiles. A tile's mean would cut its background in
    # two, and the one pixel that equals its threshold stands alone.
    for name, speck, hole in [
        ("nothing to clean", False, False),
        ("a speck", True, False),
        ("a hole", False, True),
        ("a speck and a hole", True, True),
    ]:
        tile = np.zeros((18, 20), np.uint8)
        tile[:, 10:] = 40
        top, left = rng.integers(2, 5), rng.integers(2, 11)
        tile[top : top + 7, left : left + 7] = 150
        tile[top + 3, left + 3] = 0 if hole else 150
        tile[15, 4], tile[15, 15] = 150 if speck else 0, 41
        image = np.hstack([tile, tile + np.uint8(100)])
        yield Case(name, image=image, rows=1, columns=2, element=SQUARE)
