"""Open a results folder of format 1, whose people and grades are only in final_grades.csv."""

from pathlib import Path

from cvgrade.classroom.decisions.sheets import SheetRow, read_sheet
from cvgrade.classroom.ledger.records import Attempt, Ledger, Record, Written
from cvgrade.intake.dates import read_date
from cvgrade.intake.listing import stem_of
from cvgrade.intake.names import folded, without_zeros
from cvgrade.intake.people import Person
from cvgrade.intake.platforms import canvas, gradescope


def from_format_1(ledger: Ledger, folder: Path, known: dict[str, dict[str, str]]) -> Ledger:
    sheet = folder / "final_grades.csv"
    listed = read_sheet(sheet, ("submission", "final_score")).rows if sheet.exists() else []
    rows = {folded(row["submission"]): row for row in listed}
    for key, place in known.items():
        attempt = Attempt(
            ledger.next_number(), place["file"], stem_of(place["file"]), place["origin"]
        )
        row = rows.get(folded(key)) or (
            None if without_zeros(key) in known else rows.get(without_zeros(key))
        )
        record = ledger.submissions[key] = Record(
            (), [attempt], {attempt.origin: attempt.number}, migrated=True, dormant=row is None
        )
        if row:
            record.people, attempt.platform = _people(attempt.file, row)
            attempt.submitted_at = read_date(row["submitted_at"]) if row["submitted_at"] else None
            attempt.marked_late = bool(row["late"]) and not row["submitted_at"]
            ledger.written[key] = _written(attempt, row)
    return ledger


def _people(file: str, row: SheetRow) -> tuple[tuple[Person, ...], str]:
    names, ids, emails = (row[column].split(";") for column in ("name", "student_id", "email"))
    if row["submitted_at"] or row["email"] or gradescope.NAME.fullmatch(file):
        names = names if len(names) == len(ids) else [row["name"]] * len(ids)
        fields = [[cell.strip() for cell in each] for each in zip(names, ids, emails, strict=False)]
        return tuple(Person(*each) for each in fields if any(each)), gradescope.PLATFORM
    person = canvas.person_named_in(file, row["student_id"]) if row["name"] else None
    return ((person,), canvas.PLATFORM) if person else ((), "")


def _written(attempt: Attempt, row: SheetRow) -> Written:
    def number(column: str) -> float:
        return float(row[column].replace(",", "."))

    columns = list(row.cells)
    questions = columns[1 : columns.index("total_points_earned")]
    return Written(
        identities=[],
        names=row["name"],
        attempt=attempt.number,
        stamp="",
        raw={question: number(question) for question in questions if row[question]},
        marks=number("written_points"),
        overrides=row["overrides"],
        penalty=number("late_penalty"),
        final=number("final_score") if row["final_score"] else None,
    )
