"""Canvas's download: NAME[_LATE]_USER_ATTACHMENT_FILE. Students' own names can look the same."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from cvgrade.errors import CvgradeError
from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.names import is_part_of, run_together
from cvgrade.intake.one_or_many import is_notebook, rival_answers
from cvgrade.intake.people import Person
from cvgrade.intake.platforms.attempts import together, under_own_name
from cvgrade.intake.platforms.hints import Hints

PLATFORM = "Canvas"
_TAIL = r"_(?:(?P<attachment>\d{3,})_(?P<file>.+)|(?P<entry>(?:text|link)\.html))"
_ANONYMOUS = r"(?P<late>LATE_)?(?P<name>anon_[^_]+)(?P<user>)" + _TAIL
_NAMED = r"(?P<name>{})(?P<late>_LATE)?_(?P<user>\d+)" + _TAIL.replace("{3,}", "{{3,}}")
NAME = re.compile(_NAMED.format(".*?"))
_GROUP_DIGITS = 2  # in the number that ends a group's name


@dataclass(frozen=True)
class _File:
    item: Entry
    name: str
    user: str
    attachment: int
    own_name: str
    is_late: bool

    @property
    def person(self) -> Person:
        if not self.user:
            return Person(self.name, account=f"anonymous:{self.name}")
        return Person(self.name, canvas_id=self.user)


def person_named_in(file: str, user: str) -> Person | None:
    """The person of that id in a file's name, if the name is Canvas's."""
    item = Entry(file, file, file, {})
    found = _parse(item, _ANONYMOUS) or _parse(item, NAME.pattern)
    return found.person if found and found.user == user else None


def read(listing: Listing, hints: Hints) -> list[Entry]:
    by_prefix: dict[tuple[str, str], list[_File]] = defaultdict(list)
    for item in listing.items:
        if file := _parse(item, _ANONYMOUS) or _parse(item, NAME.pattern):
            by_prefix[file.name, file.user].append(file)
    students = _with_group_numbers(list(by_prefix.values()), hints)
    if students and (hints.platform == "canvas" or _is_canvas(listing, students, hints)):
        return [_entry(files) for files in students]
    return []


def _parse(item: Entry, pattern: str) -> _File | None:
    match = re.fullmatch(pattern, item.file)
    if match is None:
        return None
    attachment, own_name = int(match["attachment"] or 0), match["file"] or match["entry"]
    return _File(item, match["name"], match["user"], attachment, own_name, bool(match["late"]))


def _is_known(file: _File, hints: Hints) -> bool:
    return run_together(file.name) in map(run_together, hints.known.get(file.person.identity, ()))


def _with_group_numbers(students: list[list[_File]], hints: Hints) -> list[list[_File]]:
    """red_1_501_900_a.ipynb is group red_1's a.ipynb, or else user 1's 900_a.ipynb."""
    longer = [_as_a_group(files) for files in students]
    sure = [files[0] for files, other in zip(students, longer, strict=True) if not other]
    usual_digits = {len(file.user) for file in sure}
    users = Counter(files[0].user for files in students)

    def is_a_group(short: _File, long: list[_File]) -> bool:
        if _is_known(short, hints):
            return False
        if long[0].person.identity in hints.known or len(long) > 1 or users[short.user] > 1:
            return True
        return len(short.user) <= _GROUP_DIGITS and len(short.user) not in usual_digits

    return [
        other if other and is_a_group(files[0], other) else files
        for files, other in zip(students, longer, strict=True)
    ]


def _as_a_group(files: list[_File]) -> list[_File]:
    pattern = _NAMED.format(re.escape(f"{files[0].name}_{files[0].user}"))
    others = [other for file in files if (other := _parse(file.item, pattern))]
    return others if len(others) == len(files) and len({each.user for each in others}) == 1 else []


def _is_canvas(listing: Listing, students: list[list[_File]], hints: Hints) -> bool:
    """Names such as hw_10_700123_ida have the pattern too. Stops where they could be either."""
    files = [file for each in students for file in each]
    firsts = [each[0] for each in students]
    if 2 * sum(_is_known(file, hints) for file in firsts) > len(firsts):
        return True
    attachments = [file.attachment for file in files if file.attachment]
    if (
        2 * len(files) <= len(listing.items)
        or len(set(attachments)) < len(attachments)
        or len({file.person.identity for file in firsts}) < len(firsts)
    ):
        return False
    crowded = [(each[0], count) for each in students if (count := _answers(each, hints)) > 1]
    if crowded and len({file.name for file in firsts}) == 1:
        return False
    if any(file.is_late for file in files) or not firsts[0].user:
        return True
    if 2 * len(crowded) >= len(students) or any(count > 2 for _, count in crowded):
        raise _doubt(crowded[0][0], "that student has several answers")
    names = hints.known.get(firsts[0].person.identity, set())
    if len(firsts) == 1 and names and not any(is_part_of(firsts[0].name, each) for each in names):
        raise _doubt(firsts[0], f"that id is {min(names)}'s")
    return True


def _answers(files: list[_File], hints: Hints) -> int:
    """How many unrelated answers there are. A notebook may come with its export or its script."""
    exported = re.compile(rf"{re.escape(hints.assignment.name)}_.*\.zip")
    work = [file for file in files if is_notebook(file.own_name)]
    work = work or [file for file in files if file.own_name.endswith(".py")]
    work = [file for file in work if not exported.fullmatch(file.own_name)] or work
    if len({file.own_name for file in work}) < 2:
        return len(work)  # Canvas would have numbered a repeated name
    items = [under_own_name(file.item, file.own_name) for file in work]
    return len(rival_answers(items, hints.assignment))


def _doubt(file: _File, why: str) -> CvgradeError:
    return CvgradeError(
        f"{file.item.origin} is named as Canvas would name a file of user {file.user}, but {why}. "
        "Add --platform canvas if it is from Canvas, or --platform none to grade each file as a "
        "submission."
    )


def _entry(files: list[_File]) -> Entry:
    files = sorted(files, key=lambda file: file.attachment)
    own_names = {file.own_name for file in files}

    def restored(name: str) -> str:
        # Canvas numbers a file that is uploaded again, which would break its import.
        bare = re.sub(r"-\d+(\.\w+)$", r"\1", name)
        return bare if name.endswith(".py") or bare in own_names else name

    items = [under_own_name(file.item, restored(file.own_name)) for file in files]
    entry = together(items)
    return replace(
        entry,
        stem=next(file.item.stem for file in files if file.item.file == entry.file),
        people=(files[0].person,),
        marked_late=any(file.is_late for file in files),
        platform=PLATFORM,
        sequence=files[-1].attachment,
    )
