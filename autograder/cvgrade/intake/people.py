"""A student, as a platform describes one."""

import io
from dataclasses import dataclass
from datetime import datetime

from cvgrade.intake.metadata import METADATA_FILE, read_metadata
from cvgrade.intake.names import folded, name_key

__all__ = ["METADATA_FILE", "Person", "read_gradescope_metadata"]


@dataclass(frozen=True)
class Person:
    name: str
    student_id: str = ""
    email: str = ""
    canvas_id: str = ""
    login: str = ""  # the institution's, never one that the student chose
    account: str = ""  # a platform and its id for them, such as moodle:4101
    stated: str = ""  # who staff say that this is, which overrules the rest in a gradebook

    @property
    def identity(self) -> str:
        """Equal for the same person. A student may mistype their own id, so it is not enough."""
        if self.account:
            return self.account
        if self.canvas_id:
            return f"canvas:{self.canvas_id}"
        if self.email:
            return f"email:{folded(self.email)}"
        return f"name:{name_key(self.name)}:{self.student_id}"

    @property
    def shown_id(self) -> str:
        platform, _, number = self.account.partition(":")
        own = number if platform in ("moodle", "brightspace") else ""
        return self.student_id or self.canvas_id or self.login or self.stated or own

    @property
    def labels(self) -> list[str]:
        """What staff may type to mean this person."""
        ids = [self.student_id, self.email, self.canvas_id, self.login, self.stated]
        return list(filter(None, [self.name, *ids, self.shown_id, self.identity]))


def read_gradescope_metadata(
    content: bytes, origin: str
) -> dict[str, tuple[tuple[Person, ...], datetime | None]]:
    return {
        name: (tuple(Person(*fields) for fields in submitters), time)
        for name, (submitters, time) in read_metadata(lambda: io.BytesIO(content), origin).items()
    }
