"""Add a download's attempts to the ledger, each under the record of the people whose it is."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from cvgrade.classroom.decisions.people import Doubt, Statements, ask
from cvgrade.classroom.identity.plain_files import Arrival, place_plain_files
from cvgrade.classroom.identity.roster import Labels
from cvgrade.classroom.ledger.index import load_ledger, save_ledger
from cvgrade.classroom.ledger.records import Attempt, Ledger, Record, latest
from cvgrade.classroom.ledger.uploads import keep
from cvgrade.intake.entry import Entry
from cvgrade.intake.names import loosely, words
from cvgrade.intake.people import Person
from cvgrade.intake.platforms import canvas, gradescope


def admit(
    ledger: Ledger, arrivals: list[Arrival], decided: list[str], statements: Statements
) -> tuple[list[str], list[Doubt]]:
    """Return the record that each went to. `decided` is whom overrides and extensions name."""
    labels = Labels(
        (label, key)
        for key, record in (ledger.submissions.items() if decided else ())
        for label in [key, *record.files, *(each for one in record.people for each in one.labels)]
    )
    at_stake = {key for label in decided for key in labels.find(label)}
    in_use = {loosely(label) for label in decided if labels.find(label)}
    taken = {key.casefold().lstrip("0") for key in ledger.submissions}

    _follow_changed_emails(ledger, [person for each in arrivals for person in each.entry.people])
    _correct_people(ledger, [each.entry for each in arrivals])
    plain = [each for each in arrivals if not each.entry.people]
    placed, doubts = place_plain_files(ledger, plain, at_stake, statements)
    by_people: dict[frozenset[str], list[str]] = defaultdict(list)
    for name, record in ledger.submissions.items():
        by_people[_identities(record.people)].append(name)

    keys = []
    for entry, attempt in arrivals:
        if entry.people:
            theirs = by_people[_identities(entry.people)]
            same_file = [name for name in theirs if entry.file in ledger.submissions[name].files]
            key = next(iter(same_file + theirs), None)
        else:
            key = placed.get(entry.origin)
        if key is None:
            # A spreadsheet cannot tell 007 from 7, nor some file systems A from a.
            free = (name for name in _names(entry) if name.casefold().lstrip("0") not in taken)
            key = next(name for name in free if loosely(name) not in in_use)
            taken.add(key.casefold().lstrip("0"))
            ledger.submissions[key] = Record()
            by_people[_identities(entry.people)].append(key)
        _add(ledger, ledger.submissions[key], entry, attempt)
        keys.append(key)
    return keys, doubts


def _identities(people: tuple[Person, ...]) -> frozenset[str]:
    return frozenset(person.identity for person in people)


def _follow_changed_emails(ledger: Ledger, arriving: list[Person]) -> None:
    """Someone new with the student id and the name of someone absent is that person."""
    records = ledger.submissions.values()
    known = {person.identity for record in records for person in record.people}
    present = {person.identity for person in arriving}
    newcomers = {each.student_id: each for each in arriving if each.identity not in known}

    def now(old: Person) -> Person:
        new = newcomers.get(old.student_id)
        if not (old.student_id and new) or old.identity in present:
            return old
        before, after = set(words(old.name)), set(words(new.name))
        return new if before == after or (before & after and not old.email) else old

    for record in records:
        record.people = tuple(map(now, record.people))


def _correct_people(ledger: Ledger, entries: list[Entry]) -> None:
    """A file whose name the platform wrote is the same file, however it was read before."""
    by_part = {part: entry for entry in entries for part in (entry.file, *entry.parts)}
    for record in ledger.submissions.values():
        for entry in (by_part[name] for name in sorted(record.files & by_part.keys())):
            if entry.platform == gradescope.PLATFORM:
                is_corrected = record.dormant  # otherwise the metadata says who it is
            else:
                is_corrected = bool(
                    entry.platform or latest(record.attempts).platform == canvas.PLATFORM
                )
            if is_corrected:
                record.people = entry.people


def _add(ledger: Ledger, record: Record, entry: Entry, attempt: Attempt) -> None:
    seen = _seen_before(record, attempt)
    if seen is None:
        attempt.number = ledger.next_number()
        record.attempts.append(attempt)
    else:
        attempt.number, attempt.listed_at = seen.number, seen.listed_at
        place = record.attempts.index(seen)
        if not attempt.upload and (seen.upload or seen.is_from_format_1):
            pass  # what is kept is better than a download that cannot be read
        elif entry.people or not record.people:
            record.attempts[place] = attempt
        else:
            record.attempts[place] = replace(seen, upload=attempt.upload, contents=attempt.contents)
    record.origins[attempt.origin] = attempt.number
    if entry.people and latest(record.attempts).number == attempt.number:
        record.people = entry.people
    record.dormant = False


def _seen_before(record: Record, new: Attempt) -> Attempt | None:
    """An old download, given again, must not displace what came after it."""
    for old in reversed(record.attempts):
        is_missing = new.problem and new.submitted_at  # as from an export that was cut down
        is_unread = old.is_from_format_1 or old.fault or new.fault or is_missing
        if new.submitted_at not in (None, old.submitted_at) and not record.dormant:
            continue
        if old.file == new.file if is_unread else _is_the_same(old, new):
            return None if _went_back(record, old, new) else old
    return None


def _went_back(record: Record, old: Attempt, new: Attempt) -> bool:
    """Whether the student has handed in their old files again, where no platform shows it."""
    current = latest(record.attempts)
    if old is current or new.submitted_at or new.sequence:
        return False
    if new.origin in record.origins:
        return record.origins[new.origin] != old.number
    # A download of the whole class does not know of work that was sent in apart from it.
    return 2 * current.among > new.among


def _is_the_same(old: Attempt, new: Attempt) -> bool:
    is_another_attachment = new.sequence not in (0, old.sequence)
    return (old.upload, old.problem) == (new.upload, new.problem) and not is_another_attachment


def _names(entry: Entry) -> Iterator[str]:
    stem = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", entry.stem).strip(". ")
    stem = stem.encode()[:150].decode(errors="ignore") or "submission"
    # Not the name of one of our own files beside it.
    stem = re.sub(r"\.(csv|html|json|ya?ml)$", r"_\1", stem, flags=re.IGNORECASE)
    yield stem
    yield from (f"{stem}-{number}" for number in count(2))


def known_names(ledger: Ledger, listed: list[Person]) -> dict[str, set[str]]:
    """An id that was read from a file's name is doubted if the gradebook, `listed`, lacks it."""
    names: dict[str, set[str]] = {}
    for person in listed:
        names.setdefault(person.identity, set()).add(person.name)
    for record in ledger.submissions.values():
        for person in () if latest(record.attempts).is_from_format_1 else record.people:
            if person.identity in names or not listed:
                names.setdefault(person.identity, set()).add(person.name)
    return names


def assign_keys(folder: Path, chapter: str, entries: list[Entry]) -> dict[str, Entry]:
    """Admit the entries to a results folder, and return each under the name of its record."""
    ledger = load_ledger(folder, chapter)
    arrivals = [Arrival(entry, keep(folder, entry)) for entry in entries]
    keys, doubts = admit(ledger, arrivals, [], {})
    ask(folder, doubts)
    save_ledger(folder, ledger)
    return dict(zip(keys, entries, strict=True))
