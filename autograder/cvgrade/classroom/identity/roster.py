"""Look a submission up by whatever a person typed for it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from cvgrade.classroom.decisions.sheets import SheetRow
from cvgrade.intake.entry import Entry
from cvgrade.intake.names import folded, loosely, name_key, without_zeros

__all__ = ["Labels", "Roster", "folded", "name_key", "without_zeros"]


class Labels:
    """Finds by a label as it is spelled, and only failing that as a spreadsheet may mangle it."""

    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self._exact: dict[str, set[str]] = defaultdict(set)
        self._loose: dict[str, set[str]] = defaultdict(set)
        for label, target in pairs:
            self.add(label, target)

    def add(self, label: str, target: str) -> None:
        self._exact[folded(label)].add(target)
        self._loose[loosely(label) or label].add(target)

    def find(self, typed: str) -> set[str]:
        return set(self._exact.get(folded(typed)) or self._loose.get(loosely(typed), set()))


class Roster:
    def __init__(
        self,
        entries: Mapping[str, Entry],
        rows_from: Mapping[str, set[str]] | None = None,
        labels: Iterable[tuple[str, str]] = (),
    ) -> None:
        """`rows_from` gives, for each name that a submission has had, its people's rows now."""
        self.warnings: list[str] = []
        self.meanings: dict[str, str] = {}
        self.earlier_meanings: Mapping[str, str] = {}
        self.outgrown: set[str] = set()  # former names, whose people have since gained a partner
        self._entries = entries
        self._rows_from = {key: {key} for key in entries} | dict(rows_from or {})
        self._labels = Labels(labels)
        for name, rows in self._rows_from.items():
            for key in [name] if name in entries else rows:
                self._labels.add(name, key)
        for key, entry in entries.items():
            for label in [entry.file, *(each for person in entry.people for each in person.labels)]:
                self._labels.add(label, key)

    def find_all(self, row: SheetRow, column: str) -> set[str]:
        """Every submission that a row may be about: several, if a group has parted since."""
        if rows := self._rows_from.get(row[column]):
            return rows
        return set(filter(None, [self._one(row, column)]))

    def find(self, row: SheetRow, column: str) -> str | None:
        """The submission that a row is about. Stops if it has come to mean somebody else."""
        typed = row[column]
        key = self._one(row, column)
        if key:
            first = self.earlier_meanings.get(typed, typed if typed in self._rows_from else key)
            if key not in (self._rows_from.get(first) or {key}):
                raise row.error(
                    f"{typed!r} meant {first} in an earlier run, but now means {key}. Type "
                    "a student id, an email or a file's name."
                )
            self.meanings[typed] = first if self._rows_from.get(first) else key
        return key

    def _one(self, row: SheetRow, column: str) -> str | None:
        typed = row[column]
        if not typed:
            raise row.error(f"the {column} is blank. Fill it in, or delete the row.")
        if typed in self._entries:
            return typed
        keys = self._rows_from[typed] if typed in self._rows_from else self._labels.find(typed)
        if len(keys) > 1:
            raise row.error(f"{typed!r} could be {' or '.join(sorted(keys))}. Type one of those.")
        if not keys:
            self.warnings.append(
                f"{row.place}: {typed!r} is not among these submissions, so the row is not used."
            )
        return next(iter(keys), None)
