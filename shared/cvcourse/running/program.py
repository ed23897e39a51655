"""Run the chosen statements of a submission in a namespace of their own."""

import linecache
import marshal
import sys
from dataclasses import dataclass
from types import ModuleType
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
