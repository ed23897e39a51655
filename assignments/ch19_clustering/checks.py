import copy
from collections.abc import Callable
from typing import Any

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
    rate_near,
    require,
    unchecked,
)
from cvcourse.feedback.sketch import Sketch


@question(close(dtype="float"))
def squared_distances(rng: Draw) -> Cases:
    yield Case("in the plane", points=rng.normal(size=(7, 2)), centers=rng.normal(size=(4, 2)))
    yield Case("uint8", points=rng.image(9, 3), centers=rng.image(5, 3))
    yield Case("uint8 and float", points=rng.image(4, 4), centers=rng.uniform(0, 255, (4, 4)))
    yield Case("one centre", points=rng.normal(size=(3, 6)), centers=rng.normal(size=(1, 6)))
    yield Case("on a line", points=rng.normal(size=(5, 1)), centers=rng.normal(size=(6, 1)))


def turned(rng: Draw, flat: np.ndarray, dimensions: int) -> np.ndarray:
    """Points of the plane, moved into a space of this many dimensions with their distances kept."""
    axes = np.linalg.qr(rng.normal(size=(dimensions, dimensions)))[0]
    return flat @ axes[:2] + rng.uniform(-5, 5, dimensions)


def sunflower() -> np.ndarray:
    """60 whole-number points. From the starts used below, no round of k-means comes near a tie."""
    spiral = np.sqrt(np.arange(60)) * np.exp(2.4j * np.arange(60))
    return np.round(np.column_stack([12 * spiral.real, 7 * spiral.imag]) + 100)


def centres_sketch(case: Case, fit: Any) -> Sketch:
    def in_the_plane(points: Any) -> np.ndarray:
        return np.pad(points, [(0, 0), (0, 1)])[:, :2]

    return Sketch(points=in_the_plane(case.inputs["points"]), marked=in_the_plane(fit[0]))


def on_a_copy(answer: Callable, points: np.ndarray, centers: np.ndarray) -> Any:
    """Calls your function with a copy of `centers`."""
    return answer(points, centers.copy())


@question(parts(centers=close(dtype="float"), labels=exact(dtype="integer")), sketch=centres_sketch)
def kmeans(rng: Draw) -> Cases:
    def case(name: str, scene: np.ndarray, starts: Any, **options: int) -> Case:
        centers = scene[rng.permutation(starts)]
        return Case(name, points=rng.permutation(scene[:60]), centers=centers, **options)

    def in_bytes() -> np.ndarray:
        return (sunflower() + rng.integers(0, 60, 2)).astype(np.uint8)

    flower, last_four = sunflower() / 10, [56, 57, 58, 59]
    yield case("one round", turned(rng, flower, 2), last_four, max_iters=1)
    yield case("until it settles", turned(rng, flower, 2), last_four)
    yield case("three rounds in 5-D", turned(rng, flower, 5), last_four, max_iters=3)
    yield case("uint8", in_bytes(), last_four, max_iters=50)
    with_a_stray = np.vstack([flower, [[30, 25]]])
    yield case("an empty cluster", turned(rng, with_a_stray, 3), [*last_four, 60])
    yield case("two centres tie", in_bytes().astype(float), [57, 58, 58], max_iters=1)
    yield case("no rounds", in_bytes(), last_four, max_iters=0)
    # Small whole numbers along a line, so that the one tie is exact.
    for name, places, starts, direction in [
        ("two clumps in 1-D", [0, 1, 5, 12, 13, 17], [17, 12], [1]),
        ("one centre", [0, 1, 8], [5], [1, 2]),
        ("the first centre starts with every point", [0, 1, 2, 10], [8, 13], [1, 0]),
        ("a point halfway between centres", [0, 4, 8], [7, 1], [0, 1]),
    ]:
        stretch, start = rng.integers(1, 4), float(rng.integers(1, 20))
        points, centers = (start + stretch * np.outer(at, direction) for at in (places, starts))
        yield Case(name, points=points, centers=centers).probed(on_a_copy)


def many_times(answer: Callable, points: np.ndarray, k: int, rng: Any, calls: int) -> tuple:
    """Calls your function `calls` times, then ten times more with `rng` wound back to its start."""
    rewound = copy.deepcopy(rng)
    draws = [np.array(answer(points, k, rng)) for _ in range(calls)]
    return draws, [np.array(answer(points, k, rewound)) for _ in range(10)]


