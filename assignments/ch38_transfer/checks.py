from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from cvcourse import load_arrays, load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, all_of, as_array, at_least, close, exact, fields, parts
from cvcourse.scenes.fashion import few_items


@question(close(dtype="float32"), tensors=True)
def preprocess(rng: Draw) -> Cases:
    photos = np.stack([rng.crop(load_image("chelsea"), 30, 41) for _ in range(2)])
    for name, images, size in [
        ("colour, enlarged", rng.image(2, 5, 7, 3), 12),
        ("photos, reduced", photos, 9),
        ("colour, already the right size", rng.image(2, 2, 2, 3), 2),
        ("grey, already the right size", rng.image(1, 4, 4), 4),
        ("a single pixel, enlarged", rng.image(1, 1, 1, 3), 2),
        ("grey", rng.image(4, 6, 5), 8),
        ("one grey image, three pixels wide", rng.image(1, 4, 3), 3),
    ]:
        mean, std = rng.uniform(0.2, 0.7, (2, 3)).tolist()
        yield Case(name, images=images, size=size, mean=tuple(mean), std=tuple(std))


def kernels(rng: Draw, stages: int) -> list[np.ndarray]:
    shapes = [(after, before, 3, 3) for before, after in pairwise(range(3, 4 + stages))]
    return [rng.normal(0, 0.3, shape).astype(np.float32) for shape in shapes]


def small_backbone(weights: list, dropout: float = 0.0) -> Any:
    """A stage for each kernel: a convolution, then, nested, batch norm, tanh and dropout."""
    from torch import nn

    from cvcourse import probes

    backbone = nn.Sequential()
    for weight in weights:
        convolution = nn.Conv2d(weight.shape[1], len(weight), 3, padding=1, bias=False)
        convolution.weight = nn.Parameter(weight.clone())
        rest = nn.Sequential(nn.BatchNorm2d(len(weight)), nn.Tanh(), nn.Dropout(dropout))
        backbone.append(nn.Sequential(convolution, rest))
    return probes.as_module(backbone)


def watching_the_backbone(
    answer: Callable, weights: list, training: list, norms: list, images: Any, batch_size: int
) -> dict:
    """Calls your function on a small backbone, with these modes for its stages and their norms."""
    backbone, sizes, recorded = small_backbone(weights, dropout=0.5), [], []
    backbone.train(any(training))
    for stage, mode, norm_mode in zip(backbone, training, norms, strict=True):
        stage.train(mode)
        stage[1][0].train(norm_mode)
    backbone[0][0].register_forward_pre_hook(lambda _, inputs: sizes.append(len(inputs[0])))
    backbone[-1][0].register_forward_hook(lambda _, __, out: recorded.append(out.requires_grad))

    def state() -> list[bool]:
        modes = [module.training for module in backbone.modules()]
        return modes + [parameter.requires_grad for parameter in backbone.parameters()]

    before = state()
    features = answer(backbone, images, batch_size)
    return {
        "the features": features,
        "whether gradients were recorded": any(recorded),
        "whether a batch was too large": max(sizes, default=0) > batch_size,
        "whether the backbone's flags have changed": state() != before,
    }


@question(fields(exact(), **{"the features": close()}), probe=watching_the_backbone, tensors=True)
def extract_features(rng: Draw) -> Cases:
    flags = "whether the backbone's flags have changed"
    # Each case looks at the features, and at one rule at most.
    for name, training, norms, count, batch_size, rule in [
        ("evaluation mode", [False, False], [False, False], 6, 3, flags),
        ("training mode, a last batch of one", [True, True], [True, True], 7, 3, flags),
        ("mixed modes, one short batch", [False, True, True], [False, True, True], 2, 16, flags),
        ("mixed modes within a stage", [True, True], [False, True], 4, 2, flags),
        ("no gradients", [False], [False], 2, 2, "whether gradients were recorded"),
        ("small batches", [False], [False], 5, 2, "whether a batch was too large"),
    ]:
        images = rng.normal(size=(count, 3, 5, 6)).astype(np.float32)
        backbone = {"weights": kernels(rng, len(training)), "training": training, "norms": norms}
        comparison = fields(all_of(), **{rule: exact(), "the features": close()})
        yield Case(name, **backbone, images=images, batch_size=batch_size).compared(comparison)


