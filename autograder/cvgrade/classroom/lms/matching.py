"""Find people in a gradebook, by ids that a platform vouches for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from cvgrade.classroom.decisions.people import NOBODY, Doubt
from cvgrade.classroom.lms.formats import MOODLE
from cvgrade.classroom.lms.gradebook import Gradebook
from cvgrade.intake.dates import UnclearDate, read_date
from cvgrade.intake.entry import Entry
from cvgrade.intake.names import folded, name_key, without_zeros, words
from cvgrade.intake.people import Person


@dataclass
class Matches:
    keys: dict[int, str] = field(default_factory=dict)  # each gradebook student's submission
    notices: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


class Matcher:
    """Students are numbered by their place in the gradebook."""

    def __init__(self, gradebook: Gradebook) -> None:
        self._gradebook = gradebook
        self._people = gradebook.people
        self._index: dict[tuple[str, str], set[int]] = defaultdict(set)
        for number, person in enumerate(self._people):
            names = [f"{person.name} {each}" for each in ("", person.login, person.student_id)]
            for key in [
                ("account", person.identity),
                ("own id", person.identity.partition(":")[2]),
                ("id", folded(person.student_id)),
                ("id loosely", without_zeros(person.student_id)),
                ("login", folded(person.login)),
                ("login", folded(person.email)),
                # Brightspace can put an id before the name.
                *(("name", name_key(name)) for name in names),
            ]:
                self._index[key].add(number)

    def _find(self, kind: str, value: str) -> set[int]:
        return set(self._index.get((kind, value), ())) if value else set()

    def _by_student_id(self, text: str) -> set[int]:
        return self._find("id", folded(text)) or self._find("id loosely", without_zeros(text))

    def _is_from_this_lms(self, person: Person) -> bool:
        platform = person.identity.partition(":")[0]
        return platform == self._gradebook.lms.name.lower() != "brightspace"

    def by_label(self, typed: str) -> set[int]:
        """By whatever staff typed, or a file is called."""
        return (
            self._by_student_id(typed) | self._find("login", folded(typed))
            or self._find("account", typed)
            or self._find("name", name_key(typed))
        )

    def by_id(self, person: Person) -> set[int]:
        if person.stated:
            return self.by_label(person.stated) or self._find("own id", folded(person.stated))
        if self._is_from_this_lms(person):
            found = self._find("account", person.identity)
            # Moodle numbers groups apart from students, and writes both alike.
            return {
                number
                for number in found
                if self._gradebook.lms is not MOODLE
                or set(words(person.name)) & set(words(self._people[number].name))
            }
        logins = self._find("login", folded(person.email)) | self._find(
            "login", folded(person.login)
        )
        return self._by_student_id(person.student_id) | logins

    def by_name(self, person: Person) -> set[int]:
        if person.stated or self._is_from_this_lms(person):
            return set()
        found = self._find("name", name_key(person.name))
        return {each for each in found if not _is_a_namesake(person, self._people[each])}

    def labels_of(self, people: Iterable[Person]) -> list[str]:
        """The gradebook's names and ids for them, which staff may type too."""
        found = [numbers.pop() for person in people if len(numbers := self.by_id(person)) == 1]
        return [label for number in found for label in self._people[number].labels]

    def time_of(self, person: Person) -> datetime | None:
        """Moodle's worksheet has the time that its download lacks."""
        for number in self.by_id(person) if self._is_from_this_lms(person) else ():
            try:
                return read_date(self._gradebook.students[number]["last_modified_(submission)"])
            except UnclearDate:
                return None
        return None

    def match(self, entries: Mapping[str, Entry]) -> Matches:
        matches = Matches()
        claims: dict[int, list[tuple[str, Person, str]]] = defaultdict(list)
        for key, entry in entries.items():
            # In a plain folder, the file's name is all that there is to go on.
            for person in entry.people or [Person(entry.stem)]:
                about = person.identity if entry.people and not person.stated else entry.origin
                found = self._candidates(person) if entry.people else self.by_label(entry.stem)
                if len(found) > 1:
                    why = f"({person.name}) could be {self._described(found)} in the gradebook"
                    matches.doubts.append(Doubt(about, why, self._choices(found)))
                elif found:
                    claims[min(found)].append((key, person, about))
                    if entry.people and not found & (self.by_id(person) | self._hinted(person)):
                        matches.notices.append(f"Matched by name alone: {person.name} ({key}).")
                else:
                    matches.notices.append(self._unmatched(person, key))
        for number, rivals in claims.items():
            keys = list(dict.fromkeys(key for key, _, _ in rivals))
            if len(keys) == 1:
                matches.keys[number] = keys[0]
            else:
                why = f"is one of {' and '.join(keys)}, which all match {self._described({number})}"
                choices = [*self._choices({number}), "another student's id"]
                matches.doubts += [Doubt(about, why, choices) for _, _, about in rivals]
        return matches

    def _candidates(self, person: Person) -> set[int]:
        found = self.by_id(person)
        if len(found) != 1:
            return found or self.by_name(person)
        # A mistyped student id can be a classmate's.
        named = self._find("name", name_key(person.name))
        has_only_the_id = not self._find("login", folded(person.email))
        is_typed = person.student_id and not (person.stated or person.account or person.canvas_id)
        return found | named if is_typed and has_only_the_id and not found & named else found

    def _hinted(self, person: Person) -> set[int]:
        """Never a match by itself: anyone can have an address that begins with another's login."""
        return self._find("login", folded(person.email).partition("@")[0])

    def _unmatched(self, person: Person, key: str) -> str:
        notice = f"Not matched in the gradebook: {person.name} ({key})."
        near = self._hinted(person) | self._find("name", name_key(person.name))
        return notice + (
            f" If it is {self._described(near)}, say so in people.csv."
            if near
            else f" Say whose it is in people.csv, as in {key},LOGIN."
        )

    def _label(self, number: int) -> str:
        person = self._people[number]
        return person.login or person.student_id or person.email or person.identity

    def _choices(self, numbers: set[int]) -> list[str]:
        return [*map(self._label, sorted(numbers)), NOBODY]

    def _described(self, numbers: set[int]) -> str:
        return " or ".join(f"{self._people[n].name} ({self._label(n)})" for n in sorted(numbers))


def _is_a_namesake(person: Person, student: Person) -> bool:
    """Given that no id of theirs matches: another student id, or another address at one place."""
    domain = folded(person.email).partition("@")[2]
    theirs = [folded(each).partition("@")[2] for each in (student.email, student.login)]
    return bool((person.student_id and student.student_id) or (domain and domain in theirs))
