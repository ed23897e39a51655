"""Blackboard's download: TITLE_USERNAME_attempt_TIME_FILE, and a receipt for each attempt."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from cvcourse.source.encoding import decode
from cvgrade.errors import CvgradeError
from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.names import common_start, folded
from cvgrade.intake.people import Person
from cvgrade.intake.platforms.attempts import latest, together, under_own_name
from cvgrade.intake.platforms.hints import Hints

PLATFORM = "Blackboard"
NAME = re.compile(
    r"(?P<who>.+?_.+?)_(?:attempt|intento|poging|tentativa|tentative|Versuch)_"
    r"(?P<time>\d{4}(?:-\d\d){5})(?:\.txt|_(?P<file>.+))"
)
_RECEIPT_NAME = re.compile(r"\A\w+: *(?P<name>.*?)(?: *\((?P<login>[^()]*)\))? *\r?$", re.M)
_RECEIPT_CLOCK = re.compile(
    r"(?m)^Date Submitted:.*\d(?: o'clock)?(?: [AP]M)? (?![AP]M)([A-Z]{3,5})\s*$"
)
_RECEIPT_BYTES = 1000


def read(listing: Listing, hints: Hints) -> list[Entry]:
    files: dict[str, dict[datetime, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    receipts: dict[str, str] = defaultdict(str)
    for item in listing.items:
        if (match := NAME.fullmatch(item.file)) and (time := _time(match["time"])):
            if match["file"]:
                item = under_own_name(item, match["file"])
            elif not (item.problem or item.is_folder):
                receipts[match["who"]] = decode(item.locations[item.file].read(_RECEIPT_BYTES))
                item = replace(item, locations={})
            files[match["who"]][time].append(item)
    people = _people({who: receipts[who] for who in files}, hints)
    entries = []
    for who, attempts in files.items():
        entry = latest(
            {time: together(items) for time, items in attempts.items()}, hints.assignment
        )
        clock = _RECEIPT_CLOCK.search(receipts[who])
        entries.append(
            replace(
                entry,
                stem=people[who].login,
                people=(people[who],),
                platform=PLATFORM,
                clock=clock[1] if clock else "",
            )
        )
    return entries


def _time(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y-%m-%d-%H-%M-%S")
    except ValueError:
        return None


def _people(receipts: dict[str, str], hints: Hints) -> dict[str, Person]:
    """A title and a username may both hold underscores, so find the title that all share."""
    if not receipts:
        return {}
    lines = {who: _RECEIPT_NAME.match(receipt) for who, receipt in receipts.items()}
    shared = common_start(list(receipts))
    titles = [shared[: end.end()] for end in re.finditer("_", shared)]
    if not titles:
        raise CvgradeError(
            f"These Blackboard files are of different assignments: {min(receipts)} and "
            f"{max(receipts)}. Grade one assignment's download at a time."
        )

    def support(title: str) -> tuple[int, int, int]:
        logins = {who: who.removeprefix(title) for who in receipts}
        confirmed = sum(bool(line and line["login"] == logins[who]) for who, line in lines.items())
        known = sum(_account(login) in hints.known for login in logins.values())
        return confirmed, known, len(title)

    title = max(titles, key=support)
    people = {}
    for who, line in lines.items():
        login = who.removeprefix(title)
        name = line["name"] if line else ""
        people[who] = Person(name or login, login=login, account=_account(login))
    return people


def _account(login: str) -> str:
    return f"blackboard:{folded(login)}"
