"""Each LMS's gradebook: how its export names students and columns, and what its import needs."""

import re
from collections.abc import Sequence

from cvgrade.classroom.decisions.sheets import Sheet, SheetRow, column_key
from cvgrade.intake.names import folded, without_zeros
from cvgrade.intake.people import Person

Table = list[list[object]]
Scores = Sequence[tuple[SheetRow, float]]


class Lms:
    name: str
    headers: tuple[tuple[str, ...], ...]  # an export has all the columns of one of these
    column: re.Pattern[str]  # of an assignment, with its `title` and perhaps its `points`
    new_column = "{title}"

    @property
    def import_file(self) -> str:
        return f"{self.name.lower()}_import.csv"

    def person(self, row: SheetRow) -> Person | None:
        """None for a row that is no student's."""
        raise NotImplementedError

    def table(self, header: list[str], column: str, total: float, scores: Scores) -> Table:
        raise NotImplementedError

    def points(self, sheet: Sheet, column: str) -> str:
        found = self.column.fullmatch(column)
        return (found["points"] or "") if found else ""


def _last_first(row: SheetRow, last: str, first: str) -> str:
    return ", ".join(filter(None, [row[last], row[first]]))


class Canvas(Lms):
    name = "Canvas"
    headers = (("student", "id"), ("lastname", "firstname", "id"))
    column = re.compile(r"(?P<title>.*?) *\(\d+\)", re.DOTALL)

    def person(self, row: SheetRow) -> Person | None:
        name = row["student"] or _last_first(row, "lastname", "firstname")
        if not row["id"] or folded(name) == "student, test":
            return None
        return Person(
            name, row["sis_user_id"], canvas_id=without_zeros(row["id"]), login=row["sis_login_id"]
        )

    def points(self, sheet: Sheet, column: str) -> str:
        rows = [row for row in sheet.rows if "points possible" in map(folded, row.cells.values())]
        return rows[0][column_key(column)] if rows else ""

    def table(self, header: list[str], column: str, total: float, scores: Scores) -> Table:
        # Canvas takes these five whatever it exported, and refuses some subsets of them.
        ids = ("ID", "SIS User ID", "SIS Login ID", "Section")
        table: Table = [["Student", *ids, column], ["Points Possible", *[""] * len(ids), total]]
        for row, score in scores:
            name = row["student"] or _last_first(row, "lastname", "firstname")
            others = (row[column_key(each)] for each in ids[1:])
            table.append([name, without_zeros(row["id"]), *others, score])
        return table


class Moodle(Lms):
    """An assignment's own grading worksheet."""

    name = "Moodle"
    headers = (("identifier", "grade"),)
    column = re.compile(r"(?P<title>grade)", re.IGNORECASE)

    def person(self, row: SheetRow) -> Person | None:
        if not (number := re.search(r"\d+$", row["identifier"])):
            return None
        name, account = row["full_name"] or "Participant", f"moodle:{number[0]}"
        return Person(name, row["id_number"], row["email_address"], "", row["username"], account)

    def points(self, sheet: Sheet, column: str) -> str:
        return sheet.rows[0]["maximum_grade"] if sheet.rows else ""

    def table(self, header: list[str], column: str, total: float, scores: Scores) -> Table:
        # No feedback column, since an empty one would erase the feedback that is there.
        kept = ("Identifier", "Full name", "Last modified (grade)")
        rows = [[*(row[column_key(each)] for each in kept), score] for row, score in scores]
        return [[*kept, "Grade"], *rows]


class Brightspace(Lms):
    name = "Brightspace"
    headers = (("orgdefinedid",), ("org_defined_id",), ("username", "end_of_line_indicator"))
    column = re.compile(r"(?P<title>.*?) Points Grade(?: <\w+ MaxPoints:(?P<points>[\d.,]+).*)?")
    new_column = "{title} Points Grade"

    def person(self, row: SheetRow) -> Person | None:
        student_id = (row["orgdefinedid"] or row["org_defined_id"]).removeprefix("#")
        login = row["username"].removeprefix("#")
        name = _last_first(row, "last_name", "first_name") or login or student_id
        account = f"member:{login or student_id}"
        return Person(name, student_id, row["email"], "", login, account) if name else None

    def table(self, header: list[str], column: str, total: float, scores: Scores) -> Table:
        keys = ("orgdefinedid", "org_defined_id", "username")
        ids = [name for name in header if column_key(name) in keys]
        rows = [[*(row[column_key(each)] for each in ids), score, "#"] for row, score in scores]
        return [[*ids, column, "End-of-Line Indicator"], *rows]


class Blackboard(Lms):
    name = "Blackboard"
    headers = (("username", "last_name"), ("username", "student_id"))
    column = re.compile(
        r"(?P<title>.*?) *(?:\[Total Pts: (?:up to )?(?P<points>[\d.,]+).*\])? *\|\d+"
    )

    def person(self, row: SheetRow) -> Person | None:
        login = row["username"]
        name = _last_first(row, "last_name", "first_name") or login
        account = f"blackboard:{folded(login)}"
        return Person(name, row["student_id"], login=login, account=account) if login else None

    def table(self, header: list[str], column: str, total: float, scores: Scores) -> Table:
        kept = ("Last Name", "First Name", "Username")
        rows = [[*(row[column_key(each)] for each in kept), score] for row, score in scores]
        return [[*kept, column], *rows]


CANVAS, MOODLE = Canvas(), Moodle()
ALL: tuple[Lms, ...] = (CANVAS, MOODLE, Brightspace(), Blackboard())
