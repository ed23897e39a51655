"""What an answer uses, itself or through the student's helpers."""

import dis
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any


def reachable(name: str, namespace: dict[str, Any]) -> tuple[set[str], list[CodeType]]:
    """The other global names that it mentions, and the student's code that mentions them."""
    seen, codes = {name}, []
    waiting = [name]
    while waiting:
        value = namespace.get(waiting.pop())
        members = vars(value).values() if isinstance(value, type) else [value]
        for member in members:
            if isinstance(member, FunctionType) and member.__globals__ is namespace:
                for code in _with_nested(member.__code__):
                    fresh = set(_mentions(code)) - seen
                    seen |= fresh
                    waiting += fresh
                    codes.append(code)
    return seen - {name}, codes


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _mentions(code: CodeType) -> Iterator[str]:
    # co_names holds attributes too, and np.pad is no use of the student's pad.
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
