from collections.abc import Callable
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
    exact,
    fields,
    keeps_to_budget,
    parts,
)
from cvcourse.scenes.nuclei import micrograph, touching_pairs, training_tiles
from cvcourse.scenes.small_networks import offset_network


@question(close())
def offset_targets(rng: Draw) -> Cases:
    crop = rng.crop(micrograph(load_arrays("nuclei"))[1][60:112, 36:120], 40, 60)
    yield Case("real nuclei", instances=crop)
    corner = np.zeros((8, 11), np.int64)
    top, left = rng.integers(0, 3, 2)
    corner[top : top + 6, left], corner[top, left : left + rng.integers(5, 8)] = 1, 1
    corner[top + 1 : top + 4, left + 1 : left + 3] = 2
    yield Case("an L round a block", instances=corner)
    numbers = np.array([0, 3, 40, 255], np.uint8)
    yield Case("uint8 with gaps, in pieces", instances=rng.choice(numbers, (9, 7)))
    yield Case("no background", instances=rng.integers(1, 4, (5, 8)))
    yield Case("no objects", instances=np.zeros((4, 6), np.int64))


def loss_and_gradient(answer: Callable, predicted: Any, targets: Any, foreground: Any) -> dict:
    """Calls offset_loss, and has autograd find its gradient with respect to `predicted`."""
    import torch

    from cvcourse import probes

    leaf = predicted.clone().requires_grad_()
    loss = answer(leaf.clone(), targets, foreground)
    flows = isinstance(loss, torch.Tensor) and loss.requires_grad
    if not flows and foreground.any():  # with no foreground, a constant 0 is right
        raise probes.NotAsDescribed("the loss must be a tensor through which a gradient can flow")
    gradient = torch.autograd.grad(loss.sum(), leaf)[0] if flows else torch.zeros_like(leaf)
    return {"the loss": loss, "the gradient": gradient}


@question(fields(close()), probe=loss_and_gradient, tensors=True)
def offset_loss(rng: Draw) -> Cases:
    for name, counts, shape in [
        ("one image", [12], (5, 7)),
        ("an uneven batch", [20, 3, 9], (6, 4)),
        ("one image is empty", [0, 8], (3, 5)),
        ("a single pixel", [1], (4, 3)),
        ("no foreground", [0, 0], (3, 4)),
    ]:
        masks = [rng.permutation(np.prod(shape)).reshape(shape) < count for count in counts]
        targets = rng.normal(0, 3, (len(counts), 2, *shape)).astype(np.float32)
        # No error is near 0, where its gradient changes sign.
        errors = rng.choice([-1, 1], targets.shape) * rng.uniform(1.5, 5, targets.shape)
        predicted = (targets + errors).astype(np.float32)
        yield Case(name, predicted=predicted, targets=targets, foreground=np.stack(masks))


def pointing_at(rng: Draw, shape: tuple[int, int], places: Any) -> dict:
    """One foreground pixel for each of the places, (x, y). The background points at itself."""
    foreground, offsets = np.zeros(shape, bool), rng.uniform(-0.3, 0.3, (2, *shape))
    for index, (x, y) in zip(rng.permutation(foreground.size), places, strict=False):
        row, column = divmod(index, shape[1])
        foreground[row, column], offsets[:, row, column] = True, (x - column, y - row)
    return {"foreground": foreground, "offsets": offsets}


def same_centres(got: Any, expected: Any, case: Case) -> Findings:
    yield from exact()(as_array(got, (None, 2)), as_array(expected, (None, 2)), case)


