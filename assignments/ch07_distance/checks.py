from typing import Any

import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    all_of,
    as_numbers,
    close,
    exact,
    parts,
    up_to_scale,
)
from cvcourse.scenes.cameraman import drawing, photo_and_edges
from cvcourse.scenes.silhouettes import boundary_of


@question(close())
def distance_field(rng: Draw) -> Cases:
    for metric in ("manhattan", "chessboard", "euclidean"):
        point = np.full((1, 2), rng.integers(1, 12))  # x equals y, so their order is not at stake
        yield Case(f"{metric}, one point", shape=(7, 13), points=point, metric=metric)
        # One point in each of four bands; the first is outside the image.
        points = rng.uniform((0, 0), (11, 3), (4, 2)) + np.outer([-3.5, 4, 8, 12], [0, 1])
        yield Case(f"{metric}, four points", shape=(16, 12), points=points, metric=metric)


@question(exact())
def chain_code(rng: Draw) -> Cases:
    def walk(repeats: int) -> np.ndarray:
        """Takes each of the eight steps equally often, so it stops next to its start."""
        steps = np.delete(np.argwhere(np.ones((3, 3))) - 1, 4, axis=0)
        return rng.permutation(np.tile(steps, (repeats, 1))).cumsum(axis=0) + rng.integers(9, 50, 2)

    yield Case("open", points=walk(1), closed=False).compared(exact("integer"))
    yield Case("closed", points=walk(2), closed=True).compared(exact("integer"))
    yield Case("two points", points=walk(1)[:2], closed=False)
    yield Case("there and back", points=walk(1)[:2], closed=True)
    horse = boundary_of(load_image("horse")[::8, ::8] < 128)
    yield Case("horse", points=np.roll(horse, rng.integers(len(horse)), axis=0), closed=True)


@question(parts(freeman=close(), corrected=close()))
def curve_lengths(rng: Draw) -> Cases:
    def code(evens: int | np.integer, odds: int | np.integer) -> np.ndarray:
        digits = np.append(rng.choice([0, 2, 4, 6], evens), rng.choice([1, 3, 5, 7], odds))
        return rng.permutation(digits)

    freeman_alone = parts(freeman=close(), corrected=all_of())
    corrected_alone = parts(freeman=all_of(), corrected=close())
    few, many = rng.integers(3, 15), rng.integers(20, 60)
    for name, digits in [
        ("mostly straight", code(many, few)),
        ("mostly diagonal", code(few, many)),
    ]:
        yield Case(f"{name}, Freeman", code=digits).compared(freeman_alone)
        yield Case(f"{name}, corrected", code=digits).compared(corrected_alone)
    yield Case("no diagonals", code=code(rng.integers(1, 60), 0))
    yield Case("long, uint8", code=code(*rng.integers(300, 900, 2)).astype(np.uint8))
    yield Case("empty", code=code(0, 0))


def scatter(rng: Draw, count: int, *shape: int) -> np.ndarray:
    """A boolean image with `count` true pixels."""
    return rng.permutation(np.prod(shape)).reshape(shape) < count


