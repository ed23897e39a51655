"""Read a gradebook that an LMS exported, and choose the chapter's column in it."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cvgrade.classroom.decisions.folder import GRADEBOOK_FILE as GRADEBOOK_FILE
from cvgrade.classroom.decisions.people import Groups
from cvgrade.classroom.decisions.sheets import Sheet, SheetRow, column_key, read_any_sheet
from cvgrade.classroom.lms.formats import ALL, CANVAS, MOODLE, Lms
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.intake.names import folded, words
from cvgrade.intake.people import Person

# Words that a title may add to the chapter's name and still be plainly its homework.
_PLAIN = re.compile(
    r"(homework|hw|assignment|programming|coding|lab|problem|set|pset|ps|notebook|week)?\d*"
)
_OTHER_WORK = re.compile(r"quiz|exam\b|test|midterm|reading|discussion|survey|attendance|particip")


@dataclass(frozen=True)
class Gradebook:
    identity: list[str]  # the export's header
    column: str
    points_possible: str
    students: list[SheetRow]
    lms: Lms = CANVAS

    @cached_property
    def people(self) -> list[Person]:
        return [person for row in self.students if (person := self.lms.person(row))]

    @property
    def has_the_column(self) -> bool:
        return self.column in self.identity

    @property
    def groups(self) -> Groups:
        groups: Groups = {}
        for row, person in zip(self.students, self.people, strict=True):
            if self.lms is MOODLE and row["group"]:
                groups[row["group"]] = (*groups.get(row["group"], ()), person)
        return groups


def as_number(text: str) -> float | None:
    """1,000.00 and 1.000,00 alike. An LMS writes no more than two decimals, or else five."""
    found = re.fullmatch(r"(\d+(?:[.,' \u202f]\d{3})*?)(?:[.,](\d\d?|\d{4,5}))?", text, re.ASCII)
    return float(re.sub(r"\D", "", found[1]) + f".{found[2] or 0}") if found else None


def read_gradebook(path: Path, chapter: Chapter, column: str | None) -> Gradebook:
    if not path.is_file():
        raise CvgradeError(f"{path} does not exist. Export the gradebook from your LMS as CSV.")
    formats = {header: lms for lms in ALL for header in lms.headers}
    header, sheet = read_any_sheet(path, list(formats))
    if sheet is None:
        raise CvgradeError(
            f"{path} is not a gradebook as Canvas, Blackboard or Brightspace exports it in "
            "English, nor a Moodle grading worksheet. Canvas's has the columns Student and ID."
        )
    lms = formats[header]
    students = [row for row in sheet.rows if lms.person(row)]
    chosen = _choose(path, sheet, lms, students, chapter, column)
    if [column_key(name) for name in sheet.header].count(column_key(chosen)) > 1:
        raise CvgradeError(f"{path} has two columns called {chosen}. Remove one.")
    return Gradebook(sheet.header, chosen, lms.points(sheet, chosen), students, lms)


def _choose(
    path: Path,
    sheet: Sheet,
    lms: Lms,
    students: list[SheetRow],
    chapter: Chapter,
    typed: str | None,
) -> str:
    titles = {
        name: match["title"] for name in sheet.header if (match := lms.column.fullmatch(name))
    }
    if lms is MOODLE:
        return next(iter(titles))
    number = re.sub(r"^ch0*(?=\d)", r"ch(apter|ap)?[ ._-]*0*", chapter.name)
    ours = re.compile(rf"\b({number}|{re.escape(chapter.spec.title)})(?![^\W_]|\.\d)", re.I)

    def marked(name: str) -> int:
        return sum(as_number(row[column_key(name)]) is not None for row in students)

    def is_plainly_ours(name: str) -> bool:
        rest = ours.sub(" ", titles[name]).lower()
        is_plain = all(_PLAIN.fullmatch(word) for word in words(rest))
        if as_number(lms.points(sheet, name)) == chapter.spec.total_points:
            return is_plain or not (marked(name) or _OTHER_WORK.search(rest))
        return is_plain and not marked(name)

    if typed:
        found = [name for name in titles if folded(typed) in (folded(name), folded(titles[name]))]
    else:
        found = [name for name in titles if ours.search(titles[name])]
        if not found:  # each LMS offers to make a column for a title that it does not know
            return lms.new_column.format(title=f"{chapter.name} {chapter.spec.title}")
    if len(found) == 1 and (typed or is_plainly_ours(found[0])):
        return found[0]
    choices = [
        f"{name} [out of {lms.points(sheet, name) or '?'}, {marked(name)} marked]"
        for name in [*found, *(name for name in titles if name not in found)]
    ]
    raise CvgradeError(
        f"{path}: say which column is {chapter.name}'s with --column (or --canvas-column). It "
        f"has: {', '.join(choices)}."
    )
