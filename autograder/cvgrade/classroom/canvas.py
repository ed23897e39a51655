"""Match grades to an exported Canvas gradebook, and write the file to import."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from cvgrade.classroom.grades import Grade
from cvgrade.classroom.roster import folded, name_key, without_zeros
from cvgrade.classroom.sheets import SheetRow, column_key, read_sheet, write_sheet
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.intake.people import Person

GRADEBOOK_FILE = "gradebook.csv"
IMPORT_FILE = "canvas_import.csv"
_IDENTITY = ("Student", "ID", "SIS User ID", "SIS Login ID", "Section")
_ASSIGNMENT_TITLE = re.compile(r"\(\d+\)$")  # Canvas ends each with the assignment's id


@dataclass(frozen=True)
class Gradebook:
    identity: list[str]
    column: str
    points_possible: str
    students: list[SheetRow]


def read_gradebook(path: Path, chapter: Chapter, column: str | None) -> Gradebook:
    if not path.is_file():
        raise CvgradeError(f"{path} does not exist. Export the gradebook from Canvas as CSV.")
    sheet = read_sheet(path, ("student", "id"))
    keys = set(map(column_key, sheet.header))
    titles = [name for name in sheet.header if _ASSIGNMENT_TITLE.search(name)]
    if column:
        found = [
            name
            for name in titles
            if folded(column) in (folded(name), folded(name.rpartition("(")[0]))
        ]
    else:
        number = re.sub(r"^ch0*(?=\d)", r"ch(apter)? ?0*", chapter.name)
        found = [
            name
            for name in titles
            if re.search(rf"\b({number}|{re.escape(chapter.spec.title)})\b(?!\))", name, re.I)
        ]
    if len(found) > 1 or (column and not found):
        raise CvgradeError(
            f"{path}: say which column is {chapter.name}'s with --canvas-column. It has: "
            f"{', '.join(found or titles)}."
        )
    # Under a title that it does not know, Canvas offers to make a new assignment.
    title = found[0] if found else f"{chapter.name} {chapter.spec.title}"
    possible = next(
        (
            row[column_key(title)]
            for row in sheet.rows
            if folded(row["student"]) == "points possible"
        ),
        "",
    )
    students = [
        row for row in sheet.rows if row["id"] and folded(row["student"]) != "student, test"
    ]
    return Gradebook(
        [name for name in _IDENTITY if column_key(name) in keys], title, possible, students
    )


def write_import(
    path: Path, gradebook: Gradebook, chapter: Chapter, grades: list[Grade]
) -> list[str]:
    """Return a line for each student or submission that is not in the file, and why."""
    notices = []
    matcher = _Matcher(gradebook.students)
    submitted: dict[int, list[Grade]] = defaultdict(list)
    for grade in grades:
        # In a plain folder, the file's name is all that there is to go on.
        for person in grade.entry.people or [
            Person(grade.entry.stem, grade.entry.stem, grade.entry.stem)
        ]:
            if (index := matcher.find(person)) is None:
                notices.append(f"Not matched in the gradebook: {person.name} ({grade.key}).")
            else:
                submitted[index].append(grade)

    total, column = chapter.spec.total_points, column_key(gradebook.column)
    if (
        re.fullmatch(r"[\d.,]+", gradebook.points_possible)
        and float(gradebook.points_possible.replace(",", ".")) != total
    ):
        notices.append(
            f"Canvas has {gradebook.column} out of {gradebook.points_possible}; these scores are "
            f"out of {total:g}."
        )
    if not _ASSIGNMENT_TITLE.search(gradebook.column):
        notices.append(
            f"No column of the gradebook is {chapter.name}'s, so Canvas will offer to create "
            f"{gradebook.column!r}. To use a column that is there, add --canvas-column."
        )
    blanks = [""] * (len(gradebook.identity) - 1)
    rows: list[list[object]] = [
        [*gradebook.identity, gradebook.column],
        ["Points Possible", *blanks, total],
    ]
    for index, student in enumerate(gradebook.students):
        theirs = submitted[index]
        if len(theirs) > 1 and all(grade.entry.submitted_at for grade in theirs):
            theirs = [max(theirs, key=lambda grade: grade.entry.submitted_at or 0)]
        if student[column].upper() == "EX":
            notices.append(f"Excused, so left as it is: {student['student']}.")
        elif not theirs:
            notices.append(f"Did not submit: {student['student']}.")
        elif len(theirs) > 1:
            notices.append(
                f"Several submissions, so left out: {student['student']} "
                f"({', '.join(grade.key for grade in theirs)})."
            )
        elif theirs[0].final is None:
            notices.append(f"No score yet, so left out: {student['student']}.")
        else:
            rows.append(
                [
                    *(student[column_key(name)] for name in gradebook.identity),
                    round(theirs[0].final, 2),
                ]
            )
    write_sheet(path, rows)
    return notices


class _Matcher:
    def __init__(self, students: list[SheetRow]) -> None:
        self._students = students
        self._index: dict[tuple[str, str], list[int]] = defaultdict(list)
        for index, row in enumerate(students):
            keys = [
                ("id", row["id"]),
                ("sis", folded(row["sis_user_id"])),
                ("sis loosely", without_zeros(row["sis_user_id"])),
            ]
            for key in [
                *keys,
                ("login", folded(row["sis_login_id"])),
                ("name", name_key(row["student"])),
            ]:
                if key[1]:
                    self._index[key].append(index)

    def find(self, person: Person) -> int | None:
        email = folded(person.email)
        keys = [
            ("sis", folded(person.student_id)),
            ("sis loosely", without_zeros(person.student_id)),
        ]
        keys += [
            ("login", email),
            ("login", email.partition("@")[0]),
            ("name", name_key(person.name)),
        ]
        for key in [("id", person.canvas_id)] if person.canvas_id else keys:
            if len(found := self._index.get(key, [])) == 1:
                # A namesake with another student id is somebody else.
                has_ids = (
                    person.student_id not in ("", person.name)
                    and self._students[found[0]]["sis_user_id"]
                )
                return None if key[0] == "name" and has_ids else found[0]
        return None
