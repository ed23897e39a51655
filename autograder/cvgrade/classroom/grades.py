"""A submission's final grade, from its raw result and what staff typed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cvgrade.classroom.lateness import LatePolicy
from cvgrade.classroom.marks import TOTAL, Mark, Marks, answer_id
from cvgrade.classroom.sheets import write_sheet
from cvgrade.classroom.store import Output
from cvgrade.course.spec import AssignmentSpec
from cvgrade.intake.exports import Entry
from cvgrade.judge.result import GRADER_ERROR
from cvgrade.otter_bridge.results import staff_notes

GRADES_FILE = "final_grades.csv"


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

    @property
    def names(self) -> str:
        return "; ".join(person.name for person in self.entry.people)

    @property
    def raw_total(self) -> float | None:
        return sum(self.raw.values()) if self.raw else None


def make_grade(key: str, entry: Entry, output: Output, adjustments: Adjustments) -> Grade:
    facts = output["extra_data"]
    raw: dict[str, float] = {}
    diagnoses: dict[str, str] = {}
    for test in output["tests"] if facts["status"] != GRADER_ERROR else []:
        question = test["extra_data"]["question"]
        raw[question] = raw.get(question, 0.0) + test["score"]
        if diagnosis := test["extra_data"]["diagnosis"]:
            diagnoses.setdefault(question, diagnosis)
    answers = {
        question: answer_id(answer) for question, answer in facts["written"].items() if answer
    }
    marks, overrides = adjustments.marks.get(key, {}), adjustments.overrides.get(key, {})
    grade = Grade(
        key,
        entry,
        facts["status"],
        raw,
        diagnoses,
        answers,
        marks,
        overrides,
        list(staff_notes(output)),
    )
    if TOTAL not in overrides:
        grade.unmarked = [
            question for question in answers if question not in marks and question not in overrides
        ]
    for question, mark in marks.items():
        if mark.answer_id not in ("", answers.get(question)):
            grade.concerns.append(f"{question}: the answer has changed since it was marked.")

    earned = sum(
        {
            **raw,
            **{name: mark.points for name, mark in {**marks, **overrides}.items() if name != TOTAL},
        }.values()
    )
    if policy := adjustments.policy:
        if entry.submitted_at:
            grade.days_late = policy.days_late(key, entry.submitted_at)
            grade.penalty = earned * policy.share_lost(grade.days_late)
        elif entry.marked_late and key not in policy.extensions and TOTAL not in overrides:
            grade.concerns.append(
                "Canvas marks it late but gives no time, so no penalty was applied."
            )
    if TOTAL in overrides:
        grade.final, grade.penalty = overrides[TOTAL].points, 0.0
    elif raw:
        grade.final = earned - grade.penalty
    return grade


def write_grades(path: Path, spec: AssignmentSpec, grades: list[Grade]) -> None:
    """Otter's columns, which hold the raw score, then ours."""
    points = {question.id: question.points for question in spec.questions}
    possible = spec.autograded_points
    header = [
        "file",
        *points,
        "total_points_earned",
        "percent_correct",
        "grading_status",
        "submission",
    ]
    header += ["name", "student_id", "email", "submitted_at", "late", "days_late", "written_points"]
    header += ["unmarked", "overrides", "late_penalty", "final_score", "needs_review"]
    available = {"written_points": spec.written_points, "final_score": spec.total_points}
    first = ["points-per-question", *points.values(), possible, 1.0, "--"]
    rows: list[list[Any]] = [
        header,
        first + [available.get(name, "") for name in header[len(first) :]],
    ]
    for grade in grades:
        entry, total = grade.entry, grade.raw_total
        late = bool(grade.days_late) or (entry.marked_late if grade.days_late is None else False)
        rows.append(
            [
                entry.file,
                *(grade.raw.get(name) for name in points),
                total,
                None if total is None else round(total / possible, 4),
                grade.status,
                grade.key,
                grade.names,
                "; ".join(person.student_id or person.canvas_id for person in entry.people),
                "; ".join(person.email for person in entry.people),
                entry.submitted_at.isoformat() if entry.submitted_at else "",
                "yes" if late else "",
                grade.days_late,
                float(sum(mark.points for mark in grade.marks.values())),
                " ".join(grade.unmarked),
                "; ".join(
                    f"{name} = {mark.points:g} ({mark.comment})"
                    for name, mark in grade.overrides.items()
                ),
                grade.penalty,
                grade.final,
                " ".join(grade.concerns),
            ]
        )
    write_sheet(path, rows)
