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
    close,
    each,
    gradients,
    parts,
    require,
    within,
)
from cvcourse.scenes.fashion import pick_items


def without_torch(answer: Callable, **inputs: Any) -> Any:
    """Calls your function, which may not use PyTorch."""
    from torch.overrides import TorchFunctionMode

    from cvcourse.probes import NotAsDescribed

    # Bans by name would leave other ways to make a tensor, and other methods to call on it.
    class NoTorch(TorchFunctionMode):
        def __torch_function__(self, *args: Any, **kwargs: Any) -> Any:
            raise NotAsDescribed("this question is to be done in NumPy, without PyTorch")

    with NoTorch():
        return answer(*inputs.values())


def without_overflow(answer: Callable, **inputs: Any) -> Any:
    """Calls your function, with NumPy's warnings about overflow and log(0) turned into errors."""
    with np.errstate(over="raise", divide="raise", invalid="raise", under="ignore"):
        return without_torch(answer, **inputs)


def keeps_its_digits(got: Any, expected: Any, case: Case) -> Findings:
    shares = as_array(got, expected.shape) / expected - 1
    yield within(shares, 1e-4, "The largest error, as a share of the true value,", "digits lost")


@question(close(), probe=without_overflow)
def sigmoid(rng: Draw) -> Cases:
    yield Case("moderate", z=rng.normal(0, 3, 9))
    yield Case("integers on two axes", z=rng.permutation(np.arange(-6, 6)).reshape(3, 4))
    yield Case(
        "huge", z=rng.permutation([-1e30, -2000, -750, 750, 2000, 1e30, *rng.normal(size=3)])
    )
    yield Case("large in float32", z=np.float32(rng.uniform(1, 2, 4) * [-100, 100, 1, -1]))
    yield Case("the far tail", z=np.append(rng.uniform(-80, -10, 8), -80)).compared(
        keeps_its_digits
    )


def not_capped(got: Any, expected: Any, case: Case) -> Findings:
    for finding in close()(got, expected, case):
        finding.symptom = "capped" if 0 < as_array(got, ()) < 0.9 * expected else None
        yield finding


@question(close(), probe=without_overflow)
def binary_cross_entropy(rng: Draw) -> Cases:
    labels = np.array([0, 1, 0, 1, 1, 1, 0])
    signs = np.array([1, 1, -1, -1, 1, -1, -1])
    yield Case("moderate", z=signs * rng.uniform(0.1, 3, 7), labels=labels)
    yield Case("one example", z=rng.uniform(-2, -0.5, 1), labels=np.array([0]))
    yield Case("scores of zero", z=np.append(rng.normal(size=4), [0, 0, 0]), labels=labels)
    yield Case("confident", z=signs * rng.uniform(50, 80, 7), labels=labels).compared(not_capped)
    yield Case("in the thousands", z=signs * rng.uniform(1000, 5000, 7), labels=labels).compared(
        not_capped
    )


# dw and db are sums of terms near 1 that may all but cancel, so their peaks are no guide alone.
@question(gradients("dz", "dw", "db", atol=1e-5), probe=without_torch)
def neuron_gradients(rng: Draw) -> Cases:
    right, skip = close(atol=1e-5), all_of()
    for name, count, dimensions in [
        ("in the plane", 9, 2),
        ("as many points as weights", 4, 4),
        ("one point", 1, 3),
        ("one weight", 6, 1),
    ]:
        points, labels = rng.normal(size=(count, dimensions)), rng.permutation(count) % 2
        w, b = rng.normal(0, 0.5, dimensions), rng.uniform(0.5, 1.5)
        inputs = {"points": points, "labels": labels, "w": w, "b": b}
        yield Case(f"{name}: dz", **inputs).compared(parts(dz=right, dw=skip, db=skip))
        yield Case(f"{name}: dw and db", **inputs).compared(parts(dz=skip, dw=right, db=right))
    points = rng.uniform(1, 2, (5, 3)) * np.array([[1], [-1], [1], [-1], [1]])
    labels = np.array([0, 0, 1, 1, 0])
    yield Case("large scores", points=points, labels=labels, w=rng.uniform(300, 400, 3), b=-2.0)