def drawn_fairly(got: Any, expected: Any, case: Case) -> Findings:
    places, k = case.truth["places"], case.inputs["k"]
    first_pass, second_pass = as_parts(got, "draws", "repeats")
    calls = as_parts(first_pass, *["centres"] * case.inputs["calls"])
    draws = np.array([as_array(call, (k, places.shape[1])) for call in calls])
    matches = np.all(draws[:, :, None] == places, axis=3)
    yield require(matches.any(axis=2).all(), "Some of your centres are not among the points.")
    yield require(matches.sum(axis=1).max() == 1, "One place was chosen twice.", "twice")
    if case.truth.get("repeatable"):
        same = np.array_equal(as_array(second_pass, draws[:10].shape), draws[:10])
        yield require(same, "The same state of `rng` gave different centres.", "not from rng")
    picks = matches.argmax(axis=2)
    for index, place in enumerate(places.tolist()):
        what = f"The share of calls that start at {place}"
        yield rate_near(picks[:, 0] == index, 1 / len(places), what, "first")
    if "pair" in case.truth:
        together = (picks == 0).any(axis=1) & (picks == 1).any(axis=1)
        what = "The share of calls that choose both of the two closest points"
        symptom = "too often" if together.mean() > case.truth["pair"] else "too seldom"
        yield rate_near(together, case.truth["pair"], what, symptom)


def one_and_then_all(answer: Callable, points: np.ndarray, k: int, rng: Any, calls: int) -> tuple:
    """Calls your function `calls` times, then asks ten times for a centre at every place."""
    places = len(np.unique(points, axis=0))
    draws = many_times(answer, points, k, rng, calls)
    return draws, [np.array(answer(points, places, rng)) for _ in range(10)]


def fair_and_spread_out(got: Any, expected: Any, case: Case) -> Findings:
    # One centre alone needs no distances, so by itself it would reward a plain random choice.
    singles, full_sets = as_parts(got, "single centres", "full sets")
    yield from drawn_fairly(singles, expected, case)
    for centers in as_array(full_sets, (10, *case.truth["places"].shape)):
        distinct = len(np.unique(centers, axis=0)) == len(centers)
        yield require(distinct, "One place was chosen twice.", "twice")


@question(drawn_fairly, probe=many_times)
def seed_centers(rng: Draw) -> Cases:
    # Each count fails by chance less than once in 1e9 runs. Coordinates are whole, and so exact.
    def case(name: str, places: np.ndarray, k: int, calls: int, copies: int = 1) -> Case:
        points = rng.permutation(np.repeat(places, copies, axis=0))
        return Case(name, points=points, k=k, rng=rng.seeded(), calls=calls).knowing(places=places)

    def line(*steps: int) -> np.ndarray:
        return np.outer(steps, rng.integers(1, 4, 2)) + rng.integers(-90, 90, 2).astype(float)

    # Of 0, 1 and 3, the first two come together with probability (1/10 + 1/5 + 0) / 3. A fourth
    # point, far away, is all but sure to be taken too, and changes that by under 0.001.
    yield case("two of three", line(0, 1, 3), 2, 1500).knowing(pair=0.1)
    yield case("three of four", line(0, 1, 3, 400), 3, 1500).knowing(pair=0.1)
    single = case("one centre", line(0, 2, 9), 1, 200, copies=9)
    yield single.probed(one_and_then_all).compared(fair_and_spread_out)
    yield case("one from each pile", line(0, 1, 5, 7, 20), 5, 20, copies=4)
    pixels = np.column_stack([rng.choice(16, 4, replace=False) for _ in range(3)]) * 16
    yield case("piles of uint8", (pixels + rng.integers(16)).astype(np.uint8), 4, 20, copies=3)
    again = case("the same rng again", line(0, 3, 5, 9), 3, 20, copies=3)
    yield again.knowing(repeatable=True)


