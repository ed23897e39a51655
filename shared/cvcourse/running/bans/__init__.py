"""Catch a banned operation when an answer performs it, by whatever name.

`install` wraps library functions, once. The wrappers do nothing unusual except inside `watching`,
which also follows torch's operators for a question that bans some.
"""

import importlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from cvcourse.running.bans import tripwires
from cvcourse.running.bans.operations import operator_rules
from cvcourse.running.bans.tripwires import not_for_answers
from cvcourse.running.bans.watch import Refused, Watch, in_force, refuse

__all__ = ["Refused", "Watch", "install", "not_for_answers", "refuse", "watching"]


def install(patterns: Iterable[str], namespace: dict[str, Any] | None = None) -> list[str]:
    """Wrap what the patterns ban, also in `namespace`. Return the patterns that name nothing."""
    patterns = list(patterns)
    unmatched = tripwires.install(patterns, namespace or {})
    if _bans_operators(frozenset(patterns)):
        importlib.import_module(f"{__name__}.operators")  # once, and not in every worker
    return unmatched


@contextmanager
def watching(patterns: Iterable[str], question: str, questions: tuple[str, ...]) -> Iterator[Watch]:
    watch = Watch(frozenset(patterns), question, questions)
    with in_force(watch), ExitStack() as stack:
        if _bans_operators(watch.patterns):
            from cvcourse.running.bans.operators import watching_operators

            stack.enter_context(watching_operators(watch))
        yield watch


def _bans_operators(patterns: frozenset[str]) -> bool:
    return "torch" in sys.modules and bool(operator_rules(patterns))
