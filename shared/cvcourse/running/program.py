"""Run the chosen statements of a submission in a namespace of their own."""

import linecache
import marshal
import os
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

    def locate(self, message: str) -> str:
        """The message of an error in this step, with its place if it names none."""
        return message if "In your " in message else f"In {self.place}: {message}"


def remember_sources(sources: dict[str, str]) -> None:
    """Keep the cells' text at hand for tracebacks."""
    for filename, source in sources.items():
        lines = [f"{line}\n" for line in source.split("\n")]
        linecache.cache[filename] = (len(source), None, lines, filename)


def look_for_modules_here() -> None:
    """Import from the working folder as a kernel does: next after the standard library."""
    installed = [index for index, entry in enumerate(sys.path) if entry.endswith("-packages")]
    first = min(installed, default=len(sys.path))
    sys.path[first:first] = ["", os.getcwd()]


def new_namespace(sources: dict[str, str]) -> dict[str, Any]:
    """A fresh `__main__`."""
    remember_sources(sources)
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