# In float32, a score of 100 is good to about 1e-5, and its exponential inherits that.
@question(parts(responsibilities=close(atol=1e-4), log_likelihood=close()))
def e_step(rng: Draw) -> Cases:
    def case(name: str, points: np.ndarray, variances: list[float]) -> Case:
        count, dimensions = len(variances), points.shape[1]
        axes = np.linalg.qr(rng.normal(size=(count, dimensions, dimensions)))[0]
        roots = axes * np.sqrt(np.outer(variances, np.geomspace(0.5, 2, dimensions)))[:, None]
        weights = rng.permutation(count) + rng.uniform(0.5, 1, count)
        return Case(
            name,
            points=points,
            weights=weights / weights.sum(),
            means=points[:count] + rng.normal(size=(count, dimensions)),
            covariances=roots @ roots.swapaxes(1, 2),
        )

    stray = np.vstack([rng.normal(0, 2, (6, 2)), rng.uniform(200, 300, (1, 2))])
    shares_alone = parts(responsibilities=close(atol=1e-4), log_likelihood=unchecked)
    for name, points, variances in [
        ("in the plane", rng.normal(0, 2, (8, 2)), [1.0, 2, 4]),
        ("uint8 colours", rng.image(11, 3), [900.0, 2500]),
        ("on a line", rng.normal(0, 3, (6, 1)), [2.0, 5, 9, 14]),
        ("a point far away", stray, [1.0, 9]),
    ]:
        yield case(name, points, variances)
        yield case(f"{name}, responsibilities alone", points, variances).compared(shares_alone)
    yield case("one cluster", rng.normal(size=(5, 4)), [3])


@question(parts(weights=close(), means=close(), covariances=close()))
def m_step(rng: Draw) -> Cases:
    def soft(points: int, clusters: int) -> np.ndarray:
        return rng.dirichlet(np.ones(clusters), points)

    def cloud(points: int, dimensions: int) -> np.ndarray:
        return rng.normal(size=(points, dimensions)) + rng.uniform(1, 2, dimensions)

    yield Case("in the plane", points=cloud(9, 2), responsibilities=soft(9, 3))
    yield Case("a ridge", points=cloud(12, 4), responsibilities=soft(12, 2), ridge=0.3)
    yield Case("uint8", points=rng.image(14, 3), responsibilities=soft(14, 3), ridge=40.0)
    yield Case("on a line", points=cloud(7, 1), responsibilities=soft(7, 4))
    hard = rng.permutation(np.repeat(np.eye(3), [5, 1, 3], axis=0))
    yield Case("a cluster of one", points=cloud(9, 2), responsibilities=hard, ridge=0.05)
    names = "weights", "means", "covariances"
    for tested in names:
        alone = parts(**{name: close() if name == tested else unchecked for name in names})
        yield Case(f"{tested} alone", points=cloud(4, 2), responsibilities=soft(4, 2)).compared(
            alone
        )


def same_clusters(got: Any, expected: Any, case: Case) -> Findings:
    yours, wanted = as_array(got, expected.shape), expected.copy()
    if "torn" in case.truth:
        torn, *choices = case.truth["torn"]
        for choice in choices:
            if yours[torn] == yours[choice]:
                wanted[torn] = wanted[choice]
    yield from partition(background=-1)(yours, wanted, case)


def well_numbered(got: Any, expected: Any, case: Case) -> Findings:
    yield from same_clusters(got, expected, case)
    yours = as_array(got, expected.shape)
    yield from exact(dtype="integer")(got, yours.astype(int), case)
    numbers = np.unique(yours[yours != -1]).astype(int)
    text = f"The groups are right, but are numbered {numbers.tolist()[:9]}, not 0, 1, 2 and so on."
    yield require(np.array_equal(numbers, np.arange(len(numbers))), text)


