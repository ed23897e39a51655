from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    as_array,
    as_numbers,
    as_parts,
    at_most,
    close,
    mean_near,
    rate_near,
    require,
    within,
)
from cvcourse.scenes.fashion import small_items
from cvcourse.scenes.templates import Templates


def in_a_bowl(
    answer: Callable, steepness: Any, noise: Any, start: Any, rates: Any, **options: float
) -> Any:
    """Calls your optimiser with gradient(p) = steepness * p + the next row of noise."""
    calls = 0

    def gradient(p: np.ndarray) -> np.ndarray:
        nonlocal calls
        calls += 1
        return steepness * np.asarray(p) + noise[(calls - 1) % len(noise)]

    path = answer(gradient, start, rates, *options.values())
    if noise.any() and calls != len(rates):
        raise ValueError(f"gradient was called {calls} times in {len(rates)} steps")
    return path


def same_path(got: Any, expected: Any, case: Case) -> Findings:
    path = as_numbers(got)
    if path.shape == expected.shape and len(path) > 2:
        text = "The path holds the same point after every step."
        yield require(np.any(path[1:] != path[-1]), text, "one point")
    yield from close()(got, expected, case)


def bowl(rng: Draw, shape: tuple, steps: int, scale: float = 1, noise: float = 0) -> dict:
    return {
        "steepness": scale * rng.uniform(0.3, 3, shape),
        "noise": scale * rng.normal(0, noise, (steps + 1, *shape)),
        "start": rng.choice([-1, 1], shape) * rng.uniform(1, 3, shape),
        "rates": np.geomspace(rng.uniform(0.2, 0.3), 0.02, steps),
    }


def descents(rng: Draw) -> Iterator[Case]:
    yield Case("a constant rate", **bowl(rng, (2,), 6) | {"rates": np.full(6, 0.15)})
    yield Case("a falling rate", **bowl(rng, (4,), 9))
    yield Case("a matrix, noisy gradients", **bowl(rng, (3, 5), 25, noise=1))
    yield Case("an integer start", **bowl(rng, (3,), 5) | {"start": rng.integers(1, 9, 3)})
    yield Case("no steps", **bowl(rng, (3,), 0))


@question(same_path, probe=in_a_bowl)
def plain_descent(rng: Draw) -> Cases:
    yield from descents(rng)


@question(same_path, probe=in_a_bowl)
def momentum_descent(rng: Draw) -> Cases:
    yield from descents(rng)
    yield Case("another beta", **bowl(rng, (2, 3), 8), beta=rng.uniform(0.3, 0.7))
    yield Case("a beta of 0", **bowl(rng, (3,), 4), beta=0.0)


@question(same_path, probe=in_a_bowl)
def adam_descent(rng: Draw) -> Cases:
    yield from descents(rng)
    yield Case("gradients as small as eps", **bowl(rng, (4,), 6, scale=1e-8))
    flat = bowl(rng, (4,), 5)
    flat["steepness"][1] = 0
    yield Case("a gradient of 0", **flat)
    options = {"beta1": rng.uniform(0.4, 0.7), "beta2": rng.uniform(0.8, 0.9), "eps": 0.3}
    yield Case("other settings", **bowl(rng, (2, 3), 12, noise=1), **options)


def drawn_alike(got: Any, expected: Any, case: Case) -> Findings:
    weights, spread = as_array(got, case.inputs["shape"]), np.std(expected)
    # Two samples of 50,000 differ in deviation by 0.45% at one sigma, so 6% is 13 sigma.
    ratio = weights.std() / spread
    what = f"The standard deviation is {weights.std():.3g}, not {spread:.3g}. Its relative error"
    yield within(ratio - 1, 0.06, what, f"{ratio:.1f} times as wide")
    yield mean_near(weights, 0, spread, "The mean", "off centre")
    what = "The share of weights within one standard deviation of 0"
    yield rate_near(np.abs(weights) < weights.std(), 0.6827, what, "not normal")
    distinct = np.unique(weights).size > weights.size / 2
    yield require(distinct, "Most weights are copies of others.")


def three_draws(answer: Callable, shape: tuple, scheme: str, seed: int) -> tuple:
    """Calls your function twice with one generator, then with a new one of the same seed."""
    first, second = np.random.default_rng(seed), np.random.default_rng(seed)
    return tuple(answer(shape, scheme, rng) for rng in (first, first, second))


def follows_the_generator(got: Any, expected: Any, case: Case) -> Findings:
    draws = as_parts(got, "first", "second", "first again")
    first, second, again = (as_array(draw, case.inputs["shape"]) for draw in draws)
    yield from drawn_alike(first, expected[0], case)
    yield require(np.any(first != second), "Two calls gave the same weights. Draw from `rng`.")
    yield require(np.all(first == again), "The same seed gave other weights. Draw from `rng`.")


