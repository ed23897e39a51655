from collections.abc import Callable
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
    each,
    exact,
    fields,
    keeps_to_budget,
    one_part,
    parts,
    require,
)
from cvcourse.scenes.fashion import few_items


@question(parts(receptive_field=exact(), parameters=exact()))
def measure_stack(rng: Draw) -> Cases:
    def conv(size: int, stride: int, bias: bool) -> dict:
        channels = int(rng.integers(5, 500))
        return {"kind": "conv", "channels": channels, "size": size, "stride": stride, "bias": bias}

    def pool(size: int, stride: int) -> dict:
        return {"kind": "pool", "size": size, "stride": stride}

    norm = {"kind": "norm"}
    for name, layers in {
        "stride 1": [conv(3, 1, True), conv(5, 1, True), conv(1, 1, True)],
        "pooling": [conv(5, 1, True), pool(2, 2), conv(3, 1, True), pool(3, 2), conv(3, 1, True)],
        "batch norm": [norm, conv(7, 2, False), norm, pool(3, 2), norm, conv(3, 1, True)],
        "mixed strides": [conv(4, 3, False), conv(1, 2, True), conv(2, 4, False), pool(3, 1)],
    }.items():
        layers.append(pool(int(rng.integers(2, 16)), 1))  # so that the field varies with the seed
        for part in ("receptive_field", "parameters"):
            case = Case(f"{name}: {part}", in_channels=int(rng.integers(1, 200)), layers=layers)
            yield case.compared(one_part(part, receptive_field=exact(), parameters=exact()))


def through_layers(answer: Callable, matrices: Any, x: Any, residual: bool) -> Any:
    """Calls your function with one layer, h -> sigmoid(h @ matrix), for each of the matrices."""
    layers = [lambda h, matrix=matrix: (h @ matrix).sigmoid() for matrix in matrices]
    return answer(layers, x, residual)


def twice_through_layers(answer: Callable, **inputs: Any) -> dict:
    """Calls your function twice with the same x, and layers h -> sigmoid(h @ matrix)."""
    through_layers(answer, **inputs)
    return {
        "the second call's lengths": through_layers(answer, **inputs),
        "whether x is left with requires_grad": inputs["x"].requires_grad,
    }


# The lengths span orders of magnitude, so each is held to its own size.
@question(each(close(), "depth"), probe=through_layers, tensors=True)
def gradient_norms(rng: Draw) -> Cases:
    # Shallow enough that even the plain network's lengths stay far above rounding noise.
    for name, depth, shape, residual in [
        ("one layer", 1, (1, 4), False),
        ("plain", 6, (3, 8), False),
        ("residual", 8, (4, 5), True),
        ("residual, three axes", 3, (2, 3, 6), True),
    ]:
        matrices = rng.normal(size=(depth, shape[-1], shape[-1]))
        yield Case(name, matrices=matrices, x=rng.normal(size=shape), residual=residual)
    matrices, x = rng.normal(size=(2, 2, 2, 2))
    case = Case("a second call", matrices=matrices, x=x, residual=True)
    comparison = fields(exact(), **{"the second call's lengths": each(close(), "depth")})
    yield case.probed(twice_through_layers).compared(comparison)


def backwards(answer: Callable, x: Any, gamma: Any, beta: Any, dout: Any, **rest: Any) -> dict:
    """Calls your function with x, gamma and beta requiring gradients, and sends dout back."""
    import torch

    from cvcourse import probes

    leaves = [leaf.clone().requires_grad_() for leaf in (x, gamma, beta)]
    out, *statistics = answer(*leaves, *rest.values())
    if not out.requires_grad:
        raise probes.NotAsDescribed("no gradient can flow back from the output")
    found = torch.autograd.grad(out, leaves, dout.to(out.dtype), materialize_grads=True)
    return {
        **dict(zip(("dx", "dgamma", "dbeta"), found, strict=True)),
        "whether the new statistics are detached": [not one.requires_grad for one in statistics],
    }