@question(same_clusters)
def dbscan(rng: Draw) -> Cases:
    def chains(lengths: Any, step: int) -> np.ndarray:
        """Rows of points `step` apart, with twice that between the rows."""
        rows = [(place, 2 * row) for row, length in enumerate(lengths) for place in range(length)]
        return rng.permutation(rows) * step + rng.integers(0, 20, 2)

    # Neighbours on a ring are at most 0.63 eps apart, and all else is 2 eps or more from it.
    rings = [r * np.exp(2j * np.pi * np.arange(10 * r) / (10 * r)) for r in (2, 4)]
    flat = np.concatenate([*rings, [0, 7, -7j, 7.3]]).view(float).reshape(-1, 2)
    scale = rng.uniform(0.1, 0.3)
    points = turned(rng, rng.permutation(flat) * scale, 2)
    case = Case("two rings and some strays", points=points, eps=scale, min_samples=3)
    yield case.compared(well_numbered)

    step = int(rng.integers(3, 9))
    points = chains([1, 2, 3, 4, 9], step).astype(float)
    yield Case("exactly eps apart", points=points, eps=float(step), min_samples=3)
    case = Case(
        "every point is core", points=chains([1, 5, 2, 1, 7], 1) / 2, eps=0.6, min_samples=1
    )
    yield case.compared(well_numbered)
    yield Case("nothing but noise", points=chains([6, 3], 4) / 1, eps=5.0, min_samples=4)
    piles = np.repeat(chains([1, 1, 1, 1, 1], 16), [4, 3, 6, 1, 5], axis=0)
    yield Case(
        "piles of uint8", points=rng.permutation(piles).astype(np.uint8), eps=9.0, min_samples=4
    )

    # Four pairs, far from one another: two are 8.5 apart, and two are 11.3 apart.
    firsts = chains([1, 1, 1, 1], 30)
    pairs = np.vstack([firsts, firsts + np.array([[6, 6], [6, -6], [8, 8], [-8, 8]])])
    yield Case("diagonal pairs", points=rng.permutation(pairs) / 1, eps=10.0, min_samples=2)

    # Two clumps. The point at 0 may join either, and 3.5 is near only 2.6, which is not core.
    along = np.array([2.6, 0, 0.9, -0.9, 3.5, 1.2, 1.4, 1.7, -1.2, -1.4, -1.7, 8, -6])
    order = np.append(0, 1 + rng.permutation(12))
    points = turned(rng, np.outer(along[order], [3, 0]), 3)
    case = Case("borders", points=points, eps=3.0, min_samples=4)
    yield case.knowing(torn=np.argsort(order)[1:4])
    # In these, a neighbour more or fewer changes nothing, and no two points are nearly eps apart.
    for name, places in [
        ("two clumps on a line", [0, 1, 2, 20, 21, 22]),
        ("a clump and two strays", [0, 10, 11, 12, 13, 30]),
        ("two long chains", [*range(12), *range(20, 29)]),
    ]:
        points = np.c_[rng.permutation(places)] + float(rng.integers(20))
        yield Case(name, points=points, eps=2.5, min_samples=2)


# Thumbnails of the photo start at these pixels. In none does a label ever come near a tie.
OFFSETS = [
    (0, 7), (1, 8), (2, 5), (2, 6), (2, 7), (3, 5), (3, 6), (4, 8), (4, 9), (5, 9),
    (6, 9), (7, 2), (8, 2), (8, 5), (8, 6), (9, 0), (9, 3), (10, 1), (10, 2), (11, 9),
]  # fmt: skip
CLICKS = np.array([(24, 5), (13, 6), (11, 10), (9, 13), (24, 16), (1, 15), (7, 3)])


def thumbnail(top: int, left: int) -> np.ndarray:
    return load_image("rubberwhale1")[top::20, left::20][:19, :29]


@question(exact(dtype="integer"))
def segment_photo(rng: Draw) -> Cases:
    chosen = rng.permutation(OFFSETS)
    for rounds, name in enumerate(["k-means alone", "one round", "two rounds", "three rounds"]):
        image, clicks = thumbnail(*chosen[rounds]), rng.permutation(CLICKS)
        if rng.random() < 0.5:
            image, clicks = image.swapaxes(0, 1), clicks[:, ::-1]
        if rng.random() < 0.5:
            image, clicks = image[::-1], clicks * [1, -1] + [0, len(image) - 1]
        yield Case(name, image=image.copy(), clicks=clicks.copy(), em_rounds=rounds)
    # Both clicks are on dark greys, so one centre has to travel to the light ones.
    order = rng.permutation(6)
    greys = (np.array([20, 45, 65, 90, 225, 245]) + rng.integers(4, size=6))[order]
    image = np.repeat(greys.reshape(2, 3, 1), 3, axis=2).astype(np.uint8)
    rows, columns = np.divmod(np.argsort(order)[:2], 3)
    yield Case("six greys", image=image, clicks=np.column_stack([columns, rows]), em_rounds=0)
