from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, close, exact, fields, parts


def some_weights(rng: Draw, channels: int, scores: int) -> list[np.ndarray]:
    shapes = [(6, channels, 3, 3), (7, 6, 3, 3), (8, 7, 1, 1), (scores, 8)]
    return [rng.normal(0, np.prod(shape[1:]) ** -0.5, shape).astype(np.float32) for shape in shapes]


def small_cnn(weights: list, frozen: bool) -> Any:
    """Three convolutions in `body`, the second with stride 2, then a mean and a linear layer."""
    from torch import nn

    from cvcourse import probes

    class SmallNet(nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.body, self.last = nn.Sequential(), nn.Parameter(weights[-1].clone())
            for weight, stride in zip(weights[:-1], (1, 2, 1), strict=True):
                after, before, size, _ = weight.shape
                convolution = nn.Conv2d(before, after, size, stride, size // 2, bias=False)
                convolution.weight = nn.Parameter(weight.clone())
                # Unlike ReLU, tanh has no corner for rounding to tip a gradient over.
                self.body.append(nn.Sequential(convolution, nn.Tanh()))

        def forward(self, x: Any) -> Any:
            return 8 * self.body(x).mean((2, 3)) @ self.last.T

    return probes.as_module(SmallNet()).eval().requires_grad_(not frozen)


def on_a_small_cnn(
    answer: Callable, weights: list, frozen: bool, images: Any, classes: Any, stage: Any = None
) -> dict:
    """Calls your function on a small CNN twice: first with class 0 throughout, then as given."""
    model = small_cnn(weights, frozen)
    layer = [] if stage is None else [model.body[stage]]
    answer(model, *layer, images, classes * 0)
    maps = answer(model, *layer, images, classes)
    hooks = [each._forward_hooks or each._backward_hooks for each in model.modules()]
    found = {
        "the maps": maps,
        "whether the result has requires_grad": getattr(maps, "requires_grad", False),
        "whether a hook is left behind": any(hooks),
    }
    if frozen:
        flags = [each.requires_grad for each in model.parameters()]
        found["whether the parameters are left with requires_grad"] = any(flags)
        found["whether the images are left with requires_grad"] = images.requires_grad
    return found


same_maps = fields(exact(), **{"the maps": close()})


@question(same_maps, probe=on_a_small_cnn, tensors=True)
def saliency(rng: Draw) -> Cases:
    for name, shape, classes, frozen in [
        ("one grey image", (1, 1, 6, 9), [2], False),
        ("a colour batch", (4, 3, 7, 5), [3, 0, 1, 3], False),
        ("frozen parameters", (2, 2, 4, 6), [1, 2], True),
    ]:
        weights, images = some_weights(rng, shape[1], 4), rng.normal(size=shape).astype(np.float32)
        yield Case(
            name, weights=weights, frozen=frozen, images=images, classes=np.array(classes, np.int64)
        )


@question(same_maps, probe=on_a_small_cnn, tensors=True)
def grad_cam(rng: Draw) -> Cases:
    # The images are noise around 0 and the network has no biases, so about half of a map is lit.
    for name, shape, scores, classes, stage, frozen in [
        ("one image, the last stage", (1, 3, 14, 18), 3, [2], 2, False),
        ("a batch, the middle stage", (4, 3, 13, 10), 4, [3, 0, 1, 3], 1, False),
        ("a single logit", (3, 1, 10, 12), 1, [0, 1, 0], 1, False),
        ("frozen parameters, the first stage", (2, 2, 7, 9), 2, [1, 0], 0, True),
    ]:
        weights = some_weights(rng, shape[1], scores)
        inputs = {
            "images": rng.normal(size=shape).astype(np.float32),
            "classes": np.array(classes, np.int64),
        }
        yield Case(name, weights=weights, frozen=frozen, **inputs, stage=stage)


def same_affinities(got: Any, expected: Any, case: Case) -> Findings:
    # The search may stop once the entropy is within 1e-5, which moves P by some 1e-5 of its peak.
    for finding in close(rtol=1e-3)(got, expected, case):
        # P is no picture, so the general hints about borders and flips would mislead.
        yield replace(finding, arrays=None, symptom=case.truth.get("hazard"))


@question(same_affinities)
def tsne_affinities(rng: Draw) -> Cases:
    yield Case("one cloud", features=rng.normal(size=(12, 3)), perplexity=4.5)
    clouds = np.vstack([rng.normal(0, 0.2, (9, 4)), rng.normal(3, 2, (7, 4))])
    yield Case("a tight and a loose cloud", features=clouds, perplexity=5.5)
    tiny, huge = rng.normal(0, 1e-5, (10, 5)), rng.normal(0, 1e4, (9, 6))
    yield Case("tiny distances", features=tiny, perplexity=7.0).knowing(hazard="range")
    yield Case("huge distances", features=huge, perplexity=2.5).knowing(hazard="range")
    outlier = np.vstack([rng.normal(size=(11, 2)), [[2000, -1500]]])
    case = Case("a point far from all others", features=outlier, perplexity=3.5)
    yield case.knowing(hazard="underflow")
    pixels = rng.choice(load_arrays("fashion")["images"], 20, replace=False).reshape(20, -1)
    yield Case("uint8 pixels", features=pixels, perplexity=6)


@question(parts(cost=close(), gradient=close()))
def tsne_gradient(rng: Draw) -> Cases:
    for name, count, dimensions, spread, share_of_zeros in [
        ("a plane", 7, 2, 1.0, 0),
        ("three dimensions, spread out", 9, 3, 20.0, 0),
        ("zeros in P", 12, 2, 2.0, 0.6),
        ("a line, bunched up", 8, 1, 0.1, 0.3),
    ]:
        rows, columns = np.triu_indices(count, 1)
        values = rng.permutation(np.linspace(0, 1, len(rows) + 1)[1:]) ** 3
        upper = np.zeros((count, count))
        upper[rows, columns] = values * (values > share_of_zeros**3)
        points = rng.normal(0, spread, (count, dimensions))
        yield Case(name, affinities=(upper + upper.T) / (2 * upper.sum()), points=points)


def investigating(answer: Callable, weights: list, stage: int, **inputs: Any) -> Any:
    """Calls your function with a small CNN, and with that stage of it as the layer."""
    model = small_cnn(weights, frozen=False)
    return answer(model, model.body[stage], *inputs.values())


@question(parts(heat=close(), before=close(), after=close()), probe=investigating, tensors=True)
def find_shortcut(rng: Draw) -> Cases:
    for name, shape, tile, (row, column), target, stage, blank in [
        ("grey", (6, 1, 16, 24), 8, (0, 2), 1, 1, 0),
        ("colour", (5, 3, 18, 12), 6, (2, 1), 0, 2, 0),
        ("an image with no heat", (6, 2, 18, 24), 6, (1, 2), 2, 0, 1),
    ]:
        # One square has ten times the contrast of the rest, which keeps the hottest clear of a tie.
        images = rng.normal(0, 0.1, shape) * rng.uniform(0.5, 2, (shape[0], 1, 1, 1))
        images[..., row * tile : (row + 1) * tile, column * tile : (column + 1) * tile] *= 10
        images[:blank] = 0
        inputs = {"images": images.astype(np.float32), "target": target, "tile": tile}
        yield Case(name, weights=some_weights(rng, shape[1], 3), stage=stage, **inputs)
