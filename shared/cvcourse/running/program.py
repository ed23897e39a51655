"""Run the chosen statements of a submission in a namespace of their own."""

import dis
import linecache
import marshal
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

from cvcourse.running.calls import observe
from cvcourse.running.outcome import Outcome


@dataclass(frozen=True)
class Step:
    """One top-level statement, compiled."""

    code: bytes
    place: str
    binds: frozenset[str]
    is_definition: bool  # a def, a class or an import


def new_namespace(sources: dict[str, str]) -> dict[str, Any]:
    """A fresh `__main__`, with the cells' text at hand for tracebacks."""
    for filename, source in sources.items():
        linecache.cache[filename] = (len(source), None, source.split("\n"), filename)
    sys.modules["__main__"] = module = ModuleType("__main__")
    return vars(module)


def run_step(step: Step, namespace: dict[str, Any]) -> Outcome:
    functions = {name: namespace[name] for name in step.binds if callable(namespace.get(name))}
    outcome = observe(lambda: exec(marshal.loads(step.code), namespace))
    # A later `kernel = kernel(5)` or `for pad in ...` does not undo a finished answer.
    namespace.update(
        {name: old for name, old in functions.items() if not callable(namespace.get(name))}
    )
    return outcome


def names_used(name: str, namespace: dict[str, Any]) -> set[str]:
    """The global names that an answer mentions, itself or through the student's helpers."""
    seen: set[str] = set()
    waiting = [name]
    while waiting:
        value = namespace.get(waiting.pop())
        members = vars(value).values() if isinstance(value, type) else [value]
        for member in members:
            if isinstance(member, FunctionType) and member.__globals__ is namespace:
                fresh = set(_mentions(member.__code__)) - seen
                seen |= fresh
                waiting += fresh
    return seen - {name}


def _mentions(code: CodeType) -> Iterable[str]:
    # co_names holds attributes too, and np.pad is no use of the student's pad.
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _mentions(constant)