def on_a_formula(answer: Callable, formula: str, x: Any, claimed: Any, **options: Any) -> Any:
    """Calls check_gradient(f, x, claimed, ...), where f is the named formula."""
    formulas = {
        "sum(x ** 3)": lambda x: np.sum(x**3),
        "sin(sum(x ** 2))": lambda x: np.sin(np.sum(x**2)),
        "sum(sin(1000 x))": lambda x: np.sum(np.sin(1000 * x)),
        "7": lambda x: 7.0,
    }
    return answer(formulas[formula], x, claimed, **options)


@question(parts(numerical=close(), error=close(atol=1e-6)), probe=on_a_formula)
def check_gradient(rng: Draw) -> Cases:
    cubes, wave = "sum(x ** 3)", "sin(sum(x ** 2))"
    x = rng.uniform(1, 2, 4)
    yield Case("a true claim", formula=cubes, x=x, claimed=3 * x**2)
    start: Any
    for name, formula, start, options in [
        ("a large h", wave, rng.uniform(0.1, 0.4, 5), {"h": rng.uniform(0.2, 0.4)}),
        ("the default h", "sum(sin(1000 x))", rng.normal(size=6), {}),
        ("three axes", wave, rng.uniform(-0.3, 0.3, (2, 3, 2)), {"h": 0.1}),
        ("a matrix of integers", cubes, rng.integers(1, 9, (3, 2)), {}),
        ("float32", cubes, rng.uniform(5, 9, 3).astype(np.float32), {}),
        ("a constant", "7", rng.normal(size=3), {}),
    ]:
        yield Case(
            name, formula=formula, x=start, claimed=rng.normal(0, 2, np.shape(start)), **options
        )
    yield Case("all zeros", formula="7", x=rng.normal(size=3), claimed=np.zeros(3))
    # A guard against 0 / 0 is harmless here, unless it is large enough to hide the wrong sign.
    x = rng.uniform(1, 2, (2, 2)) * 1e-9
    roughly = parts(numerical=close(), error=close(atol=0.05))
    yield Case("tiny gradients", formula=wave, x=x, claimed=-2 * x).compared(roughly)


def refuse_a_tensor(number: Any, name: str) -> None:
    import torch

    from cvcourse.probes import NotAsDescribed

    if isinstance(number, torch.Tensor):
        raise NotAsDescribed(f"{name} should be a Python float, but is a tensor")


def insist_on_tensors(found: Any, parameters: list) -> None:
    from cvcourse.probes import NotAsDescribed

    for gradient, parameter in zip(found, parameters, strict=False):
        if isinstance(gradient, np.ndarray):
            raise NotAsDescribed("each gradient should be a tensor, but one is a NumPy array")
        if getattr(gradient, "device", parameter.device) != parameter.device:
            raise RuntimeError("Expected a gradient and its parameter to be on the same device")


def on_three_tensors(answer: Callable, formula: str, parameters: list, old: list | None) -> tuple:
    """Calls your function on the named formula, and looks at the parameters afterwards."""
    formulas = {
        "sum((A u + c) ** 2)": lambda A, u, c: ((A @ u + c) ** 2).sum(),
        "c * sum(exp(A))": lambda A, u, c: c * A.exp().sum(),
    }
    calls = []

    def f(*tensors: Any) -> Any:
        calls.append(formula)
        return formulas[formula](*tensors)

    for parameter, gradient in zip(parameters, old or [], strict=False):
        parameter.requires_grad_().grad = gradient.clone()
    result = answer(f, parameters)
    match result:
        case [value, [*found]]:
            refuse_a_tensor(value, "the value")
            insist_on_tensors(found, parameters)
    tracked = [parameter.requires_grad for parameter in parameters]
    kept: list = [p.grad if p.grad is not None else [] for p in parameters]
    return result, len(calls), tracked, kept


