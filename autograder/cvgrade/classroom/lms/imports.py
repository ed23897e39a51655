"""Write the file that an LMS imports."""

from pathlib import Path

from cvgrade.classroom.decisions.people import GROUPS_FILE, ask
from cvgrade.classroom.decisions.sheets import SheetRow, column_key, write_sheet
from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.lms.formats import CANVAS
from cvgrade.classroom.lms.gradebook import Gradebook, as_number
from cvgrade.classroom.lms.matching import Matcher
from cvgrade.course.chapter import Chapter
from cvgrade.intake.names import is_part_of
from cvgrade.intake.people import Person

IMPORT_FILE = CANVAS.import_file
_EXCUSED = ("ex", "exempt", "excused")


def write_import(
    path: Path, gradebook: Gradebook, chapter: Chapter, grades: list[Grade]
) -> list[str]:
    """Return a line for each student or submission that is not in the file, and why."""
    by_key = {grade.key: grade for grade in grades}
    matches = Matcher(gradebook).match({key: grade.entry for key, grade in by_key.items()})
    ask(path.parent, matches.doubts)
    lms, total = gradebook.lms, chapter.spec.total_points
    notices = [*_about_the_column(gradebook, chapter), *matches.notices]
    scores: list[tuple[SheetRow, float]] = []
    replaced, stand_ins = 0, []
    for number, (row, person) in enumerate(zip(gradebook.students, gradebook.people, strict=True)):
        grade = by_key.get(matches.keys.get(number, ""))
        cell = row[column_key(gradebook.column)]
        if cell.lower() in _EXCUSED:
            notices.append(f"Excused, so left as it is: {person.name}.")
        elif grade is None:
            notices.append(f"Did not submit: {person.name}.")
        elif grade.final is None:
            notices.append(f"No score yet, so left out: {person.name}.")
        else:
            scores.append((row, round(grade.final, 2)))
            replaced += as_number(cell) not in (None, scores[-1][1])
            stand_ins += [each.name for each in grade.entry.people if _stands_in(each, person)]
    if replaced:
        notices.insert(0, f"The import will replace {replaced} other scores in {gradebook.column}.")
    if stand_ins:
        notices.insert(
            0,
            f"These look like groups, and only one member of each has the grade: "
            f"{', '.join(stand_ins)}. Export the group set from Canvas, and save it as "
            f"{GROUPS_FILE}.",
        )
    write_sheet(path, lms.table(gradebook.identity, gradebook.column, total, scores))
    return notices


def _stands_in(submitter: Person, student: Person) -> bool:
    """Whether Canvas gave this student's id to files that bear some other name."""
    is_theirs = is_part_of(submitter.name, student.name)
    return submitter.canvas_id == student.canvas_id != "" and not is_theirs


def _about_the_column(gradebook: Gradebook, chapter: Chapter) -> list[str]:
    name, total = gradebook.lms.name, chapter.spec.total_points
    if not gradebook.has_the_column:
        return [
            f"No column of the gradebook is {chapter.name}'s, so {name} will offer to create "
            f"{gradebook.column!r}. To use a column that is there, add --column."
        ]
    if as_number(gradebook.points_possible) not in (None, total):
        return [
            f"{name} has {gradebook.column} out of {gradebook.points_possible}; these scores are "
            f"out of {total:g}."
        ]
    return []