@question(drawn_alike)
def init_weights(rng: Draw) -> Cases:
    for scheme in ("xavier", "kaiming"):
        narrowing = int(rng.integers(85, 110)), int(rng.integers(600, 700))
        widening = int(rng.integers(280, 330)), int(rng.integers(12, 20)), 3, 5
        yield Case(f"{scheme}, linear", shape=narrowing, scheme=scheme, rng=rng.seeded())
        yield Case(f"{scheme}, convolution", shape=widening, scheme=scheme, rng=rng.seeded())
    shape = int(rng.integers(500, 600)), int(rng.integers(100, 130))
    case = Case("it uses rng", shape=shape, scheme="kaiming", seed=rng.seeded().seed)
    yield case.probed(three_draws).compared(follows_the_generator)


@question(close())
def step_schedule(rng: Draw) -> Cases:
    yield Case("the default factor", rate=rng.uniform(0.1, 1), steps=12, every=4)
    for name, steps, every in (
        ("cut short", 17, 5),
        ("every step", 6, 1),
        ("no time to decay", 4, 9),
    ):
        rate, factor = rng.uniform(0.001, 0.1), rng.uniform(0.4, 0.8)
        yield Case(name, rate=rate, steps=steps, every=every, factor=factor)
    yield Case("an integer rate", rate=int(rng.integers(1, 50)), steps=7, every=2, factor=0.3)


def same_steps(steps: slice) -> Comparison:
    def compare(got: Any, expected: Any, case: Case) -> Findings:
        rates = expected.copy()
        rates[steps] = as_array(got, expected.shape)[steps]
        yield from close()(rates, expected, case)

    return compare


@question(close())
def cosine_schedule(rng: Draw) -> Cases:
    yield Case("the cosine alone", peak=rng.uniform(0.1, 1), steps=9)
    for name, inputs in [
        ("a warm-up", {"peak": rng.uniform(0.001, 0.01), "steps": 20, "warmup": 6}),
        (
            "a warm-up and a floor",
            {"peak": rng.uniform(0.5, 1), "steps": 31, "warmup": 5, "floor": 0.2},
        ),
    ]:
        yield Case(f"{name}: the rise", **inputs).compared(same_steps(slice(inputs["warmup"])))
        yield Case(f"{name}: the fall", **inputs).compared(
            same_steps(slice(inputs["warmup"], None))
        )
    for name, steps, warmup in (
        ("a floor", 12, 0),
        ("a warm-up of one step", 6, 1),
        ("nearly all warm-up", 8, 7),
    ):
        peak, floor = rng.uniform(0.5, 1), rng.uniform(0.1, 0.3)
        yield Case(name, peak=peak, steps=steps, warmup=warmup, floor=floor)


def on_noisy_gradients(
    answer: Callable, images: Any, labels: Any, steps: int, batch_size: int, scale: float, rng: Any
) -> tuple:
    """Has your function learn the templates of these images, from zeros, and counts its calls."""
    problem = Templates(images, labels)
    noisy, calls = problem.noisy_gradient(batch_size, rng), 0

    def gradient(weights: np.ndarray) -> np.ndarray:
        nonlocal calls
        calls += 1
        return scale * noisy(weights)

    weights = answer(gradient, np.zeros(problem.shape), steps)
    return weights, calls


def closes_the_gap(got: Any, expected: Any, case: Case) -> Findings:
    problem, budget = Templates(case.inputs["images"], case.inputs["labels"]), case.inputs["steps"]
    weights, calls = as_parts(got, "weights", "calls")
    weights = as_numbers(weights)
    text = f"The shape is {weights.shape}, expected {problem.shape}."
    yield require(weights.ndim != 3, text, "a path")
    text = "The weights have blown up: the steps are too long for gradients of this size."
    yield require(np.all(np.abs(weights) < 100), text, "blown up")
    weights, calls = as_array(weights, problem.shape), as_array(calls, ())
    text = f"It asked for {calls:g} gradients; {budget} are allowed."
    yield require(calls <= budget, text, "over budget")
    arrived = np.linalg.norm(weights) > 0.78 * np.linalg.norm(problem.best())
    yield at_most(problem.gap(weights), 0.008, "The gap", "restless" if arrived else "too slow")


@question(closes_the_gap, probe=on_noisy_gradients)
def minimise(rng: Draw) -> Cases:
    # A well-chosen schedule leaves 0.0041 with a deviation of 0.0004, and Adam at the best
    # constant rate that we found leaves 0.012 or more. For one that leaves 0.0052, a gamma curve
    # fitted to 600 runs puts the chance of missing the bar at about 1e-7.
    fashion = load_arrays("fashion")
    for name, steps, size, scale in (("400 steps", 400, 128, 1), ("a larger loss", 800, 64, 1000)):
        images, labels = small_items(fashion, rng.permutation(10).tolist(), 200, rng)
        options = {"steps": steps, "batch_size": size, "scale": scale, "rng": rng.seeded()}
        yield Case(name, images=images, labels=labels, **options)