@question(parts(out=close(), running_mean=close(), running_var=close()), tensors=True)
def batch_norm(rng: Draw) -> Cases:
    def inputs(shape: tuple[int, ...], scale: float = 1.0) -> dict:
        gamma, beta, mean = rng.normal(size=(3, shape[1]))
        x = rng.normal(rng.normal(size=(shape[1], 1, 1)), 2, shape)
        return {
            "x": scale * x,
            "gamma": gamma + np.sign(gamma),
            "beta": beta,
            "running_mean": scale * mean,
            "running_var": scale**2 * rng.uniform(0.5, 2, shape[1]),
        }

    yield Case("training", **inputs((4, 3, 2, 5)), training=True)
    yield Case("one image", **inputs((1, 4, 2, 4)), training=True, momentum=0.7, eps=0.5)
    yield Case("nearly constant", **inputs((3, 2, 1, 1), 0.002), training=True)
    yield Case("evaluation", **inputs((2, 3, 4, 3), 0.1), training=False, momentum=0.3, eps=0.01)
    statistics = parts(out=all_of(), running_mean=close(), running_var=close())
    yield Case("the statistics alone", **inputs((2, 2, 1, 3)), training=True).compared(statistics)
    shape = (3, 4, 2, 3)
    for name, training in [("gradients in training", True), ("gradients in evaluation", False)]:
        case = Case(name, **inputs(shape), training=training, dout=rng.normal(size=shape))
        yield case.probed(backwards).compared(fields(close()))


def layer(rng: Draw, *shape: int, norm: bool = False) -> dict:
    """Weights of this shape, with either a bias or a batch norm."""
    weights = {"weights": rng.normal(0, np.prod(shape[1:]) ** -0.5, shape)}
    scale, shift = rng.uniform(0.5, 1.5, shape[0]), rng.normal(0, 0.3, shape[0])
    return weights | (
        {"batch-norm scale": scale, "batch-norm shift": shift} if norm else {"bias": shift}
    )


def under_given_weights(model: Any, layers: dict, x: Any) -> dict:
    from torch import nn

    from cvcourse import probes

    # In float64, so that rounding cannot tip a ReLU or a pool.
    model = probes.as_module(model).double()
    # Parallel batch norms have the same shape and may run in any order, so each is recognised
    # by the convolution that feeds it.
    convolved, waiting, order = [], list(layers), []

    def same(first: Any, second: Any) -> bool:
        return first is second or (not first.is_meta and first.equal(second))

    def note(module: Any, inputs: tuple, output: Any) -> None:
        if isinstance(module, nn.Conv2d):
            convolved.append((output, module.weight.shape))
        elif isinstance(module, nn.BatchNorm2d):
            shapes = [shape for made, shape in convolved if same(made, inputs[0])]
            for name in [name for name in waiting if layers[name]["weights"].shape in shapes][:1]:
                waiting.remove(name)
                order.append(name)

    hooks = [module.register_forward_hook(note) for module in model.modules()]
    model.eval()(x.clone())
    for hook in hooks:
        hook.remove()
    weights = {
        f"{name}'s {part}": array
        for name in order + waiting
        for part, array in layers[name].items()
    }
    return probes.outputs_and_gradients(model.train(), weights, x)


def in_both_modes(answer: Callable, arguments: list, layers: dict, x: Any) -> dict:
    """Builds the block, gives it these weights, runs x forwards and backwards, then evaluates x."""
    from cvcourse import probes

    block = answer(*arguments)
    trained = under_given_weights(block, layers, x)
    return {**trained, "the output in evaluation mode": probes.predict(block, x)}


def block_layers(rng: Draw, before: int, after: int, projects: bool, prefix: str = "") -> dict:
    shapes = {"first convolution": (before, 3, 3), "second convolution": (after, 3, 3)}
    shapes |= {"projection": (before, 1, 1)} if projects else {}
    return {prefix + name: layer(rng, after, *shape, norm=True) for name, shape in shapes.items()}


@question(fields(close()), probe=in_both_modes, tensors=True)
def ResidualBlock(rng: Draw) -> Cases:
    for name, arguments, projects, shape in [
        ("same shape", [4, 4], False, (3, 4, 5, 6)),
        ("fewer channels", [5, 3, 1], True, (2, 5, 4, 7)),
        ("stride alone", [3, 3, 2], True, (2, 3, 7, 6)),
        ("more channels and stride", [2, 6, 3], True, (1, 2, 8, 10)),
    ]:
        layers = block_layers(rng, arguments[0], arguments[1], projects)
        yield Case(name, arguments=arguments, layers=layers, x=rng.normal(size=shape))