def inner_pixels(comparison: Comparison) -> Comparison:
    """The outermost pixels need not be right. Other cases ask for them."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, inner = as_numbers(got), np.s_[1:-1, 1:-1]
        fits = yours.shape == np.shape(expected)
        if not fits or any(each.failed for each in comparison(yours[inner], expected[inner], case)):
            yield from comparison(got, expected, case)

    return compare


@question(parts(first=close(), second=close()))
def chamfer_transform(rng: Draw) -> Cases:
    first_alone = parts(first=inner_pixels(close()), second=all_of())
    second_in_any_unit = parts(first=all_of(), second=inner_pixels(up_to_scale()))
    yield Case("one pixel", mask=np.pad(scatter(rng, 1, 5, 7), 2)).compared(first_alone)
    for name, shape in [("one pixel", (1, 1)), ("a block", tuple(rng.integers(2, 5, 2)))]:
        centred = np.pad(np.ones(shape, bool), rng.integers(2, 6, (2, 1)))
        yield Case(f"{name} in the middle", mask=centred).compared(second_in_any_unit)
    corner = np.pad([[True]], [(0, int(side)) for side in rng.integers(2, 7, 2)])
    yield Case("the top left corner", mask=corner)
    yield Case("one column", mask=np.pad(scatter(rng, 2, 9, 1), ((1, 1), (0, 0))))
    yield Case("scattered", mask=scatter(rng, 7, 14, 10))
    sides = np.zeros((11, 15), bool)
    sides[rng.integers(1, 4), -1] = sides[rng.integers(6, 9), 0] = True
    sides[0, rng.integers(4, 9)] = sides[-1, rng.integers(6, 11)] = True
    yield Case("on the borders", mask=sides)
    yield Case("one long row", mask=np.pad(scatter(rng, 2, 1, 30), ((0, 0), (3, 270))))
    horse = rng.crop(load_image("horse")[::10, ::10] < 128, 24, 30)
    yield Case("horse", mask=horse).compared(second_in_any_unit)
    yield Case("empty", mask=np.zeros((3, 4), bool))


def early_placements(comparison: Comparison) -> Comparison:
    """The last row and column of scores may be missing. Other cases ask for them."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        short = np.shape(expected[:-1, :-1]) == as_numbers(got).shape
        yield from comparison(got, expected[:-1, :-1] if short else expected, case)

    return compare


@question(close())
def chamfer_scores(rng: Draw) -> Cases:
    def case(name: str, shape: tuple[int, int], template: np.ndarray, cap: float) -> Case:
        return Case(name, distances=rng.uniform(0, 9, shape), template=template, cap=cap)

    lopsided = np.pad(scatter(rng, 5, 3, 4), ((0, 1), (1, 0)))
    in_proportion = early_placements(up_to_scale())
    yield case("no cap", (4, 5), scatter(rng, 3, 2, 3), np.inf)
    yield case("no cap, empty margins", (8, 12), lopsided, np.inf).compared(in_proportion)
    yield case("capped", (11, 7), scatter(rng, 7, 5, 3), rng.uniform(3, 5)).compared(in_proportion)
    yield case("one placement", (4, 6), scatter(rng, 11, 4, 6), rng.uniform(5, 7))
    dot = np.ones((1, 1), bool)
    yield case("one pixel", (5, 4), dot, rng.uniform(3, 5)).compared(early_placements(close()))
    unreached = np.where(scatter(rng, 3, 7, 9), np.inf, rng.uniform(0, 9, (7, 9)))
    for name, cap in (("infinite, capped", 6.0), ("infinite, no cap", np.inf)):
        yield Case(name, distances=unreached, template=scatter(rng, 4, 3, 4), cap=cap)


@question(parts(index=exact(), x=exact(), y=exact(), score=close()))
def find_shape(rng: Draw) -> Cases:
    # Margins, turns and the order of the list move the answer but do not change its score. With
    # the widest margins the runner-up is still over 0.01 behind, so no draw can bring a tie.
    def scene(name: str, edges: np.ndarray, widths: list[int], cap: float, turns: int) -> Case:
        edges = np.pad(np.rot90(edges, turns), [rng.integers(0, 4, 2), rng.integers(0, 4, 2)])
        templates = [np.rot90(drawing(width), turns).copy() for width in rng.permutation(widths)]
        return Case(name, edges=edges, templates=templates, cap=cap)

    man = photo_and_edges(shrink=10)[1][:30, :36]
    yield scene("one drawing", man, [27], np.inf, 0)
    yield scene("three sizes", man, [23, 27, 30], 4.0, 2)
    yield scene("on his side", man, [27, 29], 3.0, 1)
    hidden = man.copy()
    hidden[9:19, 3:12] = False
    yield scene("partly hidden", hidden, [27, 30], 1.5, 3)
    anywhere = parts(index=exact(), x=all_of(), y=all_of(), score=close())
    reach = int(rng.integers(2, 30))
    dot, bar = np.pad([[True]], [(1, 1), (reach + 2, reach + 1)]), np.ones((1, 2 * reach + 1), bool)
    yield Case("a bar on a dot", edges=dot, templates=[bar], cap=np.inf).compared(anywhere)
    yield scene("which of two sizes", man, [27, 29], 3.0, 0).compared(anywhere)
    yield scene("which of three sizes", man, [23, 27, 30], 4.0, 3).compared(anywhere)
