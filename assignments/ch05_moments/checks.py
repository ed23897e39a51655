from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_array, axis_angle, close, exact, parts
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
    yield Case("uint8", image=np.pad(rng.image(4, 7), ((8, 1), (0, 2))))
    yield Case("faint floats", image=rng.random((5, 12)) ** 4 / 100)
    yield Case("one row", image=rng.image(1, 9))
    yield Case("a horse", image=rng.crop(255 - load_image("horse")[::8, ::8], 30, 40))


def each_to_its_own_scale(got: Any, expected: Any, case: Case) -> Findings:
    yours, wanted = as_array(got, (4, 4)), as_array(expected, (4, 4))
    # Terms cancel, so rounding errors follow the size of the terms and not of their sum.
    reach = np.ptp(np.argwhere(case.inputs["mask"]), axis=0) / 4 + 1
    for p, q in np.ndindex(4, 4):
        allowed = 1e-4 * np.count_nonzero(case.inputs["mask"]) * reach[1] ** p * reach[0] ** q
        entry = parts(**{f"mu[{p}, {q}]": close(atol=allowed)})
        yield from entry([yours[p, q]], [wanted[p, q]], case)


@question(each_to_its_own_scale)
def central_moments(rng: Draw) -> Cases:
    things = outlines()
    yield Case("specks", mask=np.pad(rng.random((5, 9)) < 0.6, ((2, 0), (7, 1))))
    yield Case("a horse", mask=dropped(rng, things["horse"], 40, rng.uniform(0, 360)))
    shoe = dropped(rng, things["stiletto"], 32, rng.uniform(0, 360))
    yield Case("0 and 255", mask=shoe * np.uint8(255))
    yield Case("any values", mask=rng.integers(-1, 4, (10, 6)))
    yield Case("one pixel", mask=np.pad([[True]], rng.integers(1, 9, (2, 2))))


def table_of(mask: np.ndarray) -> np.ndarray:
    found = cv2.moments(mask.astype(np.uint8))
    found["mu00"] = found["m00"]
    return np.array([[found.get(f"mu{p}{q}", 0.0) for q in range(4)] for p in range(4)])


@question(axis_angle())
def orientation(rng: Draw) -> Cases:
    sandal = outlines()["sandal"]
    for name, degrees in [("shallow", 20), ("steep", 70), ("steep, rising", 115), ("rising", 160)]:
        yield Case(name, mu=table_of(posed(sandal, 48, degrees + rng.uniform(-8, 8))))
    yield Case("exactly vertical", mu=table_of(np.ones((rng.integers(8, 20), 3))))
    yield Case("exactly diagonal", mu=table_of(np.eye(int(rng.integers(5, 20)))[::-1]))


def seven_invariants(got: Any, expected: Any, case: Case) -> Findings:
    yours, h = as_array(got, (7,)), as_array(expected, (7,))
    # The last three can be near 0 by cancellation, so they are held to the size of their terms.
    sizes = np.abs([*h[:4], np.hypot(h[4], h[6]), abs(h[1]) ** 0.5 * h[3], np.hypot(h[4], h[6])])
    for index, size in enumerate(sizes):
        entry = parts(**{f"h{index + 1}": close(rtol=0, atol=1e-3 * size)})
        yield from entry([yours[index]], [h[index]], case)


@question(seven_invariants)
def hu_moments(rng: Draw) -> Cases:
    things = outlines()
    for name in LOPSIDED[:5]:
        mask = posed(
            things[name], int(rng.integers(30, 70)), rng.uniform(0, 360), mirrored=name == "boot"
        )
        yield Case(name, mu=table_of(mask))


# Room for float32 in the third moments, whose terms largely cancel.
@question(parts(distances=close(atol=1e-3), best=exact(), mirrored=exact()))
def match_silhouettes(rng: Draw) -> Cases:
    things = outlines()

    def office(name: str, known: list[str], lost: list[tuple[str, bool]], white: int = 1) -> Case:
        def mask(thing: str, flipped: bool) -> np.ndarray:
            shape = dropped(
                rng, things[thing], rng.choice(SIZES), 15 * int(rng.integers(24)), flipped
            )
            return shape if white == 1 else shape * np.uint8(white)

        queries = [mask(*each) for each in lost]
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
    yield office("some mirrored", rng.permutation(LOPSIDED).tolist(), lost)
    lost = [(minus[1], False), (plus[3], True), (minus[1], True)]
    yield office("more queries than things, 0 and 255", [plus[3], minus[1]], lost, white=255)
    yield office("one of each", [plus[2]], [(plus[2], True)])
