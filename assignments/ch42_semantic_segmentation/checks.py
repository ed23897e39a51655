from collections.abc import Callable, Iterator
from dataclasses import replace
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
    fields,
    keeps_to_budget,
    parts,
)
from cvcourse.scenes.nuclei import micrograph, three_classes


def label_maps(rng: Draw, shape: tuple, classes: list[int], dtype: type = np.int64) -> dict:
    """A truth in which the first class is the most common, and a guess that is often right."""
    truth, wild = rng.choice([classes[0], *classes], (2, *shape)).astype(dtype)
    right = rng.random(shape) < rng.uniform(0.3, 0.7)
    return {"predicted": np.where(right, truth, wild), "truth": truth}


def scored_maps(rng: Draw) -> Iterator[tuple[str, int, dict]]:
    """A name, the number of classes and the inputs."""
    yield "one image", 3, label_maps(rng, (23, 31), [0, 1, 2])
    yield "a small batch, with nothing ignored", 2, label_maps(rng, (2, 4, 5), [0, 1])

    maps = label_maps(rng, (29, 37), list(range(21)), np.uint8)
    maps["truth"][:, : rng.integers(5, 15)] = 255
    maps["predicted"][:20, :4] = 255
    yield "21 classes in uint8, and ignored pixels", 21, maps

    maps = label_maps(rng, (3, 17, 19), [1, 0, 2, 3])
    maps["truth"][0, 3:] = -1
    maps["predicted"][0] = maps["truth"][0].clip(0)  # perfect, but with few labelled pixels
    yield "an uneven batch, ignoring -1", 4, {**maps, "ignore": -1}


@question(close())
def pixel_accuracy(rng: Draw) -> Cases:
    for name, _, inputs in scored_maps(rng):
        yield Case(name, **inputs)


@question(parts(mean=close(), ious=close()))
def mean_iou(rng: Draw) -> Cases:
    for name, classes, inputs in scored_maps(rng):
        yield Case(name, **inputs, num_classes=classes)
    yield Case("classes in neither map", **label_maps(rng, (19, 14), [0, 2, 3]), num_classes=5)

    maps = label_maps(rng, (16, 21), [0, 1])
    maps["truth"][2, 3:9], maps["predicted"][9:12, 5] = 2, 3
    yield Case("classes in only one map", **maps, num_classes=4)

    maps = label_maps(rng, (15, 18), [2, 0])
    maps["truth"][:4], maps["predicted"][:2] = 255, 1
    yield Case("a class only on ignored pixels", **maps, num_classes=3)


def loss_and_gradient(
    answer: Callable, scores: Any, labels: Any, weights: Any, **options: int
) -> dict:
    """Calls pixel_loss, and has autograd find its gradient with respect to the scores."""
    from cvcourse import probes

    loss, gradient = probes.loss_and_gradient(answer, scores, labels, weights, **options)
    return {"the loss": loss, "the gradient": gradient}


def survives_huge_scores(got: Any, expected: Any, case: Case) -> Findings:
    # float32 holds a score of 300 only to 3e-5, and that error goes into an exponent.
    for finding in fields(close(1e-3))(got, expected, case):
        yield replace(finding, symptom="unstable")


@question(fields(close()), probe=loss_and_gradient, tensors=True)
def pixel_loss(rng: Draw) -> Cases:
    def batch(n: int, k: int, h: int, w: int, spread: float = 2) -> dict:
        return {
            "scores": rng.normal(0, spread, (n, k, h, w)).astype(np.float32),
            "labels": rng.permutation(np.arange(n * h * w) % k).reshape(n, h, w),
            "weights": rng.permutation(np.arange(k) + rng.uniform(0.4, 0.9, k)).astype(np.float32),
        }

    yield Case("equal weights", **batch(2, 3, 4, 5) | {"weights": np.ones(3, np.float32)})
    yield Case("class weights", **batch(1, 4, 5, 3))
    inputs = batch(3, 2, 4, 6)
    inputs["labels"][0, 1:] = 255
    yield Case("ignored pixels", **inputs)
    inputs = batch(2, 5, 6, 4)
    inputs["labels"][1] = -1
    yield Case("a whole image ignored, as -1", **inputs, ignore=-1)
    yield Case("huge scores", **batch(2, 3, 5, 7, spread=100)).compared(survives_huge_scores)


