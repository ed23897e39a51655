"""The bans in force while one answer runs, and the words in which they refuse."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NoReturn


class Refused(BaseException):
    """Not an Exception, so that a student's `except Exception` does not hide the reason."""


@dataclass(eq=False)
class Watch:
    patterns: frozenset[str]
    question: str
    questions: tuple[str, ...]
    refusals: list[Refused] = field(default_factory=list)


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)
_open_watches: list[Watch] = []


@contextmanager
def in_force(watch: Watch) -> Iterator[None]:
    token = _watch.set(watch)
    _open_watches.append(watch)
    try:
        yield
    finally:
        _open_watches.remove(watch)
        _watch.reset(token)


def current() -> Watch | None:
    watch = _watch.get()
    # A thread that an answer starts inherits no context.
    if watch is None and threading.current_thread() is not threading.main_thread():
        return next(reversed(_open_watches), None)
    return watch


def refuse(message: str) -> NoReturn:
    refusal = Refused(message)
    if watch := current():
        watch.refusals.append(refusal)
    raise refusal


def by_the_rule(called: str, pattern: str) -> str:
    """For a call that the question's own list names."""
    if called == pattern:
        return f'{called} is not allowed in this question: it is listed under "Not allowed here".'
    ruled_out = f"anything in {pattern[:-2]}" if pattern.endswith(".*") else pattern
    return f"{called} is not allowed in this question, which rules out {ruled_out}."


def by_another_name(called: str, pattern: str) -> str:
    return (
        f"{called} is not allowed in this question, which rules out {pattern} and other ways "
        "of having a library do that job."
    )
