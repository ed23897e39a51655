"""The time left for one submission, where a platform would otherwise stop the grader."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf  # on the monotonic clock

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self.at

    def part(self, share: float) -> "Deadline":
        """The end of that share of the time left. What is not used of it stays for the rest."""
        return Deadline.after(share * max(0.0, self.at - time.monotonic()))


NO_DEADLINE = Deadline()
