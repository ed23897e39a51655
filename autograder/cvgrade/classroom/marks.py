"""What staff type about single submissions: marks for written answers, and overrides."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from cvgrade.classroom.roster import Roster
from cvgrade.classroom.sheets import SheetRow, append_rows, read_sheet, write_sheet

MARKS_FILE = "marks.csv"
OVERRIDES_FILE = "overrides.csv"
TOTAL = "total"
_MARK_COLUMNS = ("question", "submission", "name", "mark", "out_of", "comment", "answer_id")
_NEEDED_FOR_MARKS = ("question", "submission", "mark")
_OVERRIDE_COLUMNS = ("student", "question", "score", "reason")


@dataclass(frozen=True)
class Mark:
    points: float
    comment: str
    answer_id: str = ""  # the answer that was marked, to notice a later change


Marks = dict[str, dict[str, Mark]]  # by submission, then by question


def answer_id(answer: str) -> str:
    # The letters stop a spreadsheet from reading it as a number.
    return "id" + hashlib.sha256(" ".join(answer.split()).encode()).hexdigest()[:8]


def read_marks(folder: Path, roster: Roster, points: Mapping[str, float]) -> Marks:
    path = folder / MARKS_FILE
    marks: Marks = {}
    for row in read_sheet(path, _NEEDED_FOR_MARKS).rows if path.exists() else []:
        if row["mark"]:
            question = _question(row, points)
            if row["mark"].isdigit() and row["comment"].isdigit():
                raise row.error(
                    "the comment is a bare number. Is it the mark's decimals? Use a point."
                )
            mark = Mark(
                row.points("mark", points[question]), row["comment"], row["answer_id"].lower()
            )
            if key := roster.find(row, "submission"):
                earlier = marks.setdefault(key, {}).get(question)
                # A changed answer gets a further row, whose mark then replaces the first.
                if (
                    earlier
                    and earlier.answer_id == mark.answer_id
                    and earlier.points != mark.points
                ):
                    raise row.error(f"{key} has two different marks for {question}. Delete one.")
                marks[key][question] = mark
    return marks


def read_overrides(folder: Path, roster: Roster, points: Mapping[str, float]) -> Marks:
    path = folder / OVERRIDES_FILE
    if not path.exists():
        write_sheet(path, [_OVERRIDE_COLUMNS], for_excel=True)
    allowed = {**points, TOTAL: sum(points.values())}
    overrides: Marks = {}
    for row in read_sheet(path, _OVERRIDE_COLUMNS).rows:
        question = _question(row, allowed)
        if not row["reason"]:
            raise row.error("the reason is blank. An override needs one; the student will see it.")
        mark = Mark(row.points("score", allowed[question]), row["reason"])
        if (key := roster.find(row, "student")) and overrides.setdefault(key, {}).setdefault(
            question, mark
        ) != mark:
            raise row.error(f"{key} has two overrides for {question}. Delete one.")
    return overrides


def add_blank_marks(folder: Path, roster: Roster, rows: Iterable[dict[str, str]]) -> None:
    """Give each answer a row to mark, unless it has one. No row is ever changed or removed."""
    path = folder / MARKS_FILE
    if not path.exists():
        write_sheet(path, [_MARK_COLUMNS], for_excel=True)
    sheet = read_sheet(path, _NEEDED_FOR_MARKS)
    present = {
        (roster.find(row, "submission"), row["question"].lower(), row["answer_id"].lower())
        for row in sheet.rows
        if row["submission"]
    }
    new = [
        row
        for row in rows
        if present.isdisjoint(
            (row["submission"], row["question"].lower(), answer)
            for answer in (row["answer_id"], "")
        )
    ]
    if new:
        append_rows(path, sheet, new)


def _question(row: SheetRow, points: Mapping[str, float]) -> str:
    for name in points:
        if name.lower() == row["question"].lower():
            return name
    raise row.error(f"there is no question {row['question']!r}. Choose from {', '.join(points)}.")
