"""Make an older NumPy as strict as the grader's, while an answer is being checked."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from cvcourse.running.outcome import RAISED, Outcome
from cvcourse.running.swapping import swapped_attribute

IS_NUMPY_1 = np.__version__.startswith("1.")
# These are warnings in some supported release, and errors in the grader's.
_EXPIRED = (
    "Conversion of an array with ndim > 0|NumPy will stop allowing conversion of out-of-bound"
    "|the `interpolation=` argument|Calling np.sum.generator|The binary mode of fromstring"
    "|In future, it will be an error for 'np.bool|Calling nonzero on 0d"
    "|The truth value of an empty array"
)
_NOT_A_LIBRARY = r"(?!(matplotlib|torch|PIL|cvcourse)\b)"
_IS_AN_ERROR = "Your NumPy only warns of this, but on the grader's it is an error."
NOTE = (
    f"You have NumPy {np.__version__} and the grader has NumPy 2, so checks follow its rules. "
    "Above all, a uint8 value stays uint8 in arithmetic with a Python integer, and wraps around."
)


def as_on_the_grader(call: Callable[[], Outcome]) -> Outcome:
    with _expired_uses_fail(), _rules_of_numpy_2():
        outcome = call()
    if IS_NUMPY_1 and _is_too_strict(outcome):
        with _expired_uses_fail():
            outcome = call()
    if outcome.kind == RAISED and re.search(f"Warning: ({_EXPIRED})", outcome.message):
        outcome.message += f"\n{_IS_AN_ERROR}"
    return outcome


def _is_too_strict(outcome: Outcome) -> bool:
    """NumPy 2 compares and clips with any integer, which NumPy 1's preview of its rules cannot."""
    *_, line, error = ["", *outcome.message.split("\n")]
    return error.startswith("OverflowError") and bool(re.search(r"[<>]|[=!]=|clip\(", line))


@contextmanager
def _expired_uses_fail() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("error", rf"\s*({_EXPIRED})", DeprecationWarning, _NOT_A_LIBRARY)
        yield


@contextmanager
def _rules_of_numpy_2() -> Iterator[None]:
    with ExitStack() as stack:
        if IS_NUMPY_1:
            numpy: Any = np
            stack.callback(numpy._set_promotion_state, numpy._get_promotion_state())
            numpy._set_promotion_state("weak")
            stack.enter_context(swapped_attribute(np.linalg, "solve", _solve(np.linalg.solve)))
            stack.enter_context(swapped_attribute(np, "unique", _unique(np.unique)))
        yield


def _solve(original: Callable) -> Callable:
    def solve(a: Any, b: Any) -> Any:
        """NumPy 2 takes `b` for a vector only if it has one axis, and never for a stack of them."""
        if np.ndim(b) == 1:
            return original(a, np.reshape(b, (1,) * (np.ndim(a) - 2) + (-1,)))
        return original(a, np.expand_dims(b, 0) if np.ndim(b) == np.ndim(a) - 1 else b)

    return solve


def _unique(original: Callable) -> Callable:
    def unique(
        ar: Any,
        return_index: bool = False,
        return_inverse: bool = False,
        *rest: Any,
        **options: Any,
    ) -> Any:
        """NumPy 2 gives the inverse the input's shape."""
        found = original(ar, return_index, return_inverse, *rest, **options)
        if not return_inverse or options.get("axis") is not None or len(rest) > 1:
            return found
        place = 1 + return_index
        return *found[:place], found[place].reshape(np.shape(ar)), *found[place + 1 :]

    return unique
