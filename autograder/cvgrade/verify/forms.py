"""Outputs made up from the reference's: other right forms, and answers that took no thought."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cvcourse.assignment import Suite
from cvcourse.feedback.scoring import filled_with
from cvcourse.plain import Opaque


def _map_numbers(value: Any, change: Callable[[Any], Any]) -> Any:
    """Apply `change` to each array and number inside containers."""
    if isinstance(value, (list, tuple)):
        return type(value)(_map_numbers(item, change) for item in value)
    if isinstance(value, dict):
        return {key: _map_numbers(item, change) for key, item in value.items()}
    return change(value) if isinstance(value, (np.ndarray, int, float, complex)) else value


def _float32(value: Any) -> Any:
    narrow = {"float64": np.float32, "complex128": np.complex64}.get(np.asarray(value).dtype.name)
    if narrow is None:
        return value
    return value.astype(narrow) if isinstance(value, np.ndarray) else narrow(value).item()


def _wider(value: Any) -> Any:
    wide = {"b": np.uint8, "u": np.int64, "f": np.float64}.get(np.asarray(value).dtype.kind)
    return np.asarray(value, wide)


def _containers_as(kind: type, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _containers_as(kind, item) for key, item in value.items()}
    return (
        kind(_containers_as(kind, item) for item in value)
        if isinstance(value, (list, tuple))
        else value
    )


RIGHT_FORMS: dict[str, Callable[[Any], Any]] = {
    "float32": lambda value: _map_numbers(value, _float32),
    "wider dtypes": lambda value: _map_numbers(value, _wider),
    "lists": lambda value: _map_numbers(
        _containers_as(list, value), lambda each: np.asarray(each).tolist()
    ),
    "tuples": lambda value: _containers_as(tuple, value),
}


def blind_answers(suite: Suite) -> Iterator[tuple[str, list[Any]]]:
    """A name, and an output for each case."""
    yield "zeros", [filled_with(0, value) for value in suite.expected]
    yield "NaN", [filled_with(np.nan, value) for value in suite.expected]
    for name in suite.cases[0].inputs:
        yield f"the input {name}", [case.inputs.get(name) for case in suite.cases]
    assert suite.published is not None
    yield "a table of the public answers", suite.published


def odd_outputs(expected: Any) -> list[Any]:
    """What students return by accident. A comparison must refuse these without breaking."""
    reshaped = [
        _map_numbers(expected, change)
        for change in (
            lambda each: np.asarray(each)[None],
            lambda each: np.zeros(0),
            lambda each: np.full(np.shape(each), np.inf),
            lambda each: np.full(np.shape(each), -12345),
            lambda each: None,
        )
    ]
    return [None, "text", Opaque("object"), 1.5, [], {}, [[1, 2], [3]], (expected,), *reshaped]
