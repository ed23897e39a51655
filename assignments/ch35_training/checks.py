import itertools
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
    fields,
    keeps_to_budget,
    rate_near,
    require,
    within,
)
from cvcourse.scenes.fashion import snapshots


def beside_the_originals(answer: Callable, images: Any, shifts: Any, flips: Any) -> Any:
    """Calls your function, and puts the result in one batch with `images`."""
    import torch

    moved = answer(images, shifts, flips)
    if isinstance(moved, torch.Tensor):
        torch.cat([moved.flatten(), images.flatten()])  # fails if it is on another device
    return moved


@question(close(), probe=beside_the_originals, tensors=True)
def shift_and_flip(rng: Draw) -> Cases:
    for name, shape, shifts, flips in [
        ("mirrored only", (1, 4, 5), [(0, 0), (0, 0)], [True, False]),
        ("mirrored only, in colour", (3, 2, 4), [(0, 0), (0, 0)], [False, True]),
        ("right, within a black margin", (1, 5, 6), [(1, 0), (2, 0)], [False] * 2),
        ("up, within a black margin", (1, 6, 5), [(0, -2), (0, -1)], [False] * 2),
        ("right and down", (1, 5, 7), [(2, 1), (0, 3), (1, 0)], [False] * 3),
        ("left and up", (2, 6, 4), [(-1, -2), (-3, 0)], [False] * 2),
        (
            "both, in colour",
            (3, 5, 8),
            [(2, -1), (-3, 2), (1, 1), (0, -2)],
            [True, True, False, True],
        ),
        ("nearly out of the frame", (2, 4, 6), [(5, -3), (-5, 3)], [False, True]),
        ("a batch of one", (1, 3, 4), [(-1, 1)], [True]),
    ]:
        images = rng.uniform(0.1, 1, (len(flips), *shape)).astype(np.float32)
        if name.endswith("margin"):
            images *= np.pad(np.ones(np.subtract(shape[1:], 4), np.float32), 2)
        yield Case(name, images=images, shifts=np.array(shifts, np.int64), flips=np.array(flips))


def two_draws(answer: Callable, images: Any, max_shift: int) -> list:
    """Calls your function twice on the same images."""
    import torch

    from cvcourse import probes

    draws = [answer(images, max_shift) for _ in range(2)]
    for draw in draws:
        pair = isinstance(draw, (tuple, list)) and len(draw) == 2
        if not pair or not all(isinstance(part, torch.Tensor) for part in draw):
            raise probes.NotAsDescribed("expected two tensors, (shifts, flips)")
        if draw[0].is_floating_point() or draw[1].dtype != torch.bool:
            raise probes.NotAsDescribed("the shifts should be int64, and the flips bool")
        for part in draw:
            torch.stack([part, part.to(images.device)])  # fails if it is on another device
    return [*draws[0], *draws[1]]


DRAWS = "shifts", "flips", "next shifts", "next flips"


def shifts_are_fair(got: Any, expected: Any, case: Case) -> Findings:
    count, reach = len(case.inputs["images"]), case.inputs["max_shift"]
    shifts = as_array(as_parts(got, *DRAWS)[0], (count, 2))
    for name, values in (("dx", shifts[:, 0]), ("dy", shifts[:, 1])):
        found = np.unique(values)
        text = f"Among {count} images, {name} takes only the values {found[:12].tolist()}."
        symptom = "one for all" if found.size == 1 else f"from {found[0]} to {found[-1]}"
        yield require(np.array_equal(found, np.arange(-reach, reach + 1)), text, symptom)
    for dx, dy in itertools.product(range(-reach, reach + 1), repeat=2):
        hits = np.all(shifts == (dx, dy), axis=1)
        yield rate_near(hits, (2 * reach + 1) ** -2, f"The share shifted by {dx, dy}", "uneven")


def flips_are_fair(got: Any, expected: Any, case: Case) -> Findings:
    flips = as_array(as_parts(got, *DRAWS)[1], (len(case.inputs["images"]),))
    yield rate_near(flips == 1, 0.5, "The share of mirrored images", "unfair flips")