@question(parts(votes=exact(), centres=same_centres))
def vote_for_centres(rng: Draw) -> Cases:
    x, y = rng.integers(4, 7, 2).tolist()
    border = [(-1, y, 6), (17, y, 6), (x, -1, 6), (x, 12, 6), (16, 11, 5), (0, y + 2, 4), (x, 0, 3)]
    square = [(x, y, 9), (x + 2, y - 2, 8), (x - 2, y + 2, 7), (x + 3, y, 6), (x, y + 3, 5)]
    square += [(x, y + 2, 8)]  # inside a disc too, but not inside a square that is a row short
    crowd = [(1 + 3 * (i % 5), 1 + 4 * (i // 5), n) for i, n in enumerate(rng.permutation(12) + 2)]
    # Each pile is (x, y, how many votes).
    for name, piles, min_votes, radius in [
        ("two objects", [(x, y, 9), (x + 1, y, 4), (x + 8, y + 3, 14), (1, 10, 2)], 3, 2),
        ("exactly min_votes", [(x, y, 5), (x + 7, 1, 4), (x + 5, 10, 7)], 5, 1),
        ("the cleared square", square, 2, 2),
        ("ties", [(x + 6, 1, 6), (x, y, 6), (x + 1, y - 1, 6), (1, 10, 6)], 4, 1),
        ("votes outside", border, 3, 1),
        ("a peak in the corner", [(1, 0, 9), (0, 2, 6), (x + 6, y, 5), (16, 11, 4)], 2, 3),
        ("many objects", crowd, 3, 1),
        ("radius 0", [(x, y, 3), (x + 1, y, 2), (x, y + 1, 1)], 1, 0),
        ("no foreground", [], 1, 2),
    ]:
        places = [pile[:2] + rng.uniform(-0.4, 0.4, 2) for pile in piles for _ in range(pile[2])]
        yield Case(name, **pointing_at(rng, (12, 17), places), min_votes=min_votes, radius=radius)
    heap = np.add((x, y + 3), rng.uniform(-0.4, 0.4, (rng.integers(270, 300), 2)))
    yield Case("a large object", **pointing_at(rng, (16, 21), heap), min_votes=5, radius=2)


@question(exact("integer"))
def assign_pixels(rng: Draw) -> Cases:
    shape = (13, 16)
    for name, count, margin in [
        ("three centres", 3, 0),
        ("many centres", 12, 0),
        ("pointing outside", 6, 4),
        ("one centre", 1, 0),
        ("no centres", 0, 0),
    ]:
        cells = rng.choice(13 * 16, count, replace=False)
        centres = np.column_stack([cells % 16, cells // 16])
        # With these fractions, no two squared distances to whole-numbered centres are within 3e-4.
        fractions = rng.choice([-1, 1], (170, 2)) * np.sqrt([2, 3]) / 4
        places = rng.integers(-margin, (16 + margin, 13 + margin), (170, 2)) + fractions
        yield Case(name, **pointing_at(rng, shape, places), centres=centres)
    x = int(rng.integers(4, 10))
    places = rng.integers((x - 1, 0), (x + 2, 13), (60, 2))
    yield Case(
        "ties", **pointing_at(rng, shape, places), centres=np.array([[x + 3, 5], [x - 3, 5]])
    )
    centres = rng.permutation(np.argwhere(np.ones((20, 15))))
    places = centres[::10] + rng.uniform(-0.3, 0.3, (30, 2))
    yield Case("300 centres", **pointing_at(rng, (15, 20), places), centres=centres)


@question(close())
def roi_align(rng: Draw) -> Cases:
    def boxes(*rows: list[float]) -> np.ndarray:
        return np.reshape(rows, (-1, 4)) + rng.uniform(-0.3, 0.3, (len(rows), 4))

    for name, shape, used, options in [
        ("one sample", (1, 7, 9), boxes([1.4, 2.4, 7.4, 5.6]), {"size": 3, "samples": 1}),
        ("channels and boxes", (3, 8, 11), boxes([1, 1, 9, 5], [4, 2, 7, 7]), {"size": 4}),
        ("stride", (2, 9, 7), boxes([6, 9, 22, 30]), {"size": 2, "stride": 4, "samples": 3}),
        ("smaller than a cell", (2, 5, 6), boxes([22, 13, 26, 19]), {"size": 3, "stride": 8}),
        ("sticking out", (2, 6, 8), boxes([-3, -2, 4, 3], [5, 2, 11, 9]), {"size": 3}),
        ("whole numbers", (1, 5, 7), np.array([[3.0, 1, 7, 5]]), {"size": 4, "samples": 1}),
        ("no boxes", (2, 4, 5), boxes(), {"size": 3}),
    ]:
        yield Case(name, features=rng.normal(size=shape), boxes=used, **options)


def under_given_weights(
    answer: Callable, num_classes: int, weights: dict, crops: Any, classes: Any
) -> dict:
    """Builds your MaskHead, gives it these weights, and runs the crops forwards and backwards."""
    from torch import nn

    from cvcourse import probes

    class WithClasses(nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.head = probes.as_module(answer(crops.shape[1], num_classes))

        def forward(self, x: Any) -> Any:
            return self.head(x, classes)

    # In float64, so that rounding cannot switch a ReLU on or off.
    return probes.outputs_and_gradients(WithClasses().double(), weights, crops)


@question(fields(close()), probe=under_given_weights, tensors=True)
def MaskHead(rng: Draw) -> Cases:
    for name, count, classes, shape in [
        ("three classes", 3, [2, 0, 1, 2], (4, 5, 7, 7)),
        ("one class", 1, [0, 0], (2, 1, 4, 4)),
        ("one box", 4, [3], (1, 3, 5, 5)),
    ]:
        weights = {}
        for layer, size, outputs in [
            ("first convolution", (16, shape[1], 3, 3), 16),
            ("second convolution", (16, 16, 3, 3), 16),
            ("transposed convolution", (16, 8, 2, 2), 8),
            ("1x1 convolution", (count, 8, 1, 1), count),
        ]:
            weights[f"{layer}'s weights"] = rng.normal(0, np.prod(size[1:]) ** -0.5, size)
            weights[f"{layer}'s bias"] = rng.normal(0, 0.3, outputs)
        crops = rng.normal(size=shape)
        yield Case(name, num_classes=count, weights=weights, crops=crops, classes=np.array(classes))


def train_then_separate(
    answer: Callable, images: Any, instances: Any, steps: int, pairs: Any, new_image: Any
) -> tuple:
    """Trains a new network with your function, then separates nuclei that it has not seen."""
    from cvcourse import probes

    network = offset_network()
    # The search for GPU faults gives up on a long loop, and must reach the function that follows.
    steps = 2 if images.is_meta else steps
    with probes.watching_training() as training:
        separate = answer(probes.as_module(network), images, instances, steps)
    if not callable(separate) or separate is network:
        raise probes.NotAsDescribed("expected a function from an image to its instance map")
    *split, whole = (separate(image.clone()) for image in (*pairs, new_image))
    return split, whole, training.steps, training.stale_gradients


def count(labels: np.ndarray) -> int:
    return int(np.count_nonzero(np.unique(labels)))


def found(labels: np.ndarray, truth: np.ndarray) -> int:
    """How many true nuclei share over a third of their joint areas with an instance: IoU > 1/2."""
    total = 0
    for number in np.unique(truth[truth > 0]):
        covering = labels[truth == number]
        names, shared = np.unique(covering, return_counts=True)
        best = names[shared.argmax()]
        total += bool(best and 3 * shared.max() > covering.size + np.sum(labels == best))
    return total


def separates_nuclei(got: Any, expected: Any, case: Case) -> Findings:
    split, whole, steps, stale = as_parts(got, "pairs", "micrograph", "steps", "stale gradients")
    yield from keeps_to_budget(steps, case.inputs["steps"], stale)
    pairs, truth = case.truth["pairs"], case.truth["instances"]
    whole, split = as_array(whole, truth.shape), as_array(split, pairs.shape)
    per_tile = np.mean([count(tile) for tile in split])
    both = np.mean([found(*each) == 2 for each in zip(split, pairs, strict=True)])
    what = f"You find {per_tile:.1f} instances on an average tile. The share with both nuclei found"
    symptom = "merged" if 0.7 <= per_tile < 1.3 else "poor votes"
    # The text's recipe gives 0.90 with a deviation of 0.046, so the bar is over 8 deviations away.
    # Merged pairs score about 0, and swapping dx and dy about 0.2.
    yield at_least(both, 0.5, what, symptom)
    hits, yours, real = found(whole, truth), count(whole), count(truth)
    what = f"On the micrograph, your {yours} instances find {hits} of {real} nuclei. The F1 score"
    # The recipe gives 0.89 with a deviation of 0.034. The bar only stops a flood of strays.
    yield at_least(2 * hits / (yours + real), 0.5, what)


@question(separates_nuclei, probe=train_then_separate, tensors=True)
def train_separator(rng: Draw) -> Cases:
    images, instances = training_tiles(load_arrays("nuclei"), 240, rng)
    unseen = rng.held_out("nuclei")
    pairs, pair_truth = touching_pairs(unseen, 120, rng)
    new_image, truth = micrograph(unseen)
    yield Case(
        "new nuclei",
        images=images,
        instances=instances,
        steps=300,
        pairs=pairs,
        new_image=new_image,
    ).knowing(pairs=pair_truth, instances=truth)
