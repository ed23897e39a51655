from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_array, at_most, close, parts, up_to_scale
from cvcourse.scenes.noise import spoil


def away_from_the_border(got: Any, expected: Any, case: Case) -> Findings:
    """Only the pixels whose window lies inside the image need be right."""
    inside = (slice(case.truth["margin"], -case.truth["margin"]),) * 2
    found = list(close()(as_array(got, np.shape(expected))[inside], expected[inside], case))
    yield from close()(got, expected, case) if found[-1].failed else found


@question(parts(darkest=close(), brightest=close()))
def min_max_filter(rng: Draw) -> Cases:
    inside = parts(darkest=away_from_the_border, brightest=away_from_the_border)
    for name, image, height, width in [
        ("square", rng.image(7, 9), 3, 3),
        ("square, floats", rng.uniform(0, 1, (8, 9)), 5, 5),
        ("wide", rng.image(10, 13), 3, 7),
        ("colour", rng.image(8, 9, 3), 5, 3),
    ]:
        case = Case(name, image=image, height=height, width=width)
        yield case.knowing(margin=max(height, width) // 2).compared(inside)
    yield Case("at the border", image=rng.image(3, 5) | 1, height=3, width=3)
    yield Case("one column", image=rng.image(11, 6), height=5, width=1)
    yield Case("negative floats", image=rng.uniform(-9, -1, (6, 9)), height=1, width=5)


@question(close())
def median_filter(rng: Draw) -> Cases:
    for name, image, size in [
        ("3x3", rng.image(6, 9), 3),
        ("5x5", rng.image(10, 9), 5),
        ("colour", rng.image(7, 8, 3), 3),
    ]:
        case = Case(name, image=image, size=size)
        yield case.knowing(margin=size // 2).compared(away_from_the_border)
    yield Case("at the border", image=rng.image(6, 7), size=5)
    yield Case("floats", image=rng.normal(size=(8, 11)), size=7)
    yield Case("one pixel", image=rng.image(4, 5), size=1)


@question(close(dtype="float"))
def repair_impulses(rng: Draw) -> Cases:
    # In upright stripes the middle two values are equal, and a lone impulse sees no other.
    for name, impulse, channels, size in [
        ("one white impulse", 255, (), 3),
        ("one black impulse", 0, (), 3),
        ("one impulse, colour", 255, (3,), 3),
        ("one impulse, 5x5", 0, (), 5),
    ]:
        greys = np.array([20, 200, 50, 170, 230, 40], np.uint8) + rng.image(*channels, 6) // 16
        stripes = np.repeat(greys.T[None], 5, axis=0)
        np.atleast_3d(stripes)[2, 3, 0] = impulse
        yield Case(name, image=stripes, size=size)
    yield Case("a few", image=spoil(rng.image(12, 15), 0, 0.2, rng), size=3)
    yield Case("most", image=spoil(rng.image(11, 9), 0, 0.6, rng), size=5)
    yield Case("colour", image=spoil(rng.image(7, 9, 3), 0, 0.3, rng), size=3)
    blot = spoil(rng.image(9, 12), 0, 0.1, rng)
    blot[2:7, 3:9] = rng.choice([0, 255], (5, 6))
    blot[4, 5:7] = 0, 255
    yield Case("nothing to trust", image=blot, size=3)
    extremes = rng.permutation(np.resize(np.array([0, 1, 2, 253, 254, 255], np.uint8), 63))
    yield Case("nearly black or white", image=extremes.reshape(7, 9), size=3)


def inside_the_rim(got: Any, expected: Any, case: Case) -> Findings:
    """Only the proportions of the weights that are nearer than r need be right."""
    radius = len(expected) // 2
    near = np.sum((np.indices(np.shape(expected)) - radius) ** 2, axis=0) < radius**2
    found = up_to_scale()(as_array(got, near.shape)[near], expected[near], case)
    if any(finding.failed for finding in found):
        yield from close()(got, expected, case)


@question(close())
def bilateral_weights(rng: Draw) -> Cases:
    def case(name: str, patch: np.ndarray, sigma_range: float) -> Case:
        return Case(name, patch=patch, sigma_spatial=rng.uniform(1.4, 3), sigma_range=sigma_range)

    yield case("floats", rng.uniform(size=(5, 5)), rng.uniform(0.3, 0.5))
    yield case("uint8", rng.image(7, 7), rng.uniform(50, 90))
    yield case("colour", rng.image(5, 5, 3), rng.uniform(90, 140))
    yield case("radius 1", rng.image(3, 3), rng.uniform(80, 120))
    yield case("radius 5", rng.normal(size=(11, 11)), rng.uniform(1.5, 3))
    for name, patch in [
        ("floats", rng.uniform(0, 255, (5, 5))),
        ("uint8", rng.image(5, 5)),
        ("colour floats", rng.uniform(0, 255, (5, 5, 3))),
        ("radius 3", rng.uniform(0, 255, (7, 7))),
    ]:
        yield case(f"{name}, near the centre", patch, rng.uniform(70, 120)).compared(inside_the_rim)


@question(close(dtype="float"))
def bilateral_filter(rng: Draw) -> Cases:
    def case(name: str, image: np.ndarray, radius: int, sigma_range: float) -> Case:
        sigmas = {"sigma_spatial": rng.uniform(1.4, 3), "sigma_range": sigma_range}
        return Case(name, image=image, radius=radius, **sigmas)

    yield case("floats", rng.uniform(size=(7, 10)), 2, rng.uniform(0.2, 0.4))
    yield case("uint8", rng.image(11, 8), 3, rng.uniform(40, 80))
    yield case("colour", rng.image(6, 9, 3), 1, rng.uniform(80, 120))
    yield case("photo", rng.crop(load_image("astronaut")[80:160, 180:270], 12, 16), 2, 30)
    yield case("radius 0", rng.uniform(0, 255, (4, 5)), 0, 20)
    # Four pixels out, these weights are under 1e-9, so the shape of the window is not at stake.
    for name, image, sigma_range in [
        ("floats", rng.uniform(size=(11, 12)), 0.3),
        ("uint8", rng.image(12, 11), 70),
        ("colour", rng.uniform(0, 255, (10, 11, 3)), 110),
        ("a step", rng.normal(0, 5, (11, 12)) + 90 * (np.arange(12) > 5), 20),
    ]:
        narrow = Case(
            f"narrow, {name}", image=image, radius=4, sigma_spatial=0.6, sigma_range=sigma_range
        )
        yield narrow.knowing(margin=4).compared(away_from_the_border)


def nearly_as_clean(got: Any, expected: Any, case: Case) -> Findings:
    clean, noisy = case.truth["clean"], case.inputs["noisy"]
    image = as_array(got, clean.shape)
    yours, sound = (np.sqrt(np.mean((each - clean) ** 2)) for each in (image, expected))
    trusted = (noisy > 0) & (noisy < 255)
    gentler = np.std((image - noisy)[trusted]) < np.std((expected - noisy)[trusted])
    symptom = "is still grainy" if gentler else "is blurred"
    if np.mean(np.abs(image - clean) > 110) > 0.005:
        symptom = "has values that are far out"
    # Impulses alone are few, so their error varies more from one draw to the next.
    bar = 1.25 if case.inputs["grain"] else 1.8
    errors = f"Its error is {yours:.2f} grey levels, a well-tuned filter's {sound:.2f}."
    yield at_most(yours / sound, bar, f"Your result {symptom}. {errors} The ratio", symptom)


@question(nearly_as_clean)
def restore(rng: Draw) -> Cases:
    # Both errors are measured on the same 6,048 values, so with grain their ratio moves by only a
    # few per cent from seed to seed: far less than from the handout's target of 1.1 to the bar.
    cup, face = load_image("coffee")[10:330, 130:490], load_image("astronaut")[30:270, 90:360]
    for name, photo, grain, impulses in [
        ("impulses", cup, 0.0, 0.15),
        ("light grain", face, 5.0, 0.0),
        ("heavy grain", cup, 20.0, 0.0),
        ("both", face, 12.0, 0.1),
    ]:
        small = cv2.resize(photo, (54, 48), interpolation=cv2.INTER_AREA)
        turned = np.rot90(rng.crop(small, 42, 48), int(rng.integers(4)))
        clean = np.round(rng.uniform(20, 45, 3) + rng.uniform(0.7, 0.8, 3) * turned)
        noisy = spoil(clean, grain, impulses, rng)
        yield Case(name, noisy=noisy, grain=grain).knowing(clean=clean)
