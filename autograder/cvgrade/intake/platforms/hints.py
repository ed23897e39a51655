"""What is known before a download is read, to settle a name that has two readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from cvcourse.assignment import Assignment


@dataclass(frozen=True)
class Hints:
    assignment: Assignment
    # By a person's identity, the names that the gradebook and earlier runs have for them.
    known: Mapping[str, set[str]] = field(default_factory=dict)
    platform: str = "auto"  # what staff said: auto, canvas or none
    unwanted: tuple[str, ...] = ()

    def allows(self, platform: str) -> bool:
        return self.platform in ("auto", platform) and platform not in self.unwanted

    def by_name_alone(self) -> "Hints":
        """Only the platforms whose names no class's folder could have by chance."""
        return replace(self, unwanted=("github", "canvas"))
