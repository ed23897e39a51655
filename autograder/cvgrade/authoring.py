"""What `mistakes.py` is written with.

That file is read, never imported, so every argument must be a literal.
"""

from collections.abc import Callable
from typing import Literal, TypeVar

_Answer = TypeVar("_Answer")
# How much of the answer a mistake leaves standing, which `verify` holds its marks to.
Kind = Literal["slip", "misconception", "non-attempt"]


def mistake(
    question: str, hint: str, *, kind: Kind = "misconception"
) -> Callable[[_Answer], _Answer]:
    """Mark a function or class as a wrong answer. It may `import reference`."""
    return lambda answer: answer


def edit(
    question: str, hint: str, *changes: tuple[str, str], kind: Kind = "misconception"
) -> tuple[object, ...]:
    """A wrong answer made from the reference by replacing text. Assign it to a name.

    Each old text must occur exactly once in the code that the question's reference uses.
    """
    return question, hint, changes


def equivalent(question: str, reason: str, *mutations: str) -> None:
    """Declare that mutations, named as `verify --mutate` prints them, are still right answers."""
