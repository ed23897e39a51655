"""Moodle's download: NAME_ID_assignsubmission_file, as a folder or before each file's name."""

import re
from collections import defaultdict
from dataclasses import replace

from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.people import Person
from cvgrade.intake.platforms.attempts import together, under_own_name
from cvgrade.intake.platforms.hints import Hints

PLATFORM = "Moodle"
# Moodle takes the underscores out of the name. The default group has no id.
NAME = re.compile(
    r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_(?P<kind>[a-z]+)(?:_(?P<file>.*))?"
)


def read(listing: Listing, hints: Hints) -> list[Entry]:
    students: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for item in listing.items:
        if match := NAME.fullmatch(item.file):
            item = under_own_name(item, match["file"] or item.file)
            students[match["name"], match["id"] or ""].append(
                item if match["kind"] == "file" else replace(item, locations={})
            )
    ids = [number for _, number in students]
    entries = []
    for (name, number), items in students.items():
        # Groups are numbered apart from students, so a number may be both's.
        account = number if number and ids.count(number) == 1 else f"{number} {name}"
        entries.append(
            replace(
                together(items),
                stem=f"{name}_{number}".rstrip("_"),
                people=(Person(name, account=f"moodle:{account}"),),
                platform=PLATFORM,
            )
        )
    return entries