@question(fields(close()), probe=in_both_modes, tensors=True)
def InceptionBlock(rng: Draw) -> Cases:
    # No two widths are equal, so that each parameter is known by its shape.
    for name, widths, shape in [
        ("a batch", [9, 3, 4, 5, 2, 6, 7], (2, 9, 6, 7)),
        ("one small image", [3, 8, 5, 2, 6, 7, 4], (1, 3, 4, 3)),
    ]:
        before, out1, mid3, out3, mid5, out5, out_pool = widths
        layers = {
            "1x1 branch": layer(rng, out1, before, 1, 1),
            "3x3 branch's first layer": layer(rng, mid3, before, 1, 1),
            "3x3 convolution": layer(rng, out3, mid3, 3, 3),
            "5x5 branch's first layer": layer(rng, mid5, before, 1, 1),
            "5x5 convolution": layer(rng, out5, mid5, 5, 5),
            "pooling branch": layer(rng, out_pool, before, 1, 1),
        }
        yield Case(name, arguments=widths, layers=layers, x=rng.normal(-0.5, 2, shape))


@question(fields(close()), probe=in_both_modes, tensors=True)
def SqueezeExcite(rng: Draw) -> Cases:
    for name, reduction, hidden, shape in [
        ("a batch", 2, 6, (5, 12, 3, 4)),
        ("a remainder, one image", 3, 6, (1, 20, 5, 2)),
        ("few channels", 16, 1, (6, 3, 3, 3)),
    ]:
        channels = shape[1]
        layers = {
            "first linear layer": layer(rng, hidden, channels),
            "second linear layer": layer(rng, channels, hidden),
        }
        x = rng.normal(rng.normal(0, 2, (*shape[:2], 1, 1)), 1, shape)
        yield Case(name, arguments=[channels, reduction], layers=layers, x=x)


def against_the_table(answer: Callable, layers: dict, x: Any, **inputs: Any) -> dict:
    """Trains briefly, replaces the network's weights with these, and runs x in training mode."""
    return under_given_weights(answer(*inputs.values()), layers, x)


def train_then_predict(answer: Callable, images: Any, labels: Any, steps: int, tests: Any) -> tuple:
    """Trains with your function, then has the network classify `tests`, which it has not seen."""
    from cvcourse import probes

    with probes.watching_training() as training:
        model = answer(images, labels, steps)
    predicted = probes.predict(model, tests).argmax(1)
    size = sum(parameter.numel() for parameter in model.parameters())
    return predicted, size, training.steps, training.stale_gradients


def learns(got: Any, expected: Any, case: Case) -> Findings:
    predicted, size, steps, stale = as_parts(got, "predictions", "size", "steps", "stale gradients")
    size = as_array(size, ())
    yield require(size == expected[1], f"It has {size:g} parameters; the table has {expected[1]}.")
    yield from keeps_to_budget(steps, case.inputs["steps"], stale)
    right = as_array(predicted, case.truth["labels"].shape) == case.truth["labels"]
    # The recipe scores 0.93 with a deviation of 0.013, and chance is 0.2.
    yield at_least(right.mean(), 0.6, "The accuracy", "learned little")


def some_items(data: dict, classes: np.ndarray, count: int, rng: Draw) -> tuple:
    """`count` images of each class, sorted by class, and their labels."""
    images, labels = few_items(data, classes, count, rng)
    return images[:, None] / np.float32(255), labels


@question(learns, probe=train_then_predict, tensors=True)
def train_resnet(rng: Draw) -> Cases:
    fashion, classes = load_arrays("fashion"), rng.permutation([0, 1, 4, 7, 8])
    layers = {"first convolution": layer(rng, 8, 1, 5, 5, norm=True)}
    for step, before, after in [(2, 8, 16), (3, 16, 16), (4, 16, 32)]:
        layers |= block_layers(rng, before, after, before != after, f"step {step} ")
    layers["linear layer"] = layer(rng, 3, 32)
    images, labels = some_items(fashion, classes[:3], 50, rng)
    x = rng.normal(size=(2, 1, 28, 28))
    case = Case("the table", images=images, labels=labels, steps=4, layers=layers, x=x)
    yield case.probed(against_the_table).compared(fields(close()))

    images, labels = some_items(fashion, classes, 400, rng)
    tests, truth = some_items(rng.held_out("fashion"), classes, 60, rng)
    order = rng.permutation(len(tests))
    case = Case("five classes", images=images, labels=labels, steps=60, tests=tests[order])
    yield case.knowing(labels=truth[order])