# A bias is a difference of terms near 1 that may all but cancel, so its peak is no guide alone.
@question(parts(weight=close(), bias=close(atol=2e-5)), tensors=True)
def linear_probe(rng: Draw) -> Cases:
    # The rates are low enough that descent is stable, and does not magnify rounding.
    for name, labels, scales, steps, lr in [
        ("one step", [0, 1, 1, 0, 1], [1, 2, 0.5], 1, 0.5),
        ("unequal classes", [0] * 7 + [1] * 3 + [2] * 2, [1, 30, 0.2, 4, 1], 25, 0.3),
        ("a dead and a faint feature", [0, 1, 2, 3] * 2, [1, 0, 0.003, 0.05, 0.1, 0.02], 10, 0.2),
    ]:
        classes = rng.permutation(labels).astype(np.int64)
        centres = rng.normal(1, 1, (max(labels) + 1, len(scales)))
        features = (rng.normal(centres[classes]) * scales).astype(np.float32)
        inputs = {"features": features, "labels": classes, "steps": steps, "lr": lr}
        yield Case(name, **inputs)
        if steps > 1:
            weight_alone = parts(weight=close(), bias=all_of())
            yield Case(f"{name}: the weight alone", **inputs).compared(weight_alone)


def after_freezing(answer: Callable, weights: list, asleep: bool, arguments: list, x: Any) -> dict:
    """Freezes a small backbone (all frozen beforehand if `asleep`) with these arguments; runs x."""
    backbone = small_backbone(weights).train(not asleep).requires_grad_(not asleep)
    answer(backbone, *arguments)
    return {
        "which parameters get gradients, by stage": [
            [parameter.requires_grad for parameter in stage.parameters()] for stage in backbone
        ],
        "which stages' batch norms are in training mode": [
            stage[1][0].training for stage in backbone
        ],
        "which stages' dropouts are in training mode": [stage[1][2].training for stage in backbone],
        "the output": backbone(x),
    }


@question(fields(exact(), **{"the output": close()}), probe=after_freezing, tensors=True)
def freeze(rng: Draw) -> Cases:
    for name, stages, asleep, arguments in [
        ("two stages of three", 3, False, [2]),
        ("every stage", 2, False, [2, False]),
        ("all statistics", 3, False, [1, True]),
        ("thawing some", 4, True, [1]),
        ("thawing all but the statistics", 2, True, [0, True]),
        ("the gradients alone", 3, False, [1]),
        ("the gradients alone, with all statistics", 2, False, [1, True]),
    ]:
        x = rng.normal(size=(3, 3, 4, 5)).astype(np.float32)
        case = Case(name, weights=kernels(rng, stages), asleep=asleep, arguments=arguments, x=x)
        gradients = fields(all_of(), **{"which parameters get gradients, by stage": exact()})
        yield case.compared(gradients) if "alone" in name else case


def given_to_an_optimiser(
    answer: Callable, stages: list, frozen: list, lr: float, decay: float
) -> dict:
    """Gives your groups to SGD, and reads each parameter's rate, which is 0 if it was left out."""
    import torch
    from torch import nn

    backbone = nn.Sequential(
        *(nn.Sequential(*(nn.Conv2d(2, 2, 1) for _ in range(size)), nn.ReLU()) for size in stages)
    )
    head = nn.Linear(2, 3)
    named = dict(nn.ModuleDict({"backbone": backbone, "head": head}).named_parameters())
    for name, parameter in named.items():
        parameter.requires_grad = not name.startswith(tuple(frozen))
    groups = torch.optim.SGD(answer(backbone, head, lr, decay)).param_groups
    rates = {id(parameter): group["lr"] for group in groups for parameter in group["params"]}
    return {f"the rate of {name}": rates.get(id(each), 0.0) for name, each in named.items()}


