from collections.abc import Callable
from copy import deepcopy
from itertools import pairwise
from typing import Any

import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    as_array,
    as_parts,
    at_least,
    close,
    each,
    exact,
    one_part,
    parts,
    require,
)
from cvcourse.scenes.fashion import pick_vectors
from cvcourse.scenes.two_classes import ring_and_disc

# A small array's values are sums of terms near 1 that may all but cancel, so its peak is no guide.
near = close(atol=2e-5)
by_layer = each(near, "layer")

NETWORKS: list[tuple[str, int, list[int], dict]] = [
    ("one hidden layer", 6, [2, 4, 1], {}),
    ("a single layer", 4, [3, 2], {}),
    ("deep", 5, [3, 6, 4, 5, 2], {"activation": "relu"}),
    ("every side is 4", 4, [4, 4, 4, 4], {}),
    ("tanh", 7, [2, 5, 3, 2], {"activation": "tanh"}),
    ("tanh, one example", 1, [4, 3, 1], {"activation": "tanh"}),
]


def layers(rng: Draw, sizes: list[int]) -> dict[str, list[np.ndarray]]:
    return {
        "weights": [rng.normal(0, 0.7, shape) for shape in pairwise(sizes)],
        "biases": [rng.normal(0, 0.5, size) for size in sizes[1:]],
    }


@question(parts(scores=near, inputs=by_layer))
def mlp_forward(rng: Draw) -> Cases:
    for name, count, sizes, options in NETWORKS:
        given = {"x": rng.normal(size=(count, sizes[0])), **layers(rng, sizes), **options}
        for part in ("scores", "inputs"):
            comparison = one_part(part, scores=near, inputs=by_layer)
            yield Case(f"{name}: {part}", **given).compared(comparison)


@question(parts(W=near, b=near))
def collapse_layers(rng: Draw) -> Cases:
    yield Case("two layers", **layers(rng, [3, 5, 2]))
    yield Case("one layer", **layers(rng, [2, 3]))
    yield Case("square layers", **layers(rng, [3, 3, 3, 3]))
    yield Case("deep, with a bottleneck", **layers(rng, [4, 5, 1, 3, 2]))


@question(parts(dweights=by_layer, dbiases=by_layer))
def mlp_backward(rng: Draw) -> Cases:
    # The backward pass needs only the values that each layer saw, so any that the activation can
    # give will serve.
    for name, count, sizes, options in NETWORKS:
        inputs = [rng.normal(size=(count, sizes[0]))]
        for size in sizes[1:-1]:
            values = rng.uniform(-0.9, 0.9, (count, size))
            inputs.append(values if "tanh" in name else 2 * values.clip(0))
        dscores, weights = rng.normal(size=(count, sizes[-1])), layers(rng, sizes)["weights"]
        for part in ("dweights", "dbiases"):
            case = Case(
                f"{name}: {part}", dscores=dscores, inputs=inputs, weights=weights, **options
            )
            yield case.compared(one_part(part, dweights=by_layer, dbiases=by_layer))


def with_a_sum_of_waves(answer: Callable, **given: Any) -> Any:
    """Calls your function with the forward and backward passes of a model that adds up waves."""

    def forward(x: np.ndarray, weights: list, biases: list) -> tuple:
        angles = [n * x + b for n, b in enumerate(biases, start=1)]
        return sum(W * np.sin(angle) for W, angle in zip(weights, angles, strict=True)), angles

    def backward(dscores: np.ndarray, inputs: list, weights: list) -> tuple:
        heights = np.einsum("nk,ink->ik", dscores, np.sin(inputs))[:, None]
        shifts = np.einsum("nk,ink,ijk->ik", dscores, np.cos(inputs), weights)
        return list(heights), list(shifts)

    return answer(*given.values(), forward, backward)


@question(parts(weights=by_layer, biases=by_layer, losses=near), probe=with_a_sum_of_waves)
def train_mlp(rng: Draw) -> Cases:
    for name, outputs, depth, lengths, lr in [
        ("one step", 1, 2, [10], 0.7),
        ("three scores", 3, 2, [4] * 6, 0.2),
        ("batches of different lengths", 2, 3, [6, 3, 1, 8], 0.3),
        ("one layer, many steps", 1, 1, [5] * 30, 0.1),
    ]:
        yield Case(
            name,
            x=rng.uniform(-3, 3, (10, outputs)),
            targets=rng.integers(0, 2, (10, outputs)).astype(float),
            weights=list(rng.normal(size=(depth, 1, outputs))),
            biases=list(rng.normal(size=(depth, outputs))),
            batches=[rng.permutation(10)[:length] for length in lengths],
            lr=lr,
        )


