"""What staff say about whose work is whose: people.csv, and the members of groups."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from cvgrade.classroom.decisions.sheets import SheetRow, append_rows, read_sheet, write_sheet
from cvgrade.errors import CvgradeError
from cvgrade.intake.names import without_zeros
from cvgrade.intake.people import Person

PEOPLE_FILE = "people.csv"
GROUPS_FILE = "groups.csv"
NEW = "new"  # a student who has no other submission here
NOBODY = "nobody"  # leaves the submission out of the grades
ALONE = "alone"  # it is for those who are named, and not for the rest of their group
_COLUMNS = ("submission", "student")
_DOUBTS_SHOWN = 10

Statements = dict[str, list[SheetRow]]  # the rows about each submission
Groups = dict[str, tuple[Person, ...]]


@dataclass(frozen=True)
class Doubt:
    submission: str
    why: str
    choices: list[str]


def read_statements(folder: Path) -> Statements:
    path = folder / PEOPLE_FILE
    statements: Statements = {}
    for row in read_sheet(path, _COLUMNS).rows if path.exists() else []:
        if row["student"]:
            if not row["submission"]:
                raise row.error("the submission is blank. Fill it in, or delete the row.")
            statements.setdefault(row["submission"], []).append(row)
    return statements


def ask(folder: Path, doubts: list[Doubt]) -> None:
    """Give each doubt a row for its answer, and stop."""
    if not doubts:
        return
    path = folder / PEOPLE_FILE
    if not path.exists():
        write_sheet(path, [(*_COLUMNS, "choices")], for_excel=True)
    sheet = read_sheet(path, _COLUMNS)
    asked = {row["submission"] for row in sheet.rows}
    choices = {doubt.submission: " or ".join(doubt.choices) for doubt in doubts}
    rows = [{"submission": name, "choices": text} for name, text in choices.items()]
    append_rows(path, sheet, [row for row in rows if row["submission"] not in asked])
    lines = [
        f"  {doubt.submission} {doubt.why}. Choose {choices[doubt.submission]}."
        for doubt in doubts[:_DOUBTS_SHOWN]
    ]
    opening = (
        f"It is not clear whose some work is, so no grade was written. In {path}, fill in the "
        "student of each row, and run the same command again, with its paths."
    )
    raise CvgradeError("\n".join([opening, *lines]))


def read_groups(path: Path) -> Groups:
    """A group set as Canvas exports it. For another platform, two of its columns are enough."""
    groups: dict[str, list[Person]] = defaultdict(list)
    for row in read_sheet(path, ("group_name",)).rows:
        canvas_id = without_zeros(row["canvas_user_id"])
        login, student_id = row["login_id"], row["user_id"]
        if not (label := canvas_id or login or student_id):
            raise row.error("it needs a canvas_user_id, a login_id or a user_id.")
        account = "" if canvas_id else f"member:{label}"
        member = Person(row["name"] or label, student_id, "", canvas_id, login, account)
        if row["group_name"]:
            groups[row["group_name"]].append(member)
    return {name: tuple(members) for name, members in groups.items()}
