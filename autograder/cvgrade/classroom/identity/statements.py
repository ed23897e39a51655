"""Stop where a row of people.csv may be read as saying more, or less, than was meant."""

from cvgrade.classroom.decisions.people import ALONE, NEW, NOBODY, Statements
from cvgrade.classroom.identity.owners import Owners
from cvgrade.classroom.identity.plain_files import Arrival, anyones_name
from cvgrade.classroom.identity.standing import Standing
from cvgrade.classroom.ledger.records import Ledger
from cvgrade.intake.names import folded


def check_reused_paths(ledger: Ledger, arrivals: list[Arrival], statements: Statements) -> None:
    """Emailed files all have the handout's name, and one is easily saved over another."""
    anyones = anyones_name(ledger.chapter)
    for entry, attempt in arrivals if statements else ():
        if entry.people or not entry.is_alone or not anyones.fullmatch(entry.stem):
            continue
        for key, record in ledger.submissions.items():
            seen = {each.contents for each in record.attempts}
            if entry.origin not in record.origins or "" in seen or attempt.contents in seen:
                continue
            for row in (
                row for name in sorted({key, *record.labels}) for row in statements.get(name, [])
            ):
                if folded(row["student"]) not in (NEW, NOBODY, ALONE):
                    raise row.error(
                        f"this row was for another file at {entry.origin}, and the new one may "
                        f"not be {row['student']}'s. Save it under a name of its own, and give it "
                        "a row."
                    )


def check_parted_groups(ledger: Ledger, owners: Owners, standing: Standing) -> None:
    """A file that one member sends in is usually the whole group's."""
    for key in (key for key in standing.rows if not ledger.submissions[key].people):
        rows = owners.rows_about(key)
        if not rows or any(folded(row["student"]) == ALONE for row in rows):
            continue
        named = set(standing.rows[key].identities)
        for group, now_in in standing.rows_from.items():
            # Only a group that someone is still graded in; the others have parted already.
            if group != key and key in now_in and group in now_in:
                others = [
                    each.name for each in standing.rows[group].owners if each.identity not in named
                ]
                raise rows[0].error(
                    f"{rows[0]['student']} worked with {' and '.join(others)}. Add a row for "
                    f"{rows[0]['submission']} with each of them, or one with the student {ALONE} "
                    "if it is not for the group."
                )
