"""Recognise a file that no platform vouches for as one that was seen before, or ask."""

import os
import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from cvgrade.classroom.decisions.people import NEW, Doubt, Statements
from cvgrade.classroom.ledger.records import Attempt, Ledger, latest
from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import stem_of

# Names that any student's file or folder could have, beside the chapter's own.
_ANYONES = (
    r"untitled|notebook|submissions?|solutions?|answers?|homework|hw|assignment|lab|main|student|"
    r"work|files|src|downloads?"
)


class Arrival(NamedTuple):
    entry: Entry
    attempt: Attempt


def anyones_name(chapter: str) -> re.Pattern[str]:
    return re.compile(rf"({re.escape(chapter)}|{_ANYONES})[\d _()-]*", re.I)


def place_plain_files(
    ledger: Ledger, arrivals: list[Arrival], at_stake: set[str], statements: Statements
) -> tuple[dict[str, str], list[Doubt]]:
    """The record for each origin that has one. `at_stake` have an override or an extension."""
    placer = _Placer(ledger, arrivals, at_stake)
    # Where staff have said whose it is, nothing is inferred.
    rest = [each for each in placer.by_path() if each.entry.origin not in statements]
    placer.by_contents(placer.by_name(rest))
    return placer.placed, placer.doubts


class _Placer:
    def __init__(self, ledger: Ledger, arrivals: list[Arrival], at_stake: set[str]) -> None:
        self.placed: dict[str, str] = {}
        self.doubts: list[Doubt] = []
        self._arrivals = arrivals
        self._at_stake = at_stake
        self._anyones = anyones_name(ledger.chapter)
        self._records = ledger.submissions
        self._free = dict(ledger.submissions)
        self._old_folders = _names_by_folder(
            [origin for record in self._records.values() for origin in record.origins]
        )
        self._new_folders = _names_by_folder([each.entry.origin for each in arrivals])

    def by_path(self) -> list[Arrival]:
        """Place those that are where a record's file was. Return the rest."""
        keys = {origin: key for key, record in self._records.items() for origin in record.origins}
        for entry, _ in self._arrivals:
            if entry.origin in keys:
                self._place(entry, keys[entry.origin])
        return [each for each in self._arrivals if each.entry.origin not in self.placed]

    def by_name(self, arrivals: list[Arrival]) -> list[Arrival]:
        """Place those with the name of a record's file. Return those with no namesake."""
        namesakes: dict[str, set[str]] = defaultdict(set)
        for key, record in self._free.items():
            for name in record.files | set(map(self._telling_name, record.origins)):
                namesakes[name].add(key)
        groups: dict[str, list[Arrival]] = defaultdict(list)
        for each in arrivals:
            is_alone = each.entry.is_alone or len(self._beside(each.entry)) == 1
            name = self._telling_name(each.entry.origin) if is_alone else each.entry.file
            groups[name].append(each)
        rest = []
        for name, group in groups.items():
            for signs in (self._folder_signs, self._content_signs, lambda each, key: True):
                group = self._pair(group, namesakes[name], signs)
            if keys := sorted(namesakes[name] & self._free.keys()):
                self.doubts += [self._doubt(each.entry, keys, "has the name of") for each in group]
            else:
                rest += group
        return rest

    def by_contents(self, arrivals: list[Arrival]) -> None:
        """Place a file that was renamed: the one with those bytes has gone from beside it."""
        holders: dict[str, list[str]] = defaultdict(list)
        for key, record in self._records.items():
            holders[latest(record.attempts).contents].append(key)
        copies = Counter(each.attempt.contents for each in self._arrivals)
        for entry, attempt in arrivals:
            keys = holders[attempt.contents]
            # Bytes that several students have, such as the handout's, say nothing.
            if not attempt.contents or len(keys) != 1 or copies[attempt.contents] != 1:
                continue
            (key,) = keys
            old = latest(self._records[key].attempts).origin
            is_beside = posixpath.dirname(old) == posixpath.dirname(entry.origin)
            was_renamed = not os.path.lexists(old) if is_beside else self._is_a_new_copy(entry, key)
            if key in self._free and was_renamed and not self._records[key].people:
                if key in self._at_stake:
                    self.doubts.append(self._doubt(entry, [key], "has the contents of"))
                else:
                    self._place(entry, key)

    def _pair(
        self, group: list[Arrival], keys: set[str], fits: Callable[[Arrival, str], bool]
    ) -> list[Arrival]:
        """Place each that fits one record, which fits no other. Return the rest."""
        free = sorted(keys & self._free.keys())
        fitting = [[key for key in free if fits(each, key)] for each in group]
        wanted = Counter(key for each in fitting for key in each)
        rest = []
        for each, found in zip(group, fitting, strict=True):
            if len(found) == 1 and wanted[found[0]] == 1 and self._is_believable(each, found[0]):
                self._place(each.entry, found[0])
            else:
                rest.append(each)
        return rest

    def _folder_signs(self, arrival: Arrival, key: str) -> bool:
        return _folder_name(arrival.entry.origin) in map(_folder_name, self._records[key].origins)

    def _content_signs(self, arrival: Arrival, key: str) -> bool:
        seen = {attempt.contents for attempt in self._records[key].attempts}
        return arrival.attempt.contents in seen - {""}

    def _is_believable(self, arrival: Arrival, key: str) -> bool:
        """Another section may have a student of the same name."""
        entry = arrival.entry
        if entry.is_alone or self._content_signs(arrival, key) or self._is_a_new_copy(entry, key):
            return True
        known = {name for names in self._old_folders.values() for name in names}
        return self._beside(entry) <= known and key not in self._at_stake

    def _is_a_new_copy(self, entry: Entry, key: str) -> bool:
        """Whether its folder holds most of the names that the record's folder did."""
        folders = (self._old_folders[posixpath.dirname(old)] for old in self._records[key].origins)
        return any(2 * len(names & self._beside(entry)) > len(names) for names in folders)

    def _beside(self, entry: Entry) -> set[str]:
        return self._new_folders[posixpath.dirname(entry.origin)]

    def _telling_name(self, origin: str) -> str:
        """The end of a path, back to a part that could say whose it is: ida/ch10.ipynb."""
        folder, name = posixpath.split(origin)
        if name and self._anyones.fullmatch(stem_of(name)):
            return f"{self._telling_name(folder)}/{name}"
        return name

    def _place(self, entry: Entry, key: str) -> None:
        self.placed[entry.origin] = key
        self._free.pop(key, None)

    def _doubt(self, entry: Entry, keys: list[str], likeness: str) -> Doubt:
        earlier = " and ".join(latest(self._records[key].attempts).origin for key in keys)
        return Doubt(entry.origin, f"{likeness} {earlier}", [*keys, NEW])


def _names_by_folder(origins: list[str]) -> dict[str, set[str]]:
    folders: dict[str, set[str]] = defaultdict(set)
    for folder, name in map(posixpath.split, origins):
        folders[folder].add(name)
    return folders


def _folder_name(origin: str) -> str:
    return posixpath.basename(posixpath.dirname(origin))
