from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    angles,
    as_array,
    as_parts,
    close,
    exact,
    parts,
    unchecked,
)


@question(close(dtype="float"))
def haar_transform(rng: Draw) -> Cases:
    yield Case("one level", signal=rng.normal(size=10), levels=1)
    yield Case("two levels", signal=rng.normal(size=12), levels=2)
    yield Case("all the way", signal=rng.normal(size=16), levels=4)
    yield Case("uint8", signal=rng.image(40), levels=3)
    yield Case("no levels", signal=rng.image(5), levels=0)
    yield Case("one pair", signal=rng.permutation(9)[:2] + 1, levels=1)
    yield Case("four integers", signal=rng.permutation(9)[:4] + 1, levels=2)
    yield Case("uint8, sums past 255", signal=rng.image(4) // 2 + 128, levels=2)
    yield Case("a step", signal=np.repeat(rng.permutation(9)[:2] + 1.0, [3, 5]), levels=3)
    yield Case("a constant", signal=np.full(8, rng.uniform(1, 9)), levels=3)


@question(close(dtype="float"))
def haar_inverse(rng: Draw) -> Cases:
    yield Case("one level", coefficients=rng.normal(size=10), levels=1)
    yield Case("two levels", coefficients=rng.normal(size=12), levels=2)
    yield Case("all the way", coefficients=rng.normal(size=16), levels=4)
    yield Case("integers", coefficients=rng.integers(-50, 50, 24), levels=3)
    yield Case("no levels", coefficients=rng.normal(size=5), levels=0)
    yield Case("four integers", coefficients=rng.permutation(9)[:4] + 1, levels=1)
    yield Case("uint8", coefficients=rng.image(8), levels=2)


# The handout prints the taps to six places, and those must do. Details can be small beside them.
same_half = close(atol=1e-4)


def same_middle(got: Any, expected: Any, case: Case) -> Findings:
    """Leaves out the two values that reach round the ends."""
    yours = np.array(expected, float)
    yours[1:-1] = as_array(got, yours.shape)[1:-1]
    yield from same_half(yours, expected, case)


@question(parts(approximation=same_half, detail=same_half))
def db2_split(rng: Draw) -> Cases:
    yield Case("sixteen values", signal=rng.normal(size=16))
    yield Case("ten values", signal=rng.normal(size=10))
    yield Case("four values", signal=rng.normal(size=4))
    yield Case("uint8", signal=rng.image(30))
    yield Case("ramp", signal=rng.uniform(1, 2) * np.arange(12) + rng.uniform(-5, 5))
    for name, signal, detail in [
        ("approximation of a spike", np.eye(8)[3] * rng.integers(1, 99), unchecked),
        ("approximation of noise", rng.normal(size=12), unchecked),
        ("a spike", np.eye(8)[4] * rng.integers(1, 99), same_middle),
        ("noise", rng.normal(size=14), same_middle),
    ]:
        case = Case(f"away from the ends, {name}", signal=signal)
        yield case.compared(parts(approximation=same_middle, detail=detail))


def with_our_split(answer: Callable, image: np.ndarray) -> Any:
    """Hands you a `split` that gives (even samples, odd samples - even samples / 2)."""

    def split(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = np.array(signal, float)
        if values.ndim != 1:
            raise ValueError(f"split needs a 1-D array, but got the shape {values.shape}")
        return values[::2], values[1::2] - values[::2] / 2

    return answer(image, split)


@question(parts(LL=close(), LH=close(), HL=close(), HH=close()), probe=with_our_split)
def subbands(rng: Draw) -> Cases:
    yield Case("square", image=rng.normal(size=(6, 6)))
    yield Case("wide", image=rng.normal(size=(4, 10)))
    yield Case("tall, uint8", image=rng.image(12, 8))
    corners = parts(LL=close(), LH=unchecked, HL=unchecked, HH=close())
    yield Case("LL and HH, one block", image=rng.normal(size=(2, 2))).compared(corners)
    yield Case("LL and HH, wide", image=rng.normal(size=(4, 6))).compared(corners)


@question(close())
def gabor_kernel(rng: Draw) -> Cases:
    def case(name: str, size: int, theta: float, **more: float) -> Case:
        wavelength, sigma = rng.uniform(4, 8), rng.uniform(1.5, 3)
        return Case(name, size=size, wavelength=wavelength, theta=theta, sigma=sigma, **more)

    yield case("upright stripes", 7, 0.0)
    yield case("turned", 11, rng.uniform(0.3, 1.2))
    yield case("odd", 9, rng.uniform(1.9, 2.8), phase=np.pi / 2)
    yield case("long", 13, rng.uniform(0.3, 1.2), gamma=rng.uniform(0.3, 0.6))
    yield case("all at once", 9, rng.uniform(-1.2, -0.3), phase=rng.uniform(0.5, 1.2), gamma=1.5)


# Zero-sum kernels cancel large values, which costs float32 up to 2e-5 of the peak.
same_scores = close(rtol=2e-4)


def scores_and_winner(
    names: tuple[str, str], sign: int, same_winner: Comparison, scored: Comparison = same_scores
) -> Comparison:
    """A stack of scores, then its winner at each pixel, which is free where two nearly tie."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        scores, winner = as_parts(got, *names)
        ranked = np.sort(sign * np.asarray(expected[0]), axis=0)
        clear = ranked[-1] - ranked[-2] > 1e-3 * np.abs(ranked).max()
        winner = np.where(clear, as_array(winner, clear.shape), expected[1])
        both = parts(**{names[0]: scored, names[1]: same_winner})
        yield from both((scores, winner), expected, case)

    return compare


def same_energy_inside(got: Any, expected: Any, case: Case) -> Findings:
    yours, reach = np.array(expected, float), case.inputs["bank"].shape[-1] // 2
    middle = np.s_[:, reach:-reach, reach:-reach]
    yours[middle] = as_array(got, yours.shape)[middle]
    yield from same_scores(yours, expected, case)


def energy_and_directions(got: Any, expected: Any, case: Case) -> Findings:
    # uint8 can go wrong in many ways, but all of them fail on just these images.
    symptom = "uint8" if case.inputs["image"].dtype == np.uint8 else None
    compare = scores_and_winner(("energy", "directions"), 1, angles(np.pi))
    for finding in compare(got, expected, case):
        yield replace(finding, symptom=symptom)


@question(energy_and_directions)
def stripe_directions(rng: Draw) -> Cases:
    def case(name: str, image: np.ndarray, count: int, size: int) -> Case:
        thetas = (rng.permutation(count) + rng.uniform(0, 0.4, count)) * np.pi / count
        phases = (0, np.pi / 2)
        bank = np.array(
            [[cv2.getGaborKernel((size, size), 2, t, 5, 1, p) for p in phases] for t in thetas]
        )
        bank -= bank.mean(axis=(2, 3), keepdims=True)
        return Case(name, image=image, bank=bank, thetas=thetas)

    yield case("two angles", rng.normal(size=(9, 12)), 2, 5)
    yield case("uint8", rng.image(13, 10), 4, 7)
    yield case("bricks", rng.crop(load_image("brick"), 16, 22), 6, 9)
    yield case("grass", rng.crop(load_image("grass"), 15, 14).astype(float), 3, 9)
    for name, image, count, size in [
        ("small", rng.normal(size=(4, 5)), 2, 3),
        ("three angles", rng.normal(size=(8, 7)), 3, 5),
        ("float32", rng.normal(size=(9, 10)).astype(np.float32), 2, 7),
        ("signed integers", rng.integers(-99, 99, (7, 9)), 2, 5),
    ]:
        inner = case(f"energy away from the border, {name}", np.asarray(image), count, size)
        yield inner.compared(parts(energy=same_energy_inside, directions=unchecked))
    winners = scores_and_winner(("energy", "directions"), 1, angles(np.pi), unchecked)
    yield case("directions alone", rng.normal(size=(6, 7)), 3, 5).compared(winners)


@question(scores_and_winner(("distances", "labels"), -1, exact()))
def label_textures(rng: Draw) -> Cases:
    def case(name: str, textures: list[str], height: int, width: int, window: int) -> Case:
        photos = [load_image(texture) for texture in textures]
        image = np.hstack([rng.crop(photo, height, width) for photo in photos[::-1]])
        samples = [rng.crop(photo, 26 + n, 30 - n) for n, photo in enumerate(photos)]
        return Case(name, image=image, samples=samples, window=window)

    yield case("two textures", ["brick", "grass"], 26, 15, 9)
    yield case("three textures", ["gravel", "brick", "grass"], 27, 12, 15)
    yield case("no averaging", ["gravel", "brick"], 29, 13, 1)
    labels_alone = scores_and_winner(("distances", "labels"), -1, exact(), unchecked)
    yield case("labels alone", ["grass", "brick"], 26, 14, 5).compared(labels_alone)
    yield case("labels alone, three textures", ["brick", "gravel", "grass"], 26, 10, 7).compared(
        labels_alone
    )