@question(fields(close()), probe=given_to_an_optimiser)
def parameter_groups(rng: Draw) -> Cases:
    # `stages` holds the number of convolutions in each.
    for name, stages, frozen in [
        ("nothing frozen", [1, 2, 1], []),
        ("one stage", [2], []),
        ("a stage without parameters", [1, 0, 1], []),
        ("early stages frozen", [1, 1, 1, 2], ["backbone.0", "backbone.1"]),
        ("gaps", [1, 1, 0, 1], ["backbone.1"]),
        ("single parameters frozen", [2, 1], ["backbone.0.1.weight", "head.bias"]),
    ]:
        lr, decay = rng.uniform(0.01, 0.1), rng.uniform(0.3, 0.7)
        yield Case(name, stages=stages, frozen=frozen, lr=lr, decay=decay)


def with_the_backbone(answer: Callable, **inputs: Any) -> Any:
    """Calls your function with the pretrained backbone."""
    from cvcourse import probes
    from cvcourse.scenes.backbone import load_backbone

    return answer(probes.as_module(load_backbone()), *inputs.values())


def with_a_smooth_backbone(answer: Callable, stages: int, **inputs: Any) -> Any:
    """Calls your function with this many pretrained stages, whose ReLUs have rounded corners."""
    from torch import nn

    from cvcourse import probes
    from cvcourse.scenes.backbone import load_backbone

    # At a corner, the last bit of an activation would decide a whole gradient.
    class SmoothReLU6(nn.Module):
        def forward(self, x: Any) -> Any:
            return 6 - nn.functional.softplus(6 - nn.functional.softplus(x, 10), 10)

    backbone: Any = load_backbone()[:stages]
    for stage in backbone:
        for index, layer in enumerate(list(stage)):
            if isinstance(layer, nn.ReLU6):
                stage[index] = SmoothReLU6()
    return answer(probes.as_module(backbone), *inputs.values())


def beats_training_from_scratch(got: Any, expected: Any, case: Case) -> Findings:
    right = as_array(got, expected.shape).argmax(1) == case.truth["labels"]
    # Transfer gets 0.89 of the public images and 0.90 of the hidden. From scratch, a small CNN
    # gets 0.79 to 0.83, and this recipe on a backbone with random weights gets about 0.7.
    yield at_least(right.mean(), 0.87, "The accuracy", "no better than from scratch")


@question(close(), probe=with_a_smooth_backbone, tensors=True)
def transfer(rng: Draw) -> Cases:
    fashion, held_out = load_arrays("fashion"), rng.held_out("fashion")
    for name, classes, stages, options in [
        ("three classes", [0, 3, 6], 7, {"size": 36, "frozen": 4, "steps": 3}),
        ("two classes, one stage learning", [2, 4], 6, {"size": 32, "frozen": 5, "steps": 2}),
    ]:
        images, labels = few_items(fashion, classes, 4, rng)
        new_images = rng.permutation(few_items(held_out, classes, 3, rng)[0])
        yield Case(
            name, stages=stages, images=images, labels=labels, new_images=new_images, **options
        )

    # Luck in the choice of images moves the accuracy by as much as the margin, so only their
    # order depends on the seed, and a right answer always scores the same.
    images, labels = few_items(fashion, [5, 7, 9], 10, np.random.default_rng(1))
    tests, truth = few_items(held_out, [5, 7, 9], 100, np.random.default_rng(1))
    order, options = rng.permutation(len(tests)), {"size": 48, "frozen": 9, "steps": 3}
    case = Case("thirty shoes", images=images, labels=labels, new_images=tests[order], **options)
    case.probed(with_the_backbone).compared(beats_training_from_scratch)
    yield case.knowing(labels=truth[order])