def moves_are_fair(got: Any, expected: Any, case: Case) -> Findings:
    yield from all_of(shifts_are_fair, flips_are_fair)(got, expected, case)
    count, reach = len(case.inputs["images"]), case.inputs["max_shift"]
    shifts, next_shifts = (as_array(draw, (count, 2)) for draw in got[::2])
    flips, next_flips = (as_array(draw, (count,)) for draw in got[1::2])
    chance = 1 / (2 * reach + 1) ** 2
    for dx, dy, flip in itertools.product(*[range(-reach, reach + 1)] * 2, (False, True)):
        hits = np.all(shifts == (dx, dy), axis=1) & (flips == flip)
        yield rate_near(hits, chance / 2, f"The share with the move {dx, dy, flip}", "uneven")
    same = np.all(shifts == next_shifts, axis=1) & (flips == next_flips)
    yield rate_near(same, chance / 2, "The share of moves repeated by the next call", "repeats")


@question(moves_are_fair, probe=two_draws, tensors=True)
def random_moves(rng: Draw) -> Cases:
    for name, reach, comparison in [
        ("max_shift 1", 1, moves_are_fair),
        ("max_shift 2, the shifts alone", 2, shifts_are_fair),
        ("max_shift 3, the shifts alone", 3, shifts_are_fair),
        ("the flips alone", 2, flips_are_fair),
        ("max_shift 0", 0, moves_are_fair),
    ]:
        images = np.zeros((rng.integers(15000, 20000), 1, 4, 5), np.float32)
        yield Case(name, images=images, max_shift=reach).compared(comparison)


def twice_and_backwards(answer: Callable, x: Any, p: float, training: bool) -> tuple:
    """Calls your function twice, and takes the gradient of the first output's sum."""
    import torch

    from cvcourse import probes

    leaf = x.clone().requires_grad_()
    given = leaf.clone()
    first, second = answer(given, p, training), answer(x, p, training)
    if not isinstance(first, torch.Tensor):
        raise probes.NotAsDescribed(f"expected a tensor, but got {type(first).__name__}")
    if not first.requires_grad:
        raise probes.NotAsDescribed("no gradient can flow back from the output")
    return first, second, torch.autograd.grad(first.sum(), leaf, materialize_grads=True)[0]


def once(answer: Callable, x: Any, p: float, training: bool) -> Any:
    """Calls your function on an x that needs a gradient."""
    from cvcourse import probes

    out = answer(x.clone().requires_grad_().clone(), p, training)
    if not getattr(out, "requires_grad", True):
        raise probes.NotAsDescribed("no gradient can flow back from the output")
    return out


def count_zeros(answer: Callable, x: Any, p: float, training: bool) -> Any:
    """Calls your function, and marks the zeros in its output."""
    return answer(x, p, training) == 0


def drops_that_share(got: Any, expected: Any, case: Case) -> Findings:
    zeros = as_array(got, case.inputs["x"].shape)
    yield rate_near(zeros, case.inputs["p"], "The share of zeros", "share")


def drops_fairly(got: Any, expected: Any, case: Case) -> Findings:
    x, p = case.inputs["x"], case.inputs["p"]
    draws = as_parts(got, "output", "next output", "gradient")
    out, again = (as_array(draw, x.shape) for draw in draws[:2])
    finite = np.isfinite(as_numbers(draws[2])).all()
    yield require(finite, "The output is finite, but its gradient is not.", "NaN gradient")
    gradient = as_array(draws[2], x.shape)
    dropped = out == 0
    what = "The share of zeros"
    yield require(p < 1 or dropped.all(), f"{what} is {dropped.mean():.3g}, not 1.", "share")
    yield rate_near(dropped, p, what, "share")
    gains = (out / x)[~dropped]
    what = (
        f"Survivors are multiplied by about {gains.mean() if gains.size else 0:.4g}. The relative "
        "error"
    )
    yield within(gains * (1 - p) - 1, 1e-4, what, "scale")
    for axis in range(x.ndim):
        rows = np.moveaxis(dropped, axis, 0)
        what = f"The share of neighbours along axis {axis} that are dropped together"
        yield rate_near(rows[:-1:2] & rows[1::2], p * p, what, "shared")
    yield rate_near(dropped & (again == 0), p * p, "The share dropped by both calls", "repeats")
    yield within(gradient - out / x, 1e-3, "The largest error in the gradient", "gradient")


