from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, all_of, as_array, axis_angle, close, exact, parts
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.silhouettes import Outline, outlines, posed

# In every pose that match_silhouettes draws, each of these is nearer to itself than to any other by
# over 0.3, and its h7 is over a quarter of the largest that its h3 and h4 allow.
# Unmirrored, only the stiletto and the boot have a negative h7.
LOPSIDED = ["stiletto", "sandal", "boot", "wedge", "trainer", "handbag"]
SIZES = [48, 56, 64]


def dropped(
    rng: Draw, outline: Outline, size: int, degrees: float, mirrored: bool = False
) -> np.ndarray:
    """The shape in this pose, somewhere in a mask that is wider than it is high."""
    margins = [(int(rng.integers(4)), 0), (int(rng.integers(4, 16)), 0)]
    return np.pad(posed(outline, size, degrees, mirrored=mirrored), margins)


def x_like_y(square: np.ndarray) -> np.ndarray:
    """Equal to its own transpose, for cases that test something other than which axis is x."""
    return np.triu(square) + np.triu(square, 1).T


@question(close())
def raw_moment(rng: Draw) -> Cases:
    def specks(*shape: int) -> np.ndarray:
        return rng.random(shape) < 0.5

    yield Case("area", mask=specks(30, 41) | np.eye(30, 41, dtype=bool), p=0, q=0)
    yield Case("x alone", mask=specks(6, 15), p=1, q=0)
    yield Case("y alone", mask=specks(14, 5), p=0, q=2)
    yield Case("0 and 255", mask=specks(7, 12) * np.uint8(255), p=2, q=1)
    yield Case("any values", mask=rng.integers(-1, 3, (9, 6)), p=1, q=3)
    yield Case("a large sum", mask=specks(50, 70), p=3, q=3)
    yield Case("empty", mask=np.zeros((3, 4), bool), p=1, q=1)


@question(close(), sketch=lambda case, point: Sketch(image=case.inputs["image"], marked=point))
def centroid(rng: Draw) -> Cases:
    yield Case("a mask", image=np.pad(rng.random((6, 9)) < 0.5, ((1, 0), (5, 2))))
    yield Case("uint8", image=np.pad(x_like_y(rng.image(5, 5)), (4, 1)))
    yield Case("faint floats", image=x_like_y(rng.random((6, 6)) ** 4 / 100))
    yield Case("one row", image=rng.image(1, 9))
    yield Case("a horse", image=rng.crop(255 - load_image("horse")[::8, ::8], 30, 40))


def each_to_its_own_scale(got: Any, expected: Any, case: Case) -> Findings:
    yours, wanted = as_array(got, (4, 4)), as_array(expected, (4, 4))
    # Terms cancel, so rounding errors follow the size of the terms and not of their sum.
    reach = np.ptp(np.argwhere(case.inputs["mask"]), axis=0) / 4 + 1
    for p, q in np.ndindex(4, 4):
        if p + q > case.truth.get("order", 6):
            continue
        allowed = 1e-4 * np.count_nonzero(case.inputs["mask"]) * reach[1] ** p * reach[0] ** q
        entry = parts(**{f"mu[{p}, {q}]": close(atol=allowed)})
        yield from entry([yours[p, q]], [wanted[p, q]], case)


@question(each_to_its_own_scale)
def central_moments(rng: Draw) -> Cases:
    things = outlines()
    yield Case("specks", mask=np.pad(rng.random((5, 9)) < 0.6, ((2, 0), (7, 1))))
    yield Case("a horse", mask=dropped(rng, things["horse"], 40, rng.uniform(0, 360)))
    # Those that know an order ask only for the entries with p + q up to it.
    specks = x_like_y(rng.random((7, 7)) < 0.5) | np.eye(7, dtype=bool)
    yield Case("0 and 255", mask=np.pad(specks, (3, 0)) * np.uint8(255)).knowing(order=3)
    values = x_like_y(rng.integers(-1, 4, (8, 8)))
    values[0, 0], values[-1, -1] = -1, 3
    yield Case("any values", mask=values).knowing(order=3)
    half = rng.random((5, 7)) < 0.4
    balanced = np.pad(half | half[::-1, ::-1] | np.eye(5, 7, 1, bool), ((1, 0), (4, 0)))
    yield Case("centroid on a pixel", mask=balanced)
    block = np.pad(np.ones(2 * rng.integers((1, 5), (5, 12)) + 1, bool), ((3, 0), (1, 2)))
    yield Case("a rectangle", mask=block).knowing(order=3)
    yield Case("one pixel", mask=np.pad([[True]], rng.integers(1, 9, (2, 2))))


def table_of(mask: np.ndarray) -> np.ndarray:
    found = cv2.moments(mask.astype(np.uint8))
    found["mu00"] = found["m00"]
    return np.array([[found.get(f"mu{p}{q}", 0.0) for q in range(4)] for p in range(4)])


