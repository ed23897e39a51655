"""Tools for the probes that exercise a torch module or a training loop.

Only a process that runs answers imports this: the judge never loads torch.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.optim.optimizer import register_optimizer_step_post_hook
from torch.overrides import TorchFunctionMode

from cvcourse.running.bans import not_for_answers

grading_device = ContextVar("grading_device", default="cpu")
_STEPS_WATCHED = 5


class NotAsDescribed(Exception):
    """The answer is not the kind of thing that the question asks for."""


def tensor(array: Any) -> torch.Tensor:
    """A copy of the array on the grading device."""
    return torch.tensor(np.array(array), device=grading_device.get())


def as_module(answer: Any) -> nn.Module:
    """The answer, on the grading device, if it is a module."""
    if not isinstance(answer, nn.Module):
        raise NotAsDescribed(f"expected an nn.Module, but got {type(answer).__name__}")
    return answer.to(grading_device.get())


def assign_weights(
    model: nn.Module, weights: Mapping[str, torch.Tensor], *example: Any
) -> dict[str, nn.Parameter]:
    """Give the model these weights, and return its parameters under the same labels.

    Parameters are recognised by shape, never by name. Those of one shape are taken in the order
    in which `model(*example)` first uses them, so parallel branches need different shapes.
    """
    waiting = _in_order_of_use(model, example)
    found = {}
    for label, weight in weights.items():
        index = next((i for i, other in enumerate(waiting) if other.shape == weight.shape), None)
        if index is None:
            shapes = [tuple(parameter.shape) for parameter in model.parameters()]
            raise NotAsDescribed(
                f"no parameter has the shape {tuple(weight.shape)} of the {label}; yours: {shapes}"
            )
        found[label] = waiting.pop(index)
        with torch.no_grad():
            found[label].copy_(weight)
    if waiting:
        shapes = [tuple(parameter.shape) for parameter in waiting]
        raise NotAsDescribed(f"the model has parameters that were not asked for: {shapes}")
    return found


@not_for_answers
def outputs_and_gradients(
    model: nn.Module, weights: Mapping[str, torch.Tensor], x: torch.Tensor
) -> dict[str, Any]:
    """What a module computes under given weights, forwards and backwards."""
    parameters = assign_weights(model, weights, x)
    x = x.clone().requires_grad_()
    output = model(x.clone())
    if not isinstance(output, torch.Tensor):
        raise NotAsDescribed(f"forward returned {type(output).__name__}, not a tensor")
    if not output.requires_grad:
        raise NotAsDescribed("no gradient can flow back from the output")
    leaves = {"input": x, **parameters}
    trainable = {label: leaf for label, leaf in leaves.items() if leaf.requires_grad}
    gradients = torch.autograd.grad(
        uneven_sum(output), list(trainable.values()), materialize_grads=True
    )
    labels = [f"the gradient of the {label}" for label in trainable]
    return {"the output": output, **dict(zip(labels, gradients, strict=True))}


def uneven_sum(output: torch.Tensor) -> torch.Tensor:
    """A number to differentiate, weighted so that no gradient cancels by symmetry."""
    upstream = torch.arange(output.numel(), device=output.device).reshape(output.shape).cos()
    return (output * upstream).sum()


@not_for_answers
def loss_and_gradient(
    answer: Callable[..., Any], scores: torch.Tensor, *others: Any, **options: Any
) -> tuple[torch.Tensor, torch.Tensor]:
    """The loss that the answer gives these scores, and its gradient with respect to them."""
    leaf = scores.clone().requires_grad_()
    loss = answer(leaf.clone(), *others, **options)
    if not (isinstance(loss, torch.Tensor) and loss.requires_grad):
        raise NotAsDescribed("the loss must be a tensor through which a gradient can flow")
    return loss, torch.autograd.grad(loss.sum(), leaf)[0]


@not_for_answers
def predict(model: Any, inputs: torch.Tensor, batch_size: int = 256) -> torch.Tensor:
    """The model's outputs in evaluation mode."""
    module = as_module(model).eval()
    with torch.no_grad():
        return torch.cat([module(batch.clone()) for batch in inputs.split(batch_size)])


@dataclass
class Training:
    steps: int = 0
    stale_gradients: bool = False  # a backward pass added to the previous step's gradients


@contextmanager
def watching_training() -> Iterator[Training]:
    """Follow what any torch optimiser does inside this block."""
    training = Training()

    def after_step(optimizer: torch.optim.Optimizer, *arguments: Any) -> None:
        training.steps += 1
        groups = optimizer.param_groups
        weight = next((p for group in groups for p in group["params"] if p.grad is not None), None)
        if training.steps > _STEPS_WATCHED or weight is None or not weight.requires_grad:
            return

        def before_next_gradient(gradient: torch.Tensor) -> None:
            hook.remove()
            if weight.grad is not None and not weight.is_meta:
                training.stale_gradients |= bool(weight.grad.any())

        hook = weight.register_hook(before_next_gradient)

    with register_optimizer_step_post_hook(after_step):
        yield training


def _in_order_of_use(model: nn.Module, example: tuple[Any, ...]) -> list[nn.Parameter]:
    first_use: dict[int, int] = {}

    class Recorder(TorchFunctionMode):
        def __torch_function__(
            self, func: Any, types: Any, args: Any = (), kwargs: Any = None
        ) -> Any:
            if func.__name__ != "__get__":  # reading .shape or .device is no use
                for value in (*args, *(kwargs or {}).values()):
                    if isinstance(value, nn.Parameter):
                        first_use.setdefault(id(value), len(first_use))
            return func(*args, **(kwargs or {}))

    # Evaluation mode keeps this trial run out of any running statistics.
    modes = {module: module.training for module in model.modules()}
    with torch.no_grad(), Recorder():
        model.eval()(*[x.clone() if isinstance(x, torch.Tensor) else x for x in example])
    for module, training in modes.items():
        module.training = training
    return sorted(model.parameters(), key=lambda p: first_use.get(id(p), len(first_use)))
