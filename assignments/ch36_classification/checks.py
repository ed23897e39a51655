from collections.abc import Callable
from typing import Any

import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Findings,
    all_of,
    as_array,
    as_numbers,
    as_parts,
    at_least,
    close,
    exact,
    fields,
    keeps_to_budget,
    parts,
    require,
)
from cvcourse.scenes.fashion import small_items


@question(exact())
def confusion_matrix(rng: Draw) -> Cases:
    for name, present, classes, count, dtype in [
        ("three classes", [0, 1, 2], 3, 40, np.int64),
        ("absent classes", [0, 2, 3], 6, 50, np.int64),
        ("uint8, many classes", range(20), 20, 200, np.uint8),
        ("uint8, many items", [0, 1], 2, 1500, np.uint8),
        ("no items", [0], 3, 0, np.int64),
    ]:
        labels, guesses = rng.choice(present, (2, count)).astype(dtype)
        predictions = np.where(rng.random(count) < 0.4, labels, guesses)
        yield Case(name, labels=labels, predictions=predictions, num_classes=classes)
    true, said = rng.integers(0, 3, 30), rng.integers(1, 4, 30)
    yield Case("predicted but never true", labels=true, predictions=said, num_classes=4)


@question(parts(tp=exact(), fp=exact(), fn=exact(), tn=exact()))
def count_outcomes(rng: Draw) -> Cases:
    yield Case("two classes", matrix=rng.choice(90, (2, 2), replace=False) + 1)
    matrix = rng.integers(1, 30, (4, 4)) + 100 * np.eye(4, dtype=int)
    without_tn = parts(tp=exact(), fp=exact(), fn=exact(), tn=all_of())
    yield Case("four classes, without TN", matrix=matrix).compared(without_tn)
    yield Case("a class never predicted", matrix=rng.integers(1, 50, (3, 3)) * [1, 0, 1])
    true_ones = parts(tp=exact(), fp=all_of(), fn=all_of(), tn=exact())
    matrix = rng.integers(0, 500, (10, 10))
    yield Case("ten classes, TP and TN alone", matrix=matrix).compared(true_ones)
    yield Case("one class", matrix=rng.integers(1, 900, (1, 1)))


@question(fields(close()))
def class_metrics(rng: Draw) -> Cases:
    for name, zeros, metric in [
        ("precision", [], "precision"),
        ("recall", [], "recall"),
        ("F1", [], "f1"),
        ("specificity", [], "specificity"),
        ("a class never predicted", ["tp", "fp"], "precision"),
        ("a class never true", ["tp", "fn"], "recall"),
        ("a class never right", ["tp"], "f1"),
        ("nothing but one class", ["fp", "tn"], "specificity"),
        ("an absent class", ["tp", "fp", "fn"], None),
    ]:
        counts = {key: rng.integers(1, 60, 4) for key in ("tp", "fp", "fn", "tn")}
        for key in zeros:
            counts[key][2] = 0
        case = Case(name, **counts)
        yield case.compared(fields(all_of(), **{metric: close()})) if metric else case
    tp, fp, fn, tn = rng.integers([[1], [0], [0], [1]], [[2], [2], [2], [3]], (4, 12))
    tp[0], fp[0], fn[0] = 1, 0, 0
    yield Case("very few items", tp=tp, fp=fp, fn=fn, tn=tn)


def beside_the_labels(answer: Callable, labels: Any, num_classes: int) -> Any:
    """Calls your function, and uses the result together with `labels`."""
    import torch

    weights = answer(labels, num_classes)
    if isinstance(weights, torch.Tensor):
        torch.cat([weights.flatten(), labels])  # fails if it is on another device
    return weights


@question(close(), probe=beside_the_labels, tensors=True)
def class_weights(rng: Draw) -> Cases:
    for name, least in [
        ("one starved class", [60, 5, 40]),
        ("a class absent", [9, 0, 30, 2]),
        ("the last classes absent", [4, 25, 0, 0]),
        ("a class of one item", [20, 35, 10, 50, 1]),
        ("one class only", [0, 7, 0]),
    ]:
        counts = [int(rng.integers(n, 2 * n)) if n else 0 for n in least]
        labels = rng.permutation(np.repeat(np.arange(len(least), dtype=np.int64), counts))
        yield Case(name, labels=labels, num_classes=len(least))


def with_its_gradient(answer: Callable, scores: Any, labels: Any, weights: Any) -> dict:
    """Takes your loss, and its gradient with respect to the scores."""
    from cvcourse import probes

    loss, gradient = probes.loss_and_gradient(answer, scores, labels, weights)
    return {"the loss": loss, "its gradient": gradient}