@question(drops_fairly, probe=twice_and_backwards, tensors=True)
def dropout(rng: Draw) -> Cases:
    for name, shape, p, training in [
        ("a batch of vectors", (100, 120), rng.uniform(0.2, 0.35), True),
        ("feature maps, most dropped", (8, 6, 16, 18), rng.uniform(0.65, 0.8), True),
        ("one long vector", (12000,), rng.uniform(0.1, 0.2), True),
        ("evaluation", (20, 30), rng.uniform(0.3, 0.7), False),
        ("p of 0", (20, 30), 0.0, True),
        ("p of 1", (20, 30), 1.0, True),
        ("evaluation with a p of 1", (20, 30), 1.0, False),
    ]:
        # No input is 0, so every 0 in the output was dropped.
        x = (rng.choice([-1, 1], shape) * rng.uniform(0.5, 2, shape)).astype(np.float32)
        case = Case(name, x=x, p=p, training=training)
        yield case if training and p else case.probed(once).compared(close())
    for name, p in [
        ("the share alone, few dropped", rng.uniform(0.1, 0.45)),
        ("the share alone, most dropped", rng.uniform(0.55, 0.9)),
    ]:
        case = Case(name, x=np.ones((200, 200), np.float32), p=p, training=True)
        yield case.probed(count_zeros).compared(drops_that_share)


def on_a_model(answer: Callable, layers: list, strength: float) -> dict:
    """Makes a model with these parameters, and takes your penalty and its gradients."""
    import torch
    from torch import nn

    from cvcourse import probes

    model = nn.Sequential()
    for weight, *bias in layers:
        if weight.ndim == 1:
            layer: Any = nn.LayerNorm(len(weight))
        elif weight.ndim == 2:
            layer = nn.Linear(*weight.shape[::-1])
        else:
            layer = nn.Sequential(
                nn.Conv2d(weight.shape[1], len(weight), weight.shape[2:]), nn.ReLU()
            )
        owner = layer[0] if weight.ndim == 4 else layer
        owner.weight, owner.bias = nn.Parameter(weight), nn.Parameter(*bias) if bias else None
        model.append(layer)
    penalty = answer(model, strength)
    if not isinstance(penalty, torch.Tensor) or not penalty.requires_grad:
        raise probes.NotAsDescribed("expected a tensor through which gradients can flow")
    named = dict(model.named_parameters())
    found = torch.autograd.grad(penalty.sum(), list(named.values()), materialize_grads=True)
    labels = [f"the gradient of {name}" for name in named]
    return {"the penalty": penalty, **dict(zip(labels, found, strict=True))}


@question(fields(close()), probe=on_a_model, tensors=True)
def weight_penalty(rng: Draw) -> Cases:
    models: list[tuple[str, list]] = [
        ("one layer, no bias", [[(3, 5)]]),
        ("two layers, no biases", [[(4, 2)], [(1, 4)]]),
        ("a convolution, no bias", [[(2, 1, 2, 3)]]),
        ("two layers", [[(4, 6), (4,)], [(1, 4), (1,)]]),
        ("a convolution", [[(4, 2, 3, 3), (4,)], [(3, 4), (3,)]]),
        ("a normalisation layer", [[(5, 3)], [(5,), (5,)], [(2, 5), (2,)]]),
    ]
    for name, shapes in models:
        layers = [[rng.normal(size=shape).astype(np.float32) for shape in each] for each in shapes]
        yield Case(name, layers=layers, strength=rng.uniform(0.01, 0.5))


def on_given_batches(
    answer: Callable, epochs: list, validation: tuple, max_epochs: int, patience: int, rate: float
) -> dict:
    """Fits a small model with SGD, where batches() gives the next of `epochs`, then examines it."""
    import torch
    from torch import nn

    from cvcourse import probes

    # Batch normalisation acts differently in the two modes, and keeps running statistics.
    norm, linear = nn.BatchNorm1d(4, momentum=rate, affine=False), nn.Linear(4, 2)
    model = probes.as_module(nn.Sequential(norm, linear)).double().eval()
    for parameter in model.parameters():
        nn.init.zeros_(parameter)
    optimizer, supply = torch.optim.SGD(model.parameters(), rate), itertools.cycle(epochs)
    losses = answer(model, optimizer, lambda: list(next(supply)), validation, max_epochs, patience)
    return {
        "the validation losses": losses,
        "the weights that the model is left with": linear.weight,
        "the running means that the model is left with": norm.running_mean,
        "model.training at the end": model.training,
    }