def right_and_tidy(got: Any, expected: Any, case: Case) -> Findings:
    result, calls, tracked, kept = as_parts(got, "result", "calls", "requires_grad", "grad")
    yield from parts(value=close(), gradients=each(close(), "gradient"))(result, expected[0], case)
    yield require(as_array(calls, ()) == 1, "f should be called exactly once.")
    same = np.array_equal(as_array(tracked, (3,)), expected[2])
    yield require(same, "You changed `requires_grad` on the caller's tensors.", "marked")
    same = not any(finding.failed for finding in each(close())(kept, expected[3], case))
    yield require(same, "You changed `.grad` on the caller's tensors.", "grad changed")


@question(right_and_tidy, probe=on_three_tensors, tensors=True)
def value_and_gradients(rng: Draw) -> Cases:
    def three(rows: int, columns: int) -> list[np.ndarray]:
        # Positive, so that no sum cancels.
        shapes = (rows, columns), (columns,), ()
        return [np.array(rng.uniform(0.2, 1, shape), np.float32) for shape in shapes]

    squares, without_u = "sum((A u + c) ** 2)", "c * sum(exp(A))"
    yield Case("fresh tensors", formula=squares, parameters=three(3, 2), old=None)
    yield Case("old gradients", formula=squares, parameters=three(2, 4), old=three(2, 4))
    yield Case("one is not used", formula=without_u, parameters=three(2, 3), old=None)
    yield Case(
        "not used, old gradients", formula=without_u, parameters=three(3, 4), old=three(3, 4)
    )


def as_a_tensor(answer: Callable, images: list) -> Any:
    """Calls your function, and makes sure that it returns a tensor."""
    import torch

    from cvcourse.probes import NotAsDescribed

    batch = answer(images)
    if not isinstance(batch, torch.Tensor):
        raise NotAsDescribed(f"expected a torch.Tensor, but got {type(batch).__name__}")
    return batch


@question(close(dtype="float32"), probe=as_a_tensor)
def to_nchw(rng: Draw) -> Cases:
    yield Case("colour", images=list(rng.image(2, 4, 5, 3))).compared(close())
    yield Case("every side is 3", images=list(rng.image(3, 3, 3, 3)))
    yield Case("one dark image, four channels", images=[rng.image(2, 5, 4) // 4])
    yield Case("grey", images=list(rng.image(4, 5, 3))).compared(close())
    yield Case("one grey row", images=[rng.image(1, 6)])


def with_plain_losses(answer: Callable, **inputs: Any) -> Any:
    """Calls your function, and makes sure that the losses are not tensors."""
    result = answer(*inputs.values())
    match result:
        case [_, _, [loss, *_]]:
            refuse_a_tensor(loss, "each loss")
    return result


# The rates are low enough for descent to be stable, so rounding errors do not grow. b may end
# near 0, so its own size is no guide.
@question(
    parts(w=close(), b=close(atol=2e-5), losses=close(rtol=1e-4)),
    probe=with_plain_losses,
    tensors=True,
)
def train_neuron(rng: Draw) -> Cases:
    for name, classes, count, side, channels, steps in [
        ("one step", [7, 9], 12, 7, 1, 1),
        ("sneakers and boots", [7, 9], 80, 14, 1, 40),
        ("three channels", [1, 8], 21, 7, 3, 8),
    ]:
        items, labels = pick_items(load_arrays("fashion"), classes, count, rng, side)
        tints = rng.uniform(0.3, 1, (count, channels, 1, 1))
        images = (items[:, None, :, 1:] / 255 * tints).astype(np.float32)
        w = rng.normal(0, 0.05, images.shape[1:]).astype(np.float32)
        b = np.array(rng.uniform(0.3, 0.6), np.float32)
        lr = rng.uniform(0.1, 0.2)
        yield Case(name, images=images, labels=labels, w=w, b=b, steps=steps, lr=lr)