def same_loss(got: Any, expected: Any, case: Case) -> Findings:
    for finding in fields(close())(got, expected, case):
        # Whatever small number guards a logarithm, it leaves a finite loss that is too low.
        if finding.failed and expected["the loss"] > 25 and isinstance(got, dict):
            loss = as_numbers(got.get("the loss", np.nan))
            if np.all((loss > 0) & (loss < expected["the loss"])):
                finding.symptom = "capped"
        yield finding


@question(same_loss, probe=with_its_gradient, tensors=True)
def weighted_loss(rng: Draw) -> Cases:
    for name, labels, weights, spread in [
        ("equal weights", [2, 0, 1, 1, 0], [1.0, 1, 1], 1),
        ("unequal weights", [0, 3, 0, 1, 0, 2, 0], [0.4, 2, 3, 9], 2),
        ("as many items as classes", [2, 0, 0], [0.5, 2, 6], 1),
        ("a weight of 0", [1, 0, 2, 1, 2, 2], [3, 0, 0.5], 1),
        ("scores in the hundreds", [0, 1, 2, 2, 1, 0, 0, 0], [1.0, 5, 2], 200),
        ("a batch of one", [1], [2.0, 7, 1, 3], 1),
    ]:
        scores = rng.normal(0, spread, (len(labels), len(weights))).astype(np.float32)
        # The first item is badly wrong, so neither the loss nor its gradient is ever near 0.
        scores[0, labels[0]] = scores[0].min() - spread
        given = {"labels": np.array(labels, np.int64), "weights": np.array(weights, np.float32)}
        yield Case(name, scores=scores, **given)


def train_then_predict(answer: Callable, images: Any, labels: Any, steps: int, tests: Any) -> tuple:
    """Trains with your function, then has the model classify `tests`, which it has not seen."""
    import torch
    from torch.optim.optimizer import register_optimizer_step_pre_hook

    from cvcourse import probes

    def before_step(optimizer: Any, *arguments: Any) -> None:
        rates = [float(group["lr"]) for group in optimizer.param_groups]
        if not isinstance(optimizer, torch.optim.Adam) or not np.allclose(rates, 0.01):
            raise probes.NotAsDescribed("this question asks for Adam at a constant rate of 0.01")

    with probes.watching_training() as training, register_optimizer_step_pre_hook(before_step):
        model = answer(images, labels, steps)
    scores, blends = (probes.predict(model, x) for x in (tests, (tests[:50] + tests[50:100]) / 2))
    return scores, blends, training.steps, training.stale_gradients


def finds_every_class(got: Any, expected: Any, case: Case) -> Findings:
    scores, blends, steps, stale = as_parts(got, "scores", "blends", "steps", "stale gradients")
    steps, budget = as_array(steps, ()), case.inputs["steps"]
    yield require(steps == budget, f"It took {steps:g} optimiser steps, not {budget}.")
    yield from keeps_to_budget(steps, budget, stale)
    truth, starved = case.truth["labels"], case.truth["starved"]
    classes = int(truth.max()) + 1
    scores, blends = as_array(scores, (len(truth), classes)), as_array(blends, (50, classes))
    # A linear model gives the mean of two pictures the mean of their scores.
    bend = np.abs(blends - (scores[:50] + scores[50:100]) / 2).max()
    text = "The model is not one linear layer. Leave out any hidden layer or softmax."
    yield require(bend <= 0.01 * np.abs(scores).max(), text)
    predicted = scores.argmax(1)
    found = [np.mean(predicted[truth == kind] == kind) for kind in range(classes)]
    symptom = "starved" if np.argmin(found) == starved else None
    if np.mean(predicted == starved) > 1.1 / classes:
        symptom = "overdone"
    what = (
        f"The recalls are {np.round(found, 2).tolist()}, and class {starved} is the starved one. "
        "The lowest"
    )
    yield at_least(min(found), 0.5, what, symptom)


@question(finds_every_class, probe=train_then_predict, tensors=True)
def train_balanced(rng: Draw) -> Cases:
    # A right answer's lowest recall is about 0.8 with a deviation of 0.03, so the bar is ten
    # deviations away. With no correction it is under 0.05. The model and the rate are fixed
    # because a hidden layer or a high rate brings both kinds of answer close to the bar.
    for name, kinds in (("four classes", [5, 7, 8, 9]), ("five classes", [1, 5, 7, 8, 9])):
        classes = rng.permutation(kinds).tolist()
        counts = [20 if kind == 7 else 500 for kind in classes]
        images, labels = small_items(load_arrays("fashion"), classes, counts, rng)
        tests, truth = small_items(rng.held_out("fashion"), classes, 150, rng)
        case = Case(name, images=images, labels=labels, steps=100, tests=tests)
        yield case.knowing(labels=truth, starved=classes.index(7))