@question(fields(close()), probe=on_given_batches, tensors=True)
def fit(rng: Draw) -> Cases:
    def pair(size: int, honest: bool = True) -> tuple[np.ndarray, np.ndarray]:
        labels = rng.permutation(np.arange(size, dtype=np.int64) % 2)
        x = (2 * labels[:, None] - 1) * [1, -1, 1, -1] + rng.normal(0, 0.1, (size, 4))
        return x, labels if honest else 1 - labels

    # An epoch of n batches with true labels takes the validation loss about n notches down, and
    # one with false labels (negative n) takes it up. None ends on the best notch so far.
    for name, plan, max_epochs, patience, rate in [
        ("it keeps improving", [2, 1, 3, 1], 4, 2, 0.01),
        ("it stops early", [2, 3, -1, -2, 4, 2], 9, 2, 0.01),
        ("a setback, then a new best", [3, -2, 1, 3, -3, 1, 1, 3, 2], 12, 3, 0.01),
        ("the best is not the last", [2, 3, -2, 1, 4], 4, 5, 0.01),
        ("the first epoch is the best", [-1, -2, 5], 6, 1, 0.01),
        ("an equal loss is no improvement", [1], 9, int(rng.integers(2, 7)), 0.0),
        ("one epoch", [3], 1, 1, 0.01),
    ]:
        epochs = [[pair(6 + 2 * i, n > 0) for i in range(abs(n))] for n in plan]
        options = {"max_epochs": max_epochs, "patience": patience, "rate": rate}
        yield Case(name, epochs=epochs, validation=pair(10), **options)


def train_then_predict(answer: Callable, attempts: list, steps: int, tests: Any) -> list:
    """Trains on each (images, labels, validation) of `attempts`, then classifies unseen `tests`."""
    from torch import nn

    from cvcourse import probes

    def refuse(gradient: Any) -> None:
        raise probes.NotAsDescribed("the validation pictures are being trained on")

    results = []
    for images, labels, validation in attempts:
        watched = validation[0].clone().requires_grad_()
        watched.register_hook(refuse)
        with probes.watching_training() as training:
            model = answer(images, labels, (watched, validation[1]), steps)
        if any(isinstance(layer, nn.Conv2d) for layer in probes.as_module(model).modules()):
            raise probes.NotAsDescribed("this question allows no convolutions")
        seen, again, unseen = (probes.predict(model, x) for x in (images, images, tests))
        results.append((seen, again, unseen, training.steps))
    return results


def share_right(scores: Any, labels: np.ndarray) -> float:
    return np.mean(as_array(scores, (len(labels), 6)).argmax(1) == labels)


def generalises(got: Any, expected: Any, case: Case) -> Findings:
    runs = []
    results = as_parts(got, "first attempt", "second attempt")
    for result, (_, labels, _) in zip(results, case.inputs["attempts"], strict=True):
        seen, again, unseen, steps = as_parts(result, "seen", "seen again", "unseen", "steps")
        yield from keeps_to_budget(steps, case.inputs["steps"])
        first, second = (as_array(scores, (len(labels), 6)) for scores in (seen, again))
        text = "In evaluation mode, the same pictures got other scores. Is dropout still on?"
        yield require(np.abs(first - second).max() <= 1e-3 * np.abs(first).max(), text)
        runs.append((share_right(unseen, case.truth["labels"]), share_right(seen, labels), steps))
    on_unseen, on_seen, steps = max(runs)
    what = (
        f"After {steps:g} steps, the better network's accuracy on its training images is "
        f"{on_seen:.2f}. On new ones it"
    )
    symptom = "memorised" if on_seen > on_unseen + 0.3 else "learned little"
    yield at_least(on_unseen, 0.68, what, symptom)


# Memorising gives 0.52. A sound run gives 0.83, but an early stop can be unlucky: of 200 runs, two
# were under 0.75, and none under 0.72. That tail suggests under one miss in a thousand, so two
# independent runs both miss less than once in a million.
@question(generalises, probe=train_then_predict, tensors=True)
def train_on_few(rng: Draw) -> Cases:
    classes = rng.permutation([0, 1, 4, 7, 8, 9]).tolist()
    attempts = []
    for _ in range(2):
        images, labels = snapshots(load_arrays("fashion"), classes, 22, rng)
        by_class = np.argsort(labels, kind="stable").reshape(6, 22)
        train, check = (rng.permutation(part.ravel()) for part in np.split(by_class, [12], axis=1))
        attempts.append((images[train], labels[train], (images[check], labels[check])))
    tests, truth = snapshots(rng.held_out("fashion"), classes, 150, rng)
    yield Case("twelve of each", attempts=attempts, steps=300, tests=tests).knowing(labels=truth)
