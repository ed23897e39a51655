from itertools import pairwise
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


@question(exact())
def flood_fill(rng: Draw) -> Cases:
    # A winding path that needs steps in every direction, and pixels that only wrapping would reach.
    path = above_noise(rng, "#.###.#..#", "#.#.#..#..", "#...#.#..#", "#####..#.#")
    path[-1, 0] = True
    grey = rng.integers(1, 255)
    yield Case("defaults", image=(path + grey).astype(np.uint8), seed=(2, 1))
    yield Case("corners count", image=path.astype(np.uint8), seed=(7, 1), connectivity=8)
    cross = above_noise(rng, "#...#...", ".#.#....", "..#.....", ".#.#....", "#...#...")
    yield Case("a boolean X", image=cross, seed=(2, 2), connectivity=8)
    yield Case("the seed alone", image=cross * np.uint8(grey), seed=(3, 1))
    yield Case("a seed of 0", image=(~path[::-1, ::-1]).astype(np.uint8), seed=(9, len(path) - 1))
    ramp = (np.arange(15) + rng.integers(0, 2, (6, 1)) + rng.integers(230)).astype(np.uint8)
    yield Case("a gentle slope", image=ramp, seed=(7, 2), tolerance=int(rng.integers(2, 5)))
    ends = np.where(path, rng.integers(0, 4, path.shape), rng.integers(252, 256, path.shape))
    yield Case("black and white", image=ends.astype(np.uint8), seed=(0, 3), tolerance=9)
    eighths = rng.integers(-6, 7, (9, 7)) / 8
    yield Case("floats", image=eighths, seed=(2, 5), tolerance=0.55, connectivity=8)
    cloth = (100 + rng.image(60, 75) // 32 + 50 * (rng.random((60, 75)) < 0.02)).astype(np.uint8)
    cloth[:3, :3] = 104
    yield Case("a large region", image=cloth, seed=(0, 0), tolerance=5, connectivity=4)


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
    dots[rng.integers(0, 34, 12), rng.integers(0, 40, 12)] = True
    yield Case("over 255 labels", mask=dots, connectivity=4)
    yield Case("one row", mask=np.append(True, rng.random(20) < 0.6)[None], connectivity=8)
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

    yield Case("one pair", provisional=scattered(5), pairs=[(1, 2)])
    yield Case(
        "linked through a third", provisional=scattered(7), pairs=[(1, 4), (2, 4), (6, 3), (6, 5)]
    )
    yield Case(
        "a chain from its far end", provisional=scattered(6), pairs=[(4, 5), (3, 4), (2, 3), (1, 2)]
    )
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


@question(parts(areas=exact(), boxes=exact(), centroids=close()), sketch=stats_sketch)
def component_stats(rng: Draw) -> Cases:
    hooks = above_noise(rng, "#..#####.#.##", "...#.....#..#", "##.#.##..####")
    yield Case("small shapes", labels=shuffled_labels(rng, hooks))
    yield Case("tall image", labels=shuffled_labels(rng, rng.random((17, 8)) < 0.5))
    coins = rng.crop(load_image("coins")[90::3, ::3], 36, 50) > 120
    yield Case("coins", labels=shuffled_labels(rng, coins))
    yield Case("over 255 labels", labels=many_labels(rng))
    yield Case("no background", labels=np.ones(rng.integers(17, 30, 2), int))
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


@question(same_set(atol=1e-3), sketch=coins_sketch)
def find_coins(rng: Draw) -> Cases:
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
