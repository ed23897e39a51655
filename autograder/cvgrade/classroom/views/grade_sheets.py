"""final_grades.csv, and the log of every change to it."""

from dataclasses import astuple
from pathlib import Path
from typing import Any

from cvgrade.classroom.decisions.sheets import write_sheet
from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.ledger.records import Change
from cvgrade.course.spec import AssignmentSpec

GRADES_FILE = "final_grades.csv"
CHANGES_FILE = "changes.csv"


def write_changes(path: Path, changes: list[Change]) -> None:
    header = ("when", "submission", "name", "old", "new", "why")
    write_sheet(path, [header, *map(astuple, changes)], for_excel=True)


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
                "; ".join(person.shown_id for person in entry.people),
                "; ".join(emails) if any(emails := [each.email for each in entry.people]) else "",
                entry.submitted_at.isoformat() if entry.submitted_at else "",
                "yes" if late else "",
                grade.days_late,
                grade.written_points,
                " ".join(grade.unmarked),
                grade.overrides_in_words,
                grade.penalty,
                grade.final,
                " ".join(grade.concerns),
            ]
        )
    write_sheet(path, rows)
