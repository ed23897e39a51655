"""A submission's final grade, from its raw result and what staff decided."""

from dataclasses import dataclass, field

from cvgrade.classroom.decisions.lateness import LatePolicy
from cvgrade.classroom.decisions.marks import TOTAL, Mark, Marks
from cvgrade.classroom.grading.store import FAILED_AGAIN, Output
from cvgrade.intake.answers import answer_id
from cvgrade.intake.entry import Entry
from cvgrade.judge.result import GRADER_ERROR
from cvgrade.otter_bridge.results import staff_notes


@dataclass(frozen=True)
class Adjustments:
    marks: Marks
    overrides: Marks
    policy: LatePolicy | None


@dataclass(slots=True)
class Grade:
    key: str
    entry: Entry
    status: str
    raw: dict[str, float]  # empty after a grader error
    diagnoses: dict[str, str]
    answer_ids: dict[str, str]  # of the written answers that are not blank
    marks: dict[str, Mark]
    overrides: dict[str, Mark]
    concerns: list[str]
    unmarked: list[str] = field(default_factory=list)
    days_late: int | None = None
    penalty: float = 0.0
    final: float | None = None
    stamp: str = ""  # what the result was computed from
    kept_after_failure: bool = False

    @property
    def names(self) -> str:
        return "; ".join(person.name for person in self.entry.people)

    @property
    def raw_total(self) -> float | None:
        return sum(self.raw.values()) if self.raw else None

    @property
    def written_points(self) -> float:
        return float(sum(mark.points for mark in self.marks.values()))

    @property
    def overrides_in_words(self) -> str:
        return "; ".join(
            f"{name} = {mark.points:g} ({mark.comment})" for name, mark in self.overrides.items()
        )

    @property
    def grader_failed(self) -> bool:
        return self.status == GRADER_ERROR or self.kept_after_failure


def answer_ids(output: Output) -> dict[str, str]:
    written = output["extra_data"]["written"]
    return {question: answer_id(answer) for question, answer in written.items() if answer}


def make_grade(key: str, entry: Entry, output: Output, adjustments: Adjustments) -> Grade:
    facts = output["extra_data"]
    grade = Grade(
        key,
        entry,
        facts["status"],
        raw={},
        diagnoses={},
        answer_ids=answer_ids(output),
        marks={},
        overrides=adjustments.overrides.get(key, {}),
        concerns=[*staff_notes(output), *entry.notes],
        stamp=facts.get("fingerprint") or "",
    )
    if failure := facts.get(FAILED_AGAIN):
        grade.kept_after_failure = True
        grade.concerns.append(f"Grading it again failed, so its last result stands: {failure}")
    if grade.status != GRADER_ERROR:
        _add_scores(grade, output)
        _add_marks(grade, adjustments.marks.get(key, {}))
    given = {name: mark.points for name, mark in {**grade.marks, **grade.overrides}.items()}
    earned = sum({**grade.raw, **given}.values())
    policy = adjustments.policy
    if policy and entry.submitted_at:
        grade.days_late = policy.days_late(key, entry.submitted_at)
    if TOTAL in given:
        grade.final = given[TOTAL]
    elif grade.raw:
        grade.unmarked = [question for question in grade.answer_ids if question not in given]
        if policy and grade.days_late is not None:
            grade.penalty = earned * policy.share_lost(grade.days_late)
        elif policy and entry.marked_late and key not in policy.extensions:
            grade.concerns.append(
                "Canvas marks it late but gives no time, so no penalty was applied."
            )
        grade.final = earned - grade.penalty
    return grade


def _add_scores(grade: Grade, output: Output) -> None:
    for test in output["tests"]:
        question = test["extra_data"]["question"]
        grade.raw[question] = grade.raw.get(question, 0.0) + test["score"]
        if diagnosis := test["extra_data"]["diagnosis"]:
            grade.diagnoses.setdefault(question, diagnosis)


def _add_marks(grade: Grade, marks: dict[str, Mark]) -> None:
    for question, mark in marks.items():
        if mark.answer_id in ("", grade.answer_ids.get(question)):
            grade.marks[question] = mark
        elif question not in grade.overrides:
            grade.concerns.append(
                f"{question}: the answer has changed since it was marked, so that mark no longer "
                "counts."
            )
