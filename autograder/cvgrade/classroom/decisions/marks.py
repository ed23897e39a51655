"""What staff type about single submissions: marks for written answers, and overrides."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from cvgrade.classroom.decisions.sheets import SheetRow, append_rows, read_sheet, write_sheet
from cvgrade.classroom.identity.roster import Roster
from cvgrade.errors import CvgradeError
from cvgrade.intake.answers import answer_id as answer_id

MARKS_FILE = "marks.csv"
OVERRIDES_FILE = "overrides.csv"
TOTAL = "total"
_MARK_COLUMNS = ("question", "submission", "name", "mark", "out_of", "comment", "answer_id")
_NEEDED_FOR_MARKS = ("question", "submission", "mark")
OVERRIDE_COLUMNS = ("student", "question", "score", "reason")


@dataclass(frozen=True)
class Mark:
    points: float
    comment: str
    answer_id: str = ""  # the answer that was marked. It counts for no other
    student: str = field(default="", compare=False)  # as typed
    place: str = field(default="", compare=False)


Marks = dict[str, dict[str, Mark]]  # by submission, then by question
MarkRows = dict[str, dict[str, list[Mark]]]  # the same, with the marks of earlier answers too


def read_mark_rows(folder: Path, roster: Roster, points: Mapping[str, float]) -> MarkRows:
    path = folder / MARKS_FILE
    marks: MarkRows = {}
    for row in read_sheet(path, _NEEDED_FOR_MARKS).rows if path.exists() else []:
        if row["mark"]:
            question = _question(row, points)
            if row["mark"].isdigit() and row["comment"].isdigit():
                raise row.error(
                    "the comment is a bare number. Is it the mark's decimals? Use a point."
                )
            mark = Mark(
                row.points("mark", points[question]),
                row["comment"],
                row["answer_id"].lower(),
                row["submission"],
                row.place,
            )
            for key in roster.find_all(row, "submission"):
                marks.setdefault(key, {}).setdefault(question, []).append(mark)
    return marks


def one_mark(key: str, question: str, marks: list[Mark]) -> Mark:
    """Of the rows for one answer, in a way that does not depend on their order."""
    for other in marks:
        if other.points != marks[0].points:
            raise CvgradeError(
                f"{other.place}: {key} has two different marks for {question}. Delete one."
            )
    return replace(marks[0], comment=" ".join(sorted({mark.comment for mark in marks})).strip())


def read_marks(folder: Path, roster: Roster, points: Mapping[str, float]) -> Marks:
    """The mark of the answer that is last in the sheet. Grades use `read_mark_rows`."""
    return {
        key: {
            question: one_mark(
                key, question, [m for m in rows if m.answer_id == rows[-1].answer_id]
            )
            for question, rows in questions.items()
        }
        for key, questions in read_mark_rows(folder, roster, points).items()
    }


def read_overrides(folder: Path, roster: Roster, points: Mapping[str, float]) -> Marks:
    path = folder / OVERRIDES_FILE
    if not path.exists():
        write_sheet(path, [OVERRIDE_COLUMNS], for_excel=True)
    allowed = {**points, TOTAL: sum(points.values())}
    overrides: Marks = {}
    for row in read_sheet(path, OVERRIDE_COLUMNS).rows:
        question, student = _question(row, allowed), row["student"]
        if not row["reason"]:
            raise row.error("the reason is blank. An override needs one; the student will see it.")
        mark = Mark(row.points("score", allowed[question]), row["reason"], "", student, row.place)
        if key := roster.find(row, "student"):
            if roster.meanings[student] in roster.outgrown - {key}:
                raise row.error(
                    f"{student!r} has since joined others in {key}. Type {key} to override the "
                    "whole group's grade, or delete the row."
                )
            if overrides.setdefault(key, {}).setdefault(question, mark) != mark:
                raise row.error(f"{key} has two overrides for {question}. Delete one.")
    return {key: dict(sorted(theirs.items())) for key, theirs in overrides.items()}


def add_blank_marks(folder: Path, roster: Roster, rows: Iterable[dict[str, str]]) -> None:
    """Give each answer a row to mark, unless it has one. No row is ever changed or removed."""
    path = folder / MARKS_FILE
    if not path.exists():
        write_sheet(path, [_MARK_COLUMNS], for_excel=True)
    sheet = read_sheet(path, _NEEDED_FOR_MARKS)
    present = {
        (key, row["question"].lower(), row["answer_id"].lower())
        for row in sheet.rows
        if row["submission"] and (row["answer_id"] or not row["mark"])
        for key in roster.find_all(row, "submission")
    }
    new = [
        row
        for row in rows
        if present.isdisjoint(
            (row["submission"], row["question"].lower(), answer)
            for answer in (row["answer_id"], "")
        )
    ]
    append_rows(path, sheet, new)


def _question(row: SheetRow, points: Mapping[str, float]) -> str:
    for name in points:
        if name.lower() == row["question"].lower():
            return name
    raise row.error(f"there is no question {row['question']!r}. Choose from {', '.join(points)}.")
