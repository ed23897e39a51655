from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    all_of,
    as_array,
    as_parts,
    at_least,
    close,
    fields,
    gradients,
    keeps_to_budget,
    parts,
)
from cvcourse.scenes.fashion import scatter_items


def conv_layers(rng: Draw) -> Iterator[tuple[str, np.ndarray, np.ndarray, dict, tuple]]:
    """A name, x, w, the options and the output's shape."""
    for name, x, w, options, out in [
        ("one channel", (1, 1, 5, 7), (1, 1, 3, 3), {}, (3, 5)),
        ("batch and channels", (2, 3, 6, 5), (4, 3, 3, 2), {}, (4, 4)),
        ("padding", (2, 2, 4, 6), (3, 2, 3, 5), {"stride": 1, "padding": 2}, (6, 6)),
        ("stride", (3, 2, 7, 9), (2, 2, 3, 3), {"stride": 2, "padding": 0}, (3, 4)),
        (
            "stride leaves a remainder",
            (2, 3, 8, 6),
            (2, 3, 2, 4),
            {"stride": 3, "padding": 1},
            (3, 2),
        ),
        ("1x1 kernel", (2, 4, 3, 5), (3, 4, 1, 1), {"stride": 1, "padding": 1}, (5, 7)),
    ]:
        yield name, rng.normal(size=x), rng.normal(size=w), options, (x[0], w[0], *out)


@question(close())
def conv2d_forward(rng: Draw) -> Cases:
    for name, x, w, options, _ in conv_layers(rng):
        has_bias = name not in ("one channel", "padding", "stride")
        yield Case(name, x=x, w=w, b=has_bias * rng.normal(size=len(w)) + 0.0, **options)


# One bias's gradient is a single sum that may all but cancel, so its peak is no guide alone.
@question(gradients("dx", "dw", "db", atol=2e-5))
def conv2d_backward(rng: Draw) -> Cases:
    right, skip = close(atol=2e-5), all_of()
    for name, x, w, options, out in conv_layers(rng):
        inputs = {"dout": rng.normal(size=out), "x": x, "w": w, **options}
        yield Case(f"{name}: dx", **inputs).compared(parts(dx=right, dw=skip, db=skip))
        yield Case(f"{name}: dw and db", **inputs).compared(parts(dx=skip, dw=right, db=right))


def pool_layers(rng: Draw) -> Iterator[tuple[str, dict, tuple]]:
    """A name, the inputs and the output's shape."""
    for name, x, size, stride, out in [
        ("2x2", rng.random((2, 3, 4, 6)), 2, 2, (2, 3)),
        ("overlapping", rng.random((2, 2, 5, 7)), 3, 1, (3, 5)),
        ("a remainder", rng.normal(size=(1, 2, 8, 10)), 3, 2, (3, 4)),
        ("gaps, all negative", rng.uniform(-9, -1, (3, 1, 8, 5)), 2, 3, (3, 2)),
        ("ties", rng.integers(0, 3, (2, 2, 6, 8)).astype(float), 2, 2, (3, 4)),
    ]:
        yield name, {"x": x, "size": size, "stride": stride}, (*x.shape[:2], *out)


@question(close())
def max_pool_forward(rng: Draw) -> Cases:
    for name, inputs, _ in pool_layers(rng):
        yield Case(name, **inputs)


@question(close())
def max_pool_backward(rng: Draw) -> Cases:
    for name, inputs, out in pool_layers(rng):
        yield Case(name, dout=rng.normal(size=out), **inputs)


def under_given_weights(answer: Callable, num_classes: int, weights: dict, x: Any) -> dict:
    """Builds SmallCNN(num_classes), gives it these weights, and runs x forwards and backwards."""
    from cvcourse import probes

    # In float64, so that rounding cannot change which of two near-equal values wins a pool.
    return probes.outputs_and_gradients(probes.as_module(answer(num_classes)).double(), weights, x)


@question(fields(close()), probe=under_given_weights, tensors=True)
def SmallCNN(rng: Draw) -> Cases:
    for name, classes, shape in [
        ("28x28", 4, (2, 1, 28, 28)),
        ("odd sides", 10, (3, 1, 13, 18)),
        ("a batch of one", 3, (1, 1, 9, 4)),
    ]:
        layers = {"first convolution": (8, 1, 5, 5), "second convolution": (16, 8, 3, 3)}
        layers |= {"third convolution": (32, 16, 3, 3)}
        weights = {}
        for layer, size in {**layers, "linear layer": (classes, 32)}.items():
            weights[f"{layer}'s weights"] = rng.normal(0, np.prod(size[1:]) ** -0.5, size)
            weights[f"{layer}'s bias"] = rng.normal(0, 0.5, size[0])
        yield Case(name, num_classes=classes, weights=weights, x=rng.normal(size=shape))


def train_then_predict(answer: Callable, images: Any, labels: Any, steps: int, tests: Any) -> tuple:
    """Trains with your function, then has the network classify `tests`, which it has not seen."""
    from cvcourse import probes

    with probes.watching_training() as training:
        model = answer(images, labels, steps)
    scores, classes = probes.predict(model, tests), int(labels.max()) + 1
    if scores.shape[1:] != (classes,):
        raise probes.NotAsDescribed(
            f"an image's scores have the shape {tuple(scores.shape[1:])}, for {classes} classes"
        )
    return scores.argmax(1), training.steps, training.stale_gradients


def generalises(got: Any, expected: Any, case: Case) -> Findings:
    predicted, steps, stale = as_parts(got, "predictions", "steps", "stale gradients")
    yield from keeps_to_budget(steps, case.inputs["steps"], stale)
    right = as_array(predicted, case.truth["labels"].shape) == case.truth["labels"]
    in_centre, in_corners = right[:100].mean(), right[100:].mean()
    symptom = "centre only" if in_centre > 0.8 else "learned little"
    what = f"The accuracy in the centre is {in_centre:.2f}. In the corners it"
    # On four classes, the text's recipe gives 0.94 with a deviation of 0.019, so the bar is 12
    # deviations away. On three it gives 0.98.
    yield at_least(in_corners, 0.7, what, symptom if in_corners < 0.5 else None)


@question(generalises, probe=train_then_predict, tensors=True)
def train_classifier(rng: Draw) -> Cases:
    for name, kinds, steps in (
        ("three classes", [1, 8, 9], 200),
        ("four classes", [0, 1, 7, 8], 250),
    ):
        classes = rng.permutation(kinds).tolist()
        images, labels = scatter_items(load_arrays("fashion"), classes, 600, "centre", rng)
        order = np.argsort(labels, kind="stable")
        unseen = rng.held_out("fashion")
        centre = scatter_items(unseen, classes, 100, "centre", rng)
        corners = scatter_items(unseen, classes, 300, "corners", rng)
        tests, truth = (np.concatenate(pair) for pair in zip(centre, corners, strict=True))
        yield Case(
            name, images=images[order], labels=labels[order], steps=steps, tests=tests
        ).knowing(labels=truth)
