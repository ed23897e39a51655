"""The class as it stands: each person's latest attempt, shared with whoever made it with them."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from cvgrade.classroom.identity.owners import Owners, is_only_a_file
from cvgrade.classroom.identity.roster import Roster
from cvgrade.classroom.ledger.records import Attempt, Ledger, latest
from cvgrade.classroom.ledger.uploads import KeptEntry
from cvgrade.classroom.lms.matching import Matcher
from cvgrade.intake.people import Person


@dataclass(frozen=True)
class Row:
    entry: KeptEntry
    owners: tuple[Person, ...]
    migrated: bool

    @property
    def identities(self) -> list[str]:
        return [person.identity for person in self.owners]


@dataclass(frozen=True)
class Standing:
    rows: dict[str, Row]
    rows_from: dict[str, set[str]]  # for each record, the rows that its people are in
    roster: Roster


def standing_of(ledger: Ledger, folder: Path, owners: Owners, matcher: Matcher | None) -> Standing:
    records = {key: record for key, record in ledger.submissions.items() if not record.dormant}
    people = {key: owners.of(key) for key in ledger.submissions}
    attempts: dict[str, list[Attempt]] = defaultdict(list)
    record_of = {}
    for key, record in records.items():
        record_of.update({attempt.number: key for attempt in record.attempts})
        for person in people[key]:
            attempts[person.identity] += record.attempts
    counted = {identity: latest(theirs) for identity, theirs in attempts.items()}
    row_of = {identity: record_of[attempt.number] for identity, attempt in counted.items()}
    rows_from = {
        key: {row_of[person.identity] for person in theirs if person.identity in row_of}
        for key, theirs in people.items()
    }
    migrated = {
        row for key, each in ledger.submissions.items() if each.migrated for row in rows_from[key]
    }

    rows = {}
    for key in records:
        if theirs := tuple(person for person in people[key] if row_of[person.identity] == key):
            shown = tuple(person for person in theirs if not is_only_a_file(person))
            entry = KeptEntry.of(folder, counted[theirs[0].identity], shown)
            if matcher and not entry.submitted_at:
                entry = _timed(entry, matcher.time_of(theirs[0]), records[key].attempts)
            rows[key] = Row(entry, theirs, key in migrated)

    labels = [
        (label, row)
        for key, record in records.items()
        for label in {*record.files, *(each for one in record.people for each in one.labels)}
        for row in _rows_for(label, people[key], rows_from[key], row_of)
    ]
    for key, row in rows.items():
        labels += [(label, key) for label in (matcher.labels_of(row.owners) if matcher else ())]
    roster = Roster({key: row.entry for key, row in rows.items()}, rows_from, labels)
    roster.earlier_meanings = ledger.meanings
    roster.outgrown = {
        key
        for key in records
        for row in rows_from[key]
        if set(rows[row].identities) - {person.identity for person in people[key]}
    }
    return Standing(rows, rows_from, roster)


def _timed(entry: KeptEntry, listed: datetime | None, attempts: list[Attempt]) -> KeptEntry:
    """A worksheet's time is of the attempt that was the latest when it was exported."""
    if listed and any(each.listed_at == listed for each in attempts if each is not entry.attempt):
        note = (
            "Its files have changed, but its time in the gradebook has not, so its time is not "
            "known. Export the gradebook again."
        )
        return replace(entry, notes=(*entry.notes, note))
    entry.attempt.listed_at = listed or entry.attempt.listed_at
    return replace(entry, submitted_at=listed)


def _rows_for(
    label: str, people: tuple[Person, ...], rows: set[str], row_of: dict[str, str]
) -> set[str]:
    """A person's label follows that person. Any other follows everyone in the record."""
    return {row_of[person.identity] for person in people if label in person.labels} or rows
