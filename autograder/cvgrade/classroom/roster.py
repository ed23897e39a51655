"""Look a submission up by whatever a person typed for it."""

import re
import unicodedata
from collections import defaultdict

from cvgrade.classroom.sheets import SheetRow
from cvgrade.intake.exports import Entry


def without_zeros(identifier: str) -> str:
    """A spreadsheet drops the leading zeros of what looks like a number."""
    return identifier.lstrip("0") or "0" if identifier.isdigit() else identifier


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def name_key(name: str) -> str:
    """The same for "Lovelace, Ada" and "ada_lovelace", whatever the accents."""
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name)
        if not unicodedata.combining(letter)
    )
    return " ".join(sorted(re.findall(r"[^\W_]+", plain.casefold())))


class Roster:
    def __init__(self, entries: dict[str, Entry]) -> None:
        self.warnings: list[str] = []
        self._entries = entries
        self._exact: dict[str, set[str]] = defaultdict(set)
        self._loose: dict[str, set[str]] = defaultdict(set)
        for key, entry in entries.items():
            labels = [key, entry.file]
            for person in entry.people:
                labels += [person.name, person.student_id, person.email, person.canvas_id]
            for label in filter(None, labels):
                self._exact[folded(label)].add(key)
                self._loose[name_key(without_zeros(label))].add(key)

    def find(self, row: SheetRow, column: str) -> str | None:
        """The submission that a row is about. One that is not in this run earns a warning."""
        typed = row[column]
        if not typed:
            raise row.error(f"the {column} is blank. Fill it in, or delete the row.")
        if typed in self._entries:
            return typed
        keys = self._exact.get(folded(typed)) or self._loose.get(
            name_key(without_zeros(typed)), set()
        )
        if len(keys) > 1:
            raise row.error(f"{typed!r} could be {' or '.join(sorted(keys))}. Type one of those.")
        if not keys:
            self.warnings.append(
                f"{row.place}: {typed!r} is not among these submissions, so the row is not used."
            )
        return next(iter(keys), None)
