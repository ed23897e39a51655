from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    all_of,
    as_array,
    as_parts,
    close,
    exact,
    partition,
    parts,
    require,
    same_set,
)
from cvcourse.feedback.sketch import Sketch


def drawn(*rows: str) -> np.ndarray:
    return np.array([list(row) for row in rows]) == "#"


def above_noise(rng: Draw, *rows: str) -> np.ndarray:
    """A drawn mask, then an empty row, then random pixels."""
    top = np.pad(drawn(*rows), ((0, 1), (0, 0)))
    return np.vstack([top, rng.random((rng.integers(6, 10), top.shape[1])) < 0.45])


def shifted(rng: Draw, *rows: str) -> np.ndarray:
    """A drawn mask, with a few empty rows and columns round it."""
    return np.pad(drawn(*rows), rng.integers(1, 4, (2, 2)))


@question(exact())
def flood_fill(rng: Draw) -> Cases:
    def path() -> np.ndarray:
        """It needs steps in every direction, and has pixels that only wrapping would reach."""
        mask = above_noise(rng, "#.###.#..#", "#.#.#..#..", "#...#.#..#", "#####..#.#")
        mask[-1, 0] = True
        return mask

    def framed(image: np.ndarray, grey: int) -> np.ndarray:
        """The fill stops at this frame, so the case says nothing about the border."""
        return np.pad(image, 1, constant_values=grey)

    # Every image has similar pixels that cannot be reached.
    grey = rng.integers(1, 255)
    yield Case("defaults", image=(path() + grey).astype(np.uint8), seed=(2, 1))
    yield Case("corners count", image=path().astype(np.uint8), seed=(7, 1), connectivity=8)
    cross = above_noise(rng, "#...#..#", ".#.#....", "..#.....", ".#.#....", "#...#...")
    yield Case("a boolean X", image=cross, seed=(2, 2), connectivity=8)
    yield Case("the seed alone", image=cross * np.uint8(grey), seed=(3, 1))
    turned = (~path()[::-1, ::-1]).astype(np.uint8)
    yield Case("a seed of 0", image=turned, seed=(9, len(turned) - 1))
    ramp = (np.arange(15) + rng.integers(0, 2, (7, 1)) + rng.integers(200)).astype(np.uint8)
    ramp[5] = 255
    yield Case(
        "a gentle slope", image=framed(ramp, 255), seed=(8, 3), tolerance=int(rng.integers(2, 5))
    )
    dark = path()
    ends = np.where(dark, rng.integers(0, 4, dark.shape), rng.integers(252, 256, dark.shape))
    yield Case(
        "black and white", image=framed(ends.astype(np.uint8), 255), seed=(4, 4), tolerance=9
    )
    eighths = rng.integers(-6, 7, (9, 7)) / 8
    eighths[4, 3:6], eighths[7], eighths[8, 0] = (-0.75, 0.125, 0.5), 5, 0
    yield Case("floats", image=framed(eighths, 5), seed=(5, 5), tolerance=0.55, connectivity=8)
    cloth = (100 + rng.image(60, 75) // 32 + 50 * (rng.random((60, 75)) < 0.02)).astype(np.uint8)
    cloth[:3, :3], cloth[-3] = 104, 150
    yield Case("a large region", image=framed(cloth, 150), seed=(1, 1), tolerance=5, connectivity=4)


def links_in(pairs: np.ndarray, count: int) -> int:
    """How many of the pairs say something that does not follow from the others."""
    rows = np.eye(count + 1)[np.unique(pairs, axis=0)]
    return int(np.linalg.matrix_rank(rows[:, 0] - rows[:, 1])) if len(pairs) else 0


def labels_and_links(got: Any, expected: Any, case: Case) -> Findings:
    provisional, pairs = as_parts(got, "provisional", "pairs")
    yield from exact("integer")(provisional, expected[0], case)
    count = int(np.max(expected[0]))
    yours = as_array(list(pairs) if isinstance(pairs, frozenset) else pairs, (None, 2))
    text = f"The labels are right, but pairs may hold only the labels 1 to {count}."
    yield require(np.isin(yours, np.arange(1, count + 1)).all(), text)
    yours, wanted = yours.astype(int), np.array(expected[1], int).reshape(-1, 2)
    needed = links_in(wanted, count)
    text = "The labels are right, but your pairs link labels that belong to different components."
    yield require(links_in(np.vstack([yours, wanted]), count) == needed, text)
    missing = needed - links_in(yours, count)
    yield require(not missing, f"The labels are right, but {missing} link(s) are missing.")


@question(labels_and_links, sketch=lambda case, result: Sketch(image=np.asarray(result[0])))
def first_pass(rng: Draw) -> Cases:
    steps = shifted(rng, "##...#", "#....#", "###..#")
    yield Case("no labels meet", mask=steps, connectivity=4)
    yield Case("diagonal steps", mask=shifted(rng, "#....#", ".#..#.", ".#.#.."), connectivity=8)
    yield Case("a U", mask=shifted(rng, "#.#", "#.#", "###"), connectivity=4)
    # Label 3 meets 2 and later 1. In the second shape, label 4 meets both 5 and 6.
    twice = shifted(rng, "#.#.###.#.#.#", "#.###.#.#####", "#.....#......", "#######......")
    yield Case("one label in two pairs", mask=twice, connectivity=4)
    tricky = ("#..#.#..#.#", "#...#...#.#", "#.#...###.#", ".#..#.#...#", "#...###.#.#")
    yield Case("connectivity 4", mask=above_noise(rng, *tricky), connectivity=4)
    yield Case("default connectivity", mask=above_noise(rng, *tricky))
    yield Case("0 and 255", mask=above_noise(rng, *tricky).T * np.uint8(255), connectivity=8)
    # In each shape a pixel sees three labels, and alone links the largest or the middle one.
    forks = above_noise(rng, "#.#.#.#...#", ".###..#.#.#", ".......###.")
    yield Case("three labels meet", mask=forks, connectivity=8)
    yield Case("any values", mask=rng.integers(-1, 2, (9, 12)) * rng.integers(2, 9), connectivity=4)
    dots = np.zeros((34, 40), bool)
    dots[::2, ::2] = True
    dots[-1, 2 * rng.integers(0, 20, 12)] = True
    yield Case("over 255 labels", mask=dots, connectivity=4)
    row = np.append([True, True, False], rng.random(18) < 0.6)
    yield Case("one row", mask=row[None], connectivity=8)
    yield Case("empty", mask=np.zeros((3, 4), bool), connectivity=8)


def groups_without_gaps(got: Any, expected: Any, case: Case) -> Findings:
    yield from partition(background=0)(got, expected, case)
    used = np.setdiff1d(got, 0)
    text = f"The groups are right, but their numbers are not 1 to {len(used)}."
    yield require(np.array_equal(used, np.arange(len(used)) + 1), text, "gaps")
    yield from exact("integer")(got, got, case)


@question(groups_without_gaps)
def second_pass(rng: Draw) -> Cases:
    def scattered(count: int, lowest: int = 0) -> np.ndarray:
        return rng.permutation(
            np.resize(np.arange(lowest, count + 1), (count // 4 + 2) * 8)
        ).reshape(-1, 8)

    def chains(count: int, groups: int) -> list[tuple[int, int]]:
        members = np.array_split(rng.permutation(count) + 1, groups)
        pairs = [pair for group in members for pair in pairwise(group.tolist())]
        return [pairs[index] for index in rng.permutation(len(pairs))]

    # These three ask for the groups alone, whatever their numbers.
    for name, count, pairs in [
        ("one pair", 5, [(1, 2)]),
        ("linked through a third", 7, [(1, 4), (2, 4), (6, 3), (6, 5)]),
        ("a chain from its far end", 6, [(4, 5), (3, 4), (2, 3), (1, 2)]),
    ]:
        yield Case(name, provisional=scattered(count), pairs=pairs).compared(partition(0))
    yield Case("a gap to close", provisional=scattered(5), pairs=[(2, 3)])
    yield Case("long chains", provisional=scattered(40), pairs=chains(40, 3))
    twice = chains(12, 4)
    yield Case("repeats", provisional=scattered(12), pairs=twice + [(b, a) for a, b in twice])
    yield Case("no background", provisional=scattered(9, lowest=1), pairs=chains(9, 3))
    yield Case("over 255 groups", provisional=scattered(300), pairs=chains(300, 280))
    yield Case("no pairs", provisional=scattered(4), pairs=[])
    yield Case("empty", provisional=np.zeros((3, 4), int), pairs=[])


def shuffled_labels(rng: Draw, mask: np.ndarray) -> np.ndarray:
    count, labels = cv2.connectedComponents(mask.astype(np.uint8), connectivity=4)
    return np.append(0, rng.permutation(count - 1) + 1)[labels]


def many_labels(rng: Draw) -> np.ndarray:
    """300 components, of which 20 to 40 have one pixel and the rest have two."""
    labels = np.repeat(rng.permutation(300) + 1, 2).reshape(-1, 2)
    labels[: rng.integers(20, 41), 1] = 0
    return labels.reshape(20, 30)


def stats_sketch(case: Case, stats: Any) -> Sketch:
    corners = np.reshape(stats[1], (-1, 2, 2)).cumsum(axis=1) - 0.5
    return Sketch(image=case.inputs["labels"], boxes=corners, marked=stats[2])


STATS = {"areas": exact(), "boxes": exact(), "centroids": close()}


def only(name: str) -> Comparison:
    return parts(**{each: STATS[each] if each == name else all_of() for each in STATS})


@question(parts(**STATS), sketch=stats_sketch)
def component_stats(rng: Draw) -> Cases:
    hooks = above_noise(rng, "#..#####.#.##", "...#.....#..#", "##.#.##..####")
    for name, mask in [("small shapes", hooks), ("tall image", rng.random((17, 8)) < 0.5)]:
        labels = shuffled_labels(rng, mask)
        for part in STATS:
            yield Case(f"{name}, {part}", labels=labels).compared(only(part))
    coins = rng.crop(load_image("coins")[90::3, ::3], 36, 50) > 120
    yield Case("coins", labels=shuffled_labels(rng, coins))
    yield Case("over 255 labels", labels=many_labels(rng))
    yield Case("no background", labels=np.ones((rng.integers(17, 30),) * 2, int))
    yield Case("empty", labels=np.zeros((4, 5), int))


@question(exact("integer"))
def filter_by_area(rng: Draw) -> Cases:
    def bars() -> np.ndarray:
        """One component of each area from 1 to 9."""
        mask = np.zeros((18, 11), bool)
        mask[::2] = np.arange(11) <= rng.permutation(9)[:, None]
        return shuffled_labels(rng, mask)

    yield Case("no upper limit", labels=bars(), min_area=int(rng.integers(3, 7)))
    yield Case("both limits", labels=bars(), min_area=3, max_area=int(rng.integers(6, 9)))
    yield Case("equal limits", labels=bars(), min_area=5, max_area=5)
    yield Case("keep everything", labels=bars(), min_area=0, max_area=1000)
    halves = np.ones((rng.integers(30, 40), 41), int) + (np.arange(41) < rng.integers(3, 9))
    yield Case("no background", labels=halves, min_area=400)
    yield Case("over 255 survivors", labels=many_labels(rng), min_area=2)
    yield Case("none left", labels=bars(), min_area=10)


def coins_sketch(case: Case, coins: Any) -> Sketch:
    return Sketch(image=case.inputs["image"], marked=np.reshape(coins, (-1, 3))[:, :2])


def same_areas(got: Any, expected: Any, case: Case) -> Findings:
    yours, wanted = (np.sort(as_array(each, (None, 3))[:, 2]) for each in (got, expected))
    text = f"Your coins have the areas {yours[:12].tolist()}, expected {wanted.tolist()}."
    yield require(yours.shape == wanted.shape and np.allclose(yours, wanted), text)


@question(same_set(atol=1e-3), sketch=coins_sketch)
def find_coins(rng: Draw) -> Cases:
    # One rule each. The areas show which coins were found, wherever you place them.
    for name, rows in {
        "a solid coin": (".....", ".###.", ".###.", "....."),
        "a hole": (".....", ".###.", ".#.#.", ".###.", "....."),
        "a hole behind corners": (".......", "..###..", ".#...#.", "..###..", "......."),
        "parts that touch at a corner": (".......", ".###...", "....##.", "....##.", "......."),
        "exactly the smallest area": (".......", ".##.##.", ".##.#..", "......."),
        "on the borders": ("###..###", "###..###", "........"),
    }.items():
        bar = np.pad(np.ones((rng.integers(3, 12), 2), bool), ((0, 1), (1, len(rows[0]) - 3)))
        image = np.vstack([drawn(*rows), bar]) * np.uint8(200)
        yield Case(name, image=image, threshold=100, min_area=4).compared(same_areas)

    photo = load_image("coins")
    for name, part in [("with glare", photo[:165, :300]), ("worn coins", photo[140:, 10:310])]:
        image = rng.crop(part, 156, 260)[::4, ::4].copy()
        yield Case(name, image=image, threshold=int(rng.integers(112, 125)), min_area=20)

    # Shapes on each border and just clear of it, a diamond that only 4-connectivity cannot leak
    # out of, a speck in a hole, a bay that is open to the border, areas of 4 and 5, and two blocks
    # that touch at a corner.
    tray = drawn(
        "###....###..........#...#...",
        "###....###..#####...#.#.#...",
        "............#...#...#...#.#.",
        ".##....#....#.#.#...#####.#.",
        ".##...#.#...#...#.........#.",
        ".##....#....#####..##.....#.",
        "...................##.....#.",
        "........##..................",
        "........##..................",
        "..........##................",
        "..........##................",
        "............................",
        "###.....###.................",
        "###.....###...###........###",
        "........###...###........###",
        "..............###...........",
    )
    for name, turns in [("a drawn tray", 0), ("the tray on its side", 1)]:
        level = int(rng.integers(50, 200))
        wider = np.insert(tray, [5] * rng.integers(1, 30), False, axis=1)
        image = (level + np.rot90(wider, turns)).astype(np.uint8)
        yield Case(name, image=image, threshold=level, min_area=5)
    yield Case("no coins", image=rng.image(8, 11) // 4, threshold=100, min_area=3)
