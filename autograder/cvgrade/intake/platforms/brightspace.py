"""Brightspace's download: "IDS - NAME - TIME" for each attempt, as a folder or before a file."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from cvgrade.errors import CvgradeError
from cvgrade.intake.dates import UnclearDate, read_date
from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.people import Person
from cvgrade.intake.platforms.attempts import latest, together, under_own_name
from cvgrade.intake.platforms.hints import Hints

PLATFORM = "Brightspace"
NAME = re.compile(
    r"(?P<id>\d+-\d+) - (?P<name>.+?) ?- (?P<day>(?:(?! - ).)*\b20\d\d(?:-\d\d-\d\d)?),? "
    r"(?P<hour>\d\d?)[_:.h]?(?P<minute>\d\d)(?P<half>\s?[AaPp]\.?[Mm]\.?)?"
    r"(?: ?\(\d+\))?(?: - (?P<file>.+))?"
)


def read(listing: Listing, hints: Hints) -> list[Entry]:
    files: dict[str, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    names: dict[str, str] = {}
    for item in listing.items:
        if match := NAME.fullmatch(item.file):
            time = f"{match['day']} {match['hour']}:{match['minute']}{match['half'] or ''}"
            files[match["id"]][time].append(under_own_name(item, match["file"] or item.file))
            names[match["id"]] = match["name"]
    return [
        replace(
            _last_attempt({time: together(items) for time, items in attempts.items()}, hints),
            stem=f"{names[ids]}_{ids.partition('-')[0]}",
            people=(Person(names[ids], account=f"brightspace:{ids}"),),
            platform=PLATFORM,
        )
        for ids, attempts in files.items()
    ]


def _last_attempt(attempts: dict[str, Entry], hints: Hints) -> Entry:
    timed: dict[datetime, Entry] = {}
    for time, entry in attempts.items():
        try:
            timed[read_date(time)] = entry
        except UnclearDate as error:
            if len(attempts) == 1:
                return replace(entry, notes=(f"Its time is not known: {time!r} {error}.",))
            raise CvgradeError(
                f"{entry.origin}: {time!r} {error}, so the latest attempt is not known. Set "
                "Brightspace's language to English, and download it again."
            ) from None
    return latest(timed, hints.assignment)
