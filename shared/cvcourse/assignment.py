"""The public facts about an assignment, which a handout and a grader share."""

from dataclasses import dataclass, field
from typing import Any

from cvcourse.cases import Case
from cvcourse.running.outcome import Outcome


@dataclass(frozen=True)
class Question:
    id: str
    points: float
    parameters: tuple[str, ...]
    banned: tuple[str, ...]


@dataclass(frozen=True)
class Assignment:
    name: str
    title: str
    questions: tuple[Question, ...]
    libraries: tuple[str, ...]
    given: tuple[str, ...]  # the handout's code cells, for a student who deletes one

    @property
    def question_ids(self) -> list[str]:
        return [question.id for question in self.questions]

    @property
    def banned(self) -> list[str]:
        return sorted({pattern for question in self.questions for pattern in question.banned})


@dataclass(frozen=True)
class Suite:
    """One question's cases on one seed, with the reference's outputs."""

    cases: list[Case]
    expected: list[Any]
    published: list[Any] | None = None  # for hidden cases, the outputs of their public twins


@dataclass(frozen=True)
class KnownMistake:
    """What a plausible wrong answer does on each public case."""

    name: str
    hint: str
    outcomes: list[Outcome]
    symptoms: dict[int, str] = field(default_factory=dict)  # where an output was too large to keep
