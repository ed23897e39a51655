"""What came of one call."""

from dataclasses import dataclass
from typing import Any

RETURNED = "returned"
RAISED = "raised"
UNWRITTEN = "unwritten"
MISSING = "missing"
BANNED = "banned"
UNAVAILABLE = "missing module"
# These three are the judge's to declare.
TIMED_OUT = "timed out"
CRASHED = "crashed"
SKIPPED = "skipped"

MAX_TEXT = 2000
BASE_SECONDS = 2.0  # the least CPU time that the grader gives a call
OUT_OF_MEMORY = "It ran out of memory: look for an array that is far larger than you meant."
OUT_OF_TIME = "It ran out of time. Look for a loop that never ends, or far too much work."
NOT_RUN = "Not run: earlier cases ran out of time."


@dataclass
class Outcome:
    kind: str
    value: Any = None
    message: str = ""
    printed: str = ""
    changed: str = ""  # the name of an input that the call changed in place
    seconds: float = 0.0

    def as_list(self) -> list[Any]:
        return [self.kind, self.value, self.message, self.printed, self.changed, self.seconds]

    @classmethod
    def from_list(cls, fields: Any) -> "Outcome":
        """Read what `as_list` wrote. Student code may have written it instead."""
        match fields:
            case [str(kind), value, str(message), str(printed), str(changed), float(seconds)] if (
                kind in (RETURNED, RAISED, UNWRITTEN, MISSING, BANNED, UNAVAILABLE)
            ):
                return cls(
                    kind, value, message[:MAX_TEXT], printed[:MAX_TEXT], changed[:80], seconds
                )
        raise ValueError("not an outcome")
