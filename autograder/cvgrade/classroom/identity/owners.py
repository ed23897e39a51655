"""Whose each record is, once groups and what staff stated are taken into account."""

from collections.abc import Iterator
from dataclasses import replace

from cvgrade.classroom.decisions.people import ALONE, NEW, NOBODY, Groups, Statements
from cvgrade.classroom.decisions.sheets import SheetRow
from cvgrade.classroom.identity.roster import Labels
from cvgrade.classroom.ledger.records import Ledger, latest
from cvgrade.classroom.lms.matching import Matcher
from cvgrade.intake.names import folded, run_together
from cvgrade.intake.people import Person

_FILE = "file:"


def is_only_a_file(person: Person) -> bool:
    return person.account.startswith(_FILE) and not person.stated


class Owners:
    def __init__(
        self, ledger: Ledger, statements: Statements, groups: Groups, matcher: Matcher | None
    ) -> None:
        self.warnings: list[str] = []
        self._matcher = matcher
        self._own: dict[str, tuple[Person, ...]] = {}
        self._paths = {
            key: latest(each.attempts).origin for key, each in ledger.submissions.items()
        }
        for key, record in ledger.submissions.items():
            stem = latest(record.attempts).stem
            people = record.people or (Person(stem, account=_FILE + key),)
            self._own[key] = _members(people, groups) or people
        used = set(self._own.values())
        if unused := [name for name, members in groups.items() if members not in used]:
            self.warnings.append(f"No submission is named after these groups: {', '.join(unused)}.")
        self._stated: dict[str, list[SheetRow]] = {}  # by a record's name, or a person's identity
        if statements:
            self._people = {one.identity: one for people in self._own.values() for one in people}
            self._person_labels = Labels(
                (label, identity)
                for identity, person in self._people.items()
                if not is_only_a_file(person)
                for label in person.labels
            )
            self._record_labels = Labels(
                (label, key)
                for key, each in ledger.submissions.items()
                for label in {key, *each.labels}
            )
            for rows in statements.values():
                self._take_in(rows)

    def of(self, key: str, asking: tuple[str, ...] = ()) -> tuple[Person, ...]:
        own = self._own[key]
        if key in self._stated and key not in asking:
            people = list(self._as_stated(key, own, asking))
        else:
            people = [each for person in own for each in self._now(person, asking)]
        return tuple({person.identity: person for person in people}.values())

    def rows_about(self, key: str) -> list[SheetRow]:
        return self._stated.get(key, [])

    def _now(self, person: Person, asking: tuple[str, ...]) -> Iterator[Person]:
        if person.identity in self._stated and person.identity not in asking:
            yield from self._as_stated(person.identity, (person,), asking)
        else:
            yield person

    def _take_in(self, rows: list[SheetRow]) -> None:
        found = self._find(rows[0], "submission")
        if not found:
            self.warnings.append(
                f"{rows[0].place}: {rows[0]['submission']!r} is not among these submissions, so "
                "the row is not used."
            )
        else:
            self._stated.setdefault(found, []).extend(rows)

    def _find(self, row: SheetRow, column: str) -> str | None:
        """A record's name or a person's identity."""
        typed = row[column]
        if typed in self._own:
            return typed
        found = self._person_labels.find(typed) or self._record_labels.find(typed)
        if len(found) > 1:
            choices = " or ".join(sorted(found))
            paths = [f"{key} is {self._paths[key]}." for key in sorted(found & self._paths.keys())]
            raise row.error(" ".join([f"{typed!r} could be {choices}. Type one of those.", *paths]))
        return next(iter(found), None)

    def _as_stated(
        self, about: str, own: tuple[Person, ...], asking: tuple[str, ...]
    ) -> Iterator[Person]:
        asking = (*asking, about)
        rows = [row for row in self._stated[about] if folded(row["student"]) != ALONE]
        for row in rows:
            typed = row["student"]
            if folded(typed) == NEW:
                yield from own
            elif folded(typed) != NOBODY:
                found = self._find(row, "student") or self._through_the_gradebook(typed)
                if found in self._own and found != about:
                    yield from self.of(found, asking)
                elif found in self._people and self._people[found] not in own:
                    yield from self._now(self._people[found], asking)
                else:
                    is_one_for_one = len(own) == len(rows) == 1 and not is_only_a_file(own[0])
                    person = own[0] if is_one_for_one else Person(typed)
                    yield replace(person, stated=typed, account=f"stated:{folded(typed)}")

    def _through_the_gradebook(self, typed: str) -> str | None:
        """Staff may name by one id someone whom the download names by another."""
        if self._matcher is None or len(rows := self._matcher.by_label(typed)) != 1:
            return None
        matcher = self._matcher
        return next(
            (name for name, one in self._people.items() if matcher.by_id(one) == rows), None
        )


def _members(people: tuple[Person, ...], groups: Groups) -> tuple[Person, ...]:
    """A group's files bear its name, and on Canvas the id of one member."""
    if len(people) > 1 or not groups:
        return ()
    (person,) = people
    found = [
        members
        for name, members in groups.items()
        if run_together(name) == run_together(person.name)
        and person.canvas_id in ("", *(member.canvas_id for member in members))
    ]
    return found[0] if len(found) == 1 else ()