def in_any_convention(got: Any, expected: Any, case: Case) -> Findings:
    """The angle in radians or degrees, either way round. Other cases settle those."""
    yours = float(as_array(got, ()))
    readings = np.outer([1, -1], [yours, np.radians(yours)])
    if np.abs(np.sin(readings - expected)).min() > 3e-5:
        yield from axis_angle()(got, expected, case)


@question(axis_angle())
def orientation(rng: Draw) -> Cases:
    sandal = outlines()["sandal"]
    for name, degrees in [("shallow", 20), ("steep", 70), ("steep, rising", 115), ("rising", 160)]:
        yield Case(name, mu=table_of(posed(sandal, 48, degrees + rng.uniform(-8, 8))))
    yield Case("exactly vertical", mu=table_of(np.ones((rng.integers(8, 20), 3))))
    yield Case("exactly diagonal", mu=table_of(np.eye(int(rng.integers(5, 20)))[::-1]))
    yield Case("exactly horizontal", mu=table_of(np.ones((3, rng.integers(8, 20)))))
    for name, degrees in [("boot", 10), ("trainer", 60), ("wedge", 165)]:
        mu = table_of(posed(outlines()[name], 48, degrees + rng.uniform(-8, 8)))
        yield Case(f"{name}, any unit or sign", mu=mu).compared(in_any_convention)


def seven_invariants(got: Any, expected: Any, case: Case) -> Findings:
    yours, h = as_array(got, (7,)), as_array(expected, (7,))
    # The last three can be near 0 by cancellation, so they are held to the size of their terms.
    sizes = np.abs([*h[:4], np.hypot(h[4], h[6]), abs(h[1]) ** 0.5 * h[3], np.hypot(h[4], h[6])])
    wrong = [f"h{index + 1}" for index in np.flatnonzero(np.abs(yours - h) > 1e-3 * sizes)]
    for index in case.truth.get("asked", range(7)):
        entry = parts(**{f"h{index + 1}": close(rtol=0, atol=1e-3 * sizes[index])})
        for finding in entry([yours[index]], [h[index]], case):
            if finding.failed and len(wrong) < 7:
                finding.text += f" All are right except {', '.join(wrong)}."
                finding.symptom = wrong[0] if len(wrong) == 1 else None
            yield finding


@question(seven_invariants)
def hu_moments(rng: Draw) -> Cases:
    things = outlines()
    for name in LOPSIDED[:5]:
        mask = posed(
            things[name], int(rng.integers(30, 70)), rng.uniform(0, 360), mirrored=name == "boot"
        )
        yield Case(name, mu=table_of(mask))
    for index in range(7):
        mask = posed(things["stiletto"], int(rng.integers(30, 70)), rng.uniform(0, 360))
        yield Case(f"h{index + 1} alone", mu=table_of(mask)).knowing(asked=[index])


# Room for float32 in the third moments, whose terms largely cancel.
VERDICT = {"distances": close(atol=1e-3), "best": exact(), "mirrored": exact()}


def part_by_part(case: Case) -> Cases:
    for name, comparison in VERDICT.items():
        alone = parts(**dict.fromkeys(VERDICT, all_of()) | {name: comparison})
        yield Case(f"{case.name}: {name}", **case.inputs).compared(alone)


@question(parts(**VERDICT))
def match_silhouettes(rng: Draw) -> Cases:
    things = outlines()

    def office(name: str, known: list[str], lost: list[tuple[str, bool]], white: int = 1) -> Case:
        def mask(thing: str, flipped: bool) -> np.ndarray:
            shape = dropped(
                rng, things[thing], rng.choice(SIZES), 15 * int(rng.integers(24)), flipped
            )
            return shape if white == 1 else shape * np.uint8(white)

        queries = [mask(*lost[index]) for index in rng.permutation(len(lost))]
        return Case(name, queries=queries, gallery=[mask(thing, False) for thing in known])

    # Things of each sign of h7 come both mirrored and not.
    minus = rng.permutation(["stiletto", "boot"]).tolist()
    plus = rng.permutation([name for name in LOPSIDED if name not in minus]).tolist()
    lost = [(plus[0], False), (minus[0], False)]
    yield office("none mirrored", [minus[0], plus[1], plus[0]], lost)
    lost = [
        (minus[0], True),
        (plus[0], False),
        (plus[1], True),
        (minus[1], False),
        (plus[2], False),
    ]
    yield from part_by_part(office("some mirrored", rng.permutation(LOPSIDED).tolist(), lost))
    lost = [(minus[1], False), (plus[3], True), (minus[1], True)]
    yield from part_by_part(office("more queries than things", [plus[3], minus[1]], lost))
    yield office("one of each, 0 and 255", [plus[2]], [(plus[2], True)], white=255)