def with_recorded_runs(answer: Callable, runs: dict, **given: Any) -> tuple:
    """Calls your function with a `fit` that looks its scores up in `runs[width][seed]`."""
    calls = []

    def fit(width: int, seed: int) -> np.ndarray:
        calls.append((width, seed))
        return runs[width][seed].copy()

    return answer(fit, *given.values()), len(calls)


def sweeps_once(got: Any, expected: Any, case: Case) -> Findings:
    result, calls = as_parts(got, "result", "calls")
    yield from parts(table=close(), enough=exact())(result, expected[0], case)
    calls = as_array(calls, ())
    yield require(calls == expected[1], f"`fit` was called {calls:g} times, not {expected[1]}.")


@question(sweeps_once, probe=with_recorded_runs)
def capacity_sweep(rng: Draw) -> Cases:
    # The mistakes of each try, out of 32, so that every accuracy is exact in binary.
    for name, target, mistakes in [
        ("rising", 0.9, {1: [12, 9, 16], 2: [0, 5, 1], 4: [2, 0, 0], 8: [1, 0, 0]}),
        ("not sorted", 0.8, {9: [1, 0], 2: [14, 3], 5: [2, 4], 7: [3, 9]}),
        ("exactly on target", 0.75, {3: [9, 2, 1, 1], 4: [3, 8, 0, 1], 6: [0, 1, 0, 0]}),
        ("never enough, one try", 1.0, {2: [int(rng.integers(4, 15))], 3: [1]}),
    ]:
        labels, extra = rng.permutation(32) % 2, int(rng.integers(0, 50))
        runs = {}
        for width, counts in mistakes.items():
            says_one = np.array([labels ^ (rng.permutation(32) < count) for count in counts])
            # In two cases some scores are exactly 0, which means class 0.
            highest = 0 if name in ("rising", "exactly on target") else -1
            low = rng.integers(-2, highest + 1, says_one.shape)
            runs[width + extra] = np.where(says_one, rng.uniform(0.1, 2, low.shape), low)[..., None]
        yield Case(
            name, runs=runs, labels=labels, widths=list(runs), tries=len(counts), target=target
        )


def classifies_new_examples(got: Any, expected: Any, case: Case) -> Findings:
    weights, biases = as_parts(got, "weights", "biases")
    given = *as_parts(weights, "W1", "W2"), *as_parts(biases, "b1", "b2")
    shapes = [np.shape(array) for array in (*expected[0], *expected[1])]
    W1, W2, b1, b2 = map(as_array, given, shapes)
    guesses = np.argmax((case.truth["x"] @ W1 + b1).clip(0) @ W2 + b2, axis=1)
    symptom = "learned little"
    if np.allclose(W1, W1[:, :1]):
        symptom = "units alike"
    elif not b2.any():
        symptom = "untrained"
    share = np.mean(guesses == case.truth["labels"])
    yield at_least(share, case.truth["bar"], "On new examples, the accuracy", symptom)


def trained_twice(answer: Callable, **given: Any) -> tuple:
    """Calls your function twice, with generators that have the same seed."""
    return answer(*deepcopy(given).values()), answer(*given.values())


def classifies_and_repeats(got: Any, expected: Any, case: Case) -> Findings:
    first, second = as_parts(got, "first", "second")
    yield from classifies_new_examples(first, expected[0], case)
    repeat = parts(weights=by_layer, biases=by_layer)(second, first, case)
    text = "Two calls with the same seed gave different networks."
    yield require(not any(finding.failed for finding in repeat), text, "not repeatable")


@question(classifies_new_examples)
def learn_classes(rng: Draw) -> Cases:
    # Over 60 seeds, the suggested recipe always got the whole ring right, and 78.3% of the clothes
    # with a deviation of 1.1%. Three other sound recipes never fell below 74%.
    def task(name: str, seen: tuple, unseen: tuple, hidden: int, bar: float) -> Case:
        x, labels = (array[np.argsort(seen[1], kind="stable")] for array in seen)
        case = Case(name, x=x, labels=labels, hidden=hidden, rng=rng.seeded())
        return case.knowing(x=unseen[0], labels=unseen[1], bar=bar)

    hidden = int(rng.integers(12, 25))
    ring = task("the ring", ring_and_disc(200, rng), ring_and_disc(400, rng), hidden, 0.9)
    yield ring.probed(trained_twice).compared(classifies_and_repeats)
    classes = rng.permutation(10).tolist()
    clothes = pick_vectors(load_arrays("fashion"), classes, 3000, rng)
    unseen = pick_vectors(rng.held_out("fashion"), classes, 2000, rng)
    yield task("ten kinds of clothing", clothes, unseen, 32, 0.68)
