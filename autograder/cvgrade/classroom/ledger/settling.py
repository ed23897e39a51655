"""Tie what staff typed to the answers and attempts that it was typed for."""

from dataclasses import dataclass, field, replace

from cvgrade.classroom.decisions.lateness import LatePolicy
from cvgrade.classroom.decisions.marks import Mark, MarkRows, Marks, one_mark
from cvgrade.classroom.grading.store import Output
from cvgrade.classroom.identity.standing import Row
from cvgrade.classroom.ledger.grades import Adjustments, Grade, answer_ids, make_grade
from cvgrade.judge.result import GRADER_ERROR

_NO_ANSWER = "none"


@dataclass
class Settler:
    marks: MarkRows
    overrides: Marks
    policy: LatePolicy | None
    earlier: dict[str, list[str]]  # the ledger's bindings
    bindings: dict[str, list[str]] = field(default_factory=dict)
    _seen: dict[str, str] = field(default_factory=dict)

    def grade(self, key: str, row: Row, output: Output) -> Grade:
        answers = answer_ids(output)
        marks: dict[str, Mark] = {}
        for question, typed in self.marks.get(key, {}).items():
            if output["extra_data"]["status"] == GRADER_ERROR:
                self._leave_bound(question, typed)  # its answers are not known
            else:
                answer = answers.get(question, _NO_ANSWER)
                marks[question] = self._mark_for(key, question, answer, typed, row.migrated)
        adjustments = Adjustments({key: marks}, self.overrides, self.policy)
        grade = make_grade(key, row.entry, output, adjustments)
        contents = row.entry.attempt.contents
        for question, mark in grade.overrides.items():
            if contents and self._bind(f"override of {question}", mark, contents) != contents:
                text = "the override was set for an earlier attempt. It still applies."
                grade.concerns.append(f"{question}: {text}")
        return grade

    def _mark_for(
        self, key: str, question: str, answer: str, typed: list[Mark], migrated: bool
    ) -> Mark:
        """The mark of this answer. Failing that, one of another answer, which will not count."""
        meant = [mark.answer_id or self._bind(question, mark, answer) for mark in typed]
        # Format 1 did not see pictures, so its ids lack the part for them.
        for wanted in (answer, answer.partition("-")[0] if migrated else answer):
            if theirs := [mark for mark, each in zip(typed, meant, strict=True) if each == wanted]:
                mark = one_mark(key, question, theirs)
                return replace(mark, answer_id="" if answer == _NO_ANSWER else answer)
        return replace(typed[0], answer_id=meant[0])

    def _bind(self, about: str, mark: Mark, present: str) -> str:
        """What was there when this row was first seen. A row is known by what it says."""
        if mark.place not in self._seen:
            name = _name(about, mark)
            bound, earlier = self.bindings.setdefault(name, []), self.earlier.get(name, [])
            bound.append([*earlier[len(bound) :], present][0])
            self._seen[mark.place] = bound[-1]
        return self._seen[mark.place]

    def _leave_bound(self, question: str, typed: list[Mark]) -> None:
        for name in {_name(question, mark) for mark in typed} & self.earlier.keys():
            self.bindings[name] = list(self.earlier[name])


def _name(about: str, mark: Mark) -> str:
    return f"{mark.student}: {about}: {mark.points:g}: {mark.comment}"
