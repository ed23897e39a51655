"""Follow torch's operators, which every function, method, module and alias ends in.

Two modes are needed. Dispatch sees what really runs, even from TorchScript, but by then an
operator such as `dropout` has been broken into allowed ones. The function mode sees it whole.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import torch
from torch.optim.optimizer import register_optimizer_step_post_hook
from torch.overrides import TorchFunctionMode, _get_current_function_mode
from torch.utils._python_dispatch import TorchDispatchMode, _get_current_dispatch_mode

from cvcourse.running.bans.blame import is_the_answers
from cvcourse.running.bans.operations import BACKWARD_PASS, operator_rules
from cvcourse.running.bans.watch import Watch, by_another_name, current, refuse

# The modes would double the time of a training loop, which only repeats its first steps. From
# then on, the wrapped functions keep watch alone.
_STEPS_FOLLOWED = 3


@contextmanager
def watching_operators(watch: Watch) -> Iterator[None]:
    functions, dispatch = _Functions(watch), _Dispatch(watch)
    steps = 0

    def after_step(*arguments: Any) -> None:
        nonlocal steps
        steps += 1
        innermost = _get_current_function_mode(), _get_current_dispatch_mode()
        if steps >= _STEPS_FOLLOWED and innermost == (functions, dispatch):
            modes.close()

    with ExitStack() as modes, register_optimizer_step_post_hook(after_step):
        modes.enter_context(functions)
        modes.enter_context(dispatch)
        yield


class _Functions(TorchFunctionMode):
    def __init__(self, watch: Watch) -> None:
        super().__init__()
        self._watch = watch

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        _check(getattr(func, "__name__", ""), self._watch)
        return func(*args, **(kwargs or {}))


class _Dispatch(TorchDispatchMode):
    def __init__(self, watch: Watch) -> None:
        super().__init__()
        self._watch = watch

    @classmethod
    def _should_skip_dynamo(cls) -> bool:
        return False  # or the first operator would import the compiler, which takes seconds

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        # What autograd runs follows from a forward pass that was allowed.
        in_backward = torch._C._current_graph_task_id() != -1
        _check(BACKWARD_PASS if in_backward else func.__name__, self._watch)
        return func(*args, **(kwargs or {}))


def _check(name: str, watch: Watch) -> None:
    pattern = _banning(name, watch.patterns)
    if pattern and current() is watch and is_the_answers(sys._getframe(), watch):
        called = "Autograd" if name == BACKWARD_PASS else f"torch's {name.partition('.')[0]}"
        refuse(by_another_name(called, pattern))


@cache
def _banning(name: str, patterns: frozenset[str]) -> str | None:
    operator = name.partition(".")[0]  # without its overload
    rules = operator_rules(patterns)
    return next((pattern for operators, pattern in rules if operators.fullmatch(operator)), None)