def under_given_weights(
    answer: Callable, num_classes: int, widths: tuple, weights: dict, x: Any
) -> dict:
    """Builds your network, gives it these weights, and runs x forwards and backwards."""
    from cvcourse import probes

    # In float64, so that rounding cannot change which of two near-equal values wins a pool.
    model = probes.as_module(answer(num_classes, widths)).double()
    # Layers in a plain list are still float32, and would fail with a puzzling message.
    if len(list(model.parameters())) < len(weights):
        raise probes.NotAsDescribed(
            "PyTorch finds too few weights and biases in the network. Is a layer or a bias "
            "missing, or are layers kept in a plain list?"
        )
    return probes.outputs_and_gradients(model, weights, x)


def networks(rng: Draw, with_decoder: bool) -> Cases:
    for name, classes, widths, shape in [
        ("three levels", 3, (4, 6, 8), (2, 1, 12, 16)),
        ("odd sides", 2, (5, 4, 7), (1, 1, 15, 10)),
        ("two levels", 4, (6, 6), (3, 1, 6, 8)),
        ("four levels", 5, (3, 6, 4, 7), (1, 1, 17, 26)),
        ("one level", 2, (7,), (2, 1, 5, 4)),
    ]:
        layers = {
            f"encoder's level {level}": (after, before, 3, 3)
            for level, (before, after) in enumerate(pairwise((1, *widths)))
        }
        for level in reversed(range(len(widths) - 1 if with_decoder else 0)):
            layers[f"decoder's level {level}"] = (widths[level], sum(widths[level:][:2]), 3, 3)
        layers["1x1 convolution"] = (classes, widths[0 if with_decoder else -1], 1, 1)
        weights = {}
        for layer, size in layers.items():
            weights[f"weights of the {layer}"] = rng.normal(0, np.prod(size[1:]) ** -0.5, size)
            weights[f"bias of the {layer}"] = rng.normal(0.1, 0.2, size[0])
        x = rng.normal(size=shape)
        yield Case(name, num_classes=classes, widths=widths, weights=weights, x=x)


@question(fields(close()), probe=under_given_weights, tensors=True)
def FCN(rng: Draw) -> Cases:
    yield from networks(rng, with_decoder=False)


@question(fields(close()), probe=under_given_weights, tensors=True)
def UNet(rng: Draw) -> Cases:
    yield from networks(rng, with_decoder=True)


def train_then_segment(
    answer: Callable, image: Any, labels: Any, steps: int, new_image: Any
) -> tuple:
    """Trains with your function, then has the network label `new_image`, which it has not seen."""
    from cvcourse import probes

    with probes.watching_training() as training:
        model = answer(image, labels, steps)
    scores = probes.predict(model, new_image[None, None])
    if scores.shape[1] != 3:
        raise probes.NotAsDescribed(f"the network scores {scores.shape[1]} classes, not 3")
    return scores[0].argmax(0), training.steps, training.stale_gradients


def outlines_nuclei(got: Any, expected: Any, case: Case) -> Findings:
    predicted, steps, stale = as_parts(got, "predictions", "steps", "stale gradients")
    yield from keeps_to_budget(steps, case.inputs["steps"], stale)
    # The pixels are sorted by true class, so each class is a stretch between two planted marks.
    marks = case.truth["marks"]
    said = as_array(predicted, case.inputs["new_image"].shape).ravel()[case.truth["order"]]
    agreement = []
    for k, (start, end) in enumerate(pairwise(marks)):
        places = np.flatnonzero(said == k)
        before, through = np.searchsorted(places, [start, end])
        agreement.append((through - before) / (before + end - start + len(places) - through))
    what = "The IoUs are {:.2f} (background), {:.2f} (inside) and {:.2f} (rim). Their mean"
    symptom = "learned little" if np.mean(agreement) < 0.45 else None
    # On the harder split, the text's recipe gives 0.73 with a deviation of 0.015, and 0.67 at worst
    # in 200 runs. The bar is 12 deviations away, and still above the 0.52 of a threshold, which
    # draws no rims.
    yield at_least(np.mean(agreement), 0.55, what.format(*agreement), symptom)


@question(outlines_nuclei, probe=train_then_segment, tensors=True)
def train_segmenter(rng: Draw) -> Cases:
    image, instances = micrograph(load_arrays("nuclei"))
    new_image, hidden = micrograph(rng.held_out("nuclei"))
    classes = three_classes(hidden).ravel()
    order = np.argsort(classes, kind="stable")
    yield Case(
        "new nuclei", image=image, labels=three_classes(instances), steps=300, new_image=new_image
    ).knowing(order=order, marks=np.searchsorted(classes[order], np.arange(4)))
