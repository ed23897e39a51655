"""What a results folder remembers between runs."""

import posixpath
from dataclasses import dataclass, field
from datetime import datetime
from functools import reduce

from cvgrade.intake.people import Person


@dataclass
class Attempt:
    number: int  # in the order that the folder was given them
    file: str
    stem: str
    origin: str
    platform: str = ""
    submitted_at: datetime | None = None
    clock: str = ""
    sequence: int = 0
    marked_late: bool = False
    upload: str = ""  # the fingerprint of the kept files, if they could be read
    contents: str = ""  # the same, but blind to their names
    problem: str | None = None  # why the upload cannot be graded
    fault: str | None = None  # why we could not read it
    notes: tuple[str, ...] = ()
    earlier: tuple[datetime, ...] = ()
    among: int = 1  # how many submissions its download held
    listed_at: datetime | None = None  # its time in a gradebook, where its download has none

    @property
    def is_from_format_1(self) -> bool:
        """Format 1 kept results, but not the files that they came from."""
        return not (self.upload or self.problem or self.fault)

    def is_older_than(self, other: "Attempt") -> bool:
        """Only where the platform shows it. Otherwise the order of arrival decides."""
        mine, theirs = self.submitted_at, other.submitted_at
        if mine and theirs and (mine.tzinfo is None) == (theirs.tzinfo is None):
            return mine < theirs
        return 0 < self.sequence < other.sequence


def latest(attempts: list[Attempt]) -> Attempt:
    in_order = sorted(attempts, key=lambda attempt: attempt.number)
    return reduce(lambda best, new: best if new.is_older_than(best) else new, in_order)


@dataclass
class Record:
    """The attempts of one student, or of one group."""

    people: tuple[Person, ...] = ()  # none where there is only a file's name to go by
    attempts: list[Attempt] = field(default_factory=list)
    origins: dict[str, int] = field(default_factory=dict)  # the attempt last seen at each path
    migrated: bool = False
    dormant: bool = False  # named by format 1, but no longer in its grades

    @property
    def files(self) -> set[str]:
        return set(map(posixpath.basename, self.origins))

    @property
    def labels(self) -> set[str]:
        """What staff may type to mean the submission itself."""
        return self.files | self.origins.keys()


@dataclass
class Written:
    """A grade as it was last written out, and enough to explain a change to it."""

    identities: list[str]
    names: str
    attempt: int
    stamp: str
    raw: dict[str, float]
    marks: float
    overrides: str
    penalty: float
    final: float | None


@dataclass
class Change:
    when: str
    submission: str
    name: str
    old: float | None
    new: float | None
    why: str


@dataclass
class Ledger:
    format: int
    chapter: str
    submissions: dict[str, Record] = field(default_factory=dict)  # by the name of its folder
    meanings: dict[str, str] = field(default_factory=dict)  # whom each typed name first meant
    bindings: dict[str, list[str]] = field(default_factory=dict)  # what each row was typed for
    settings: dict[str, str] = field(default_factory=dict)  # options that hold for later runs
    written: dict[str, Written] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    reported: int = 0  # how many of the changes staff have been shown
    attempts: int = 0

    def next_number(self) -> int:
        self.attempts += 1
        return self.attempts
