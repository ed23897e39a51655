"""Gradescope's export: a folder for each submission, and a file that says whose each is."""

import re
from collections import Counter
from dataclasses import replace

from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.metadata import METADATA_FILE, read_metadata
from cvgrade.intake.people import Person
from cvgrade.intake.platforms.hints import Hints

PLATFORM = "Gradescope"
NAME = re.compile(r"submission_\d+")


def read(listing: Listing, hints: Hints) -> list[Entry]:
    items = {item.file: item for item in listing.items}
    metadata = items.pop(METADATA_FILE, None)
    if metadata is None:
        return []
    location = metadata.locations[METADATA_FILE]
    with location.reporting_damage():
        records = read_metadata(location.open, metadata.origin)
    everyone = Counter(Person(*each).identity for people, _ in records.values() for each in people)

    def person(fields: tuple[str, str, str], folder: str) -> Person:
        found = Person(*fields)
        has_only_a_shared_name = not any(fields[1:]) and everyone[found.identity] > 1
        return replace(found, account=f"gradescope:{folder}") if has_only_a_shared_name else found

    entries = []
    for name in dict.fromkeys([*items, *records]):
        problem = f"{METADATA_FILE} lists {name}, but the export has no files for it."
        item = items.get(name) or Entry(
            name, name, f"{metadata.origin}/{name}", {}, problem=problem
        )
        submitters, time = records.get(name, ([], None))
        unlisted = f"{METADATA_FILE} does not say whose it is, or when it came. Export it again."
        entries.append(
            replace(
                item,
                people=tuple(person(fields, name) for fields in submitters),
                submitted_at=time,
                platform=PLATFORM,
                parts=(name, METADATA_FILE),
                notes=() if submitters else (unlisted,),
            )
        )
    return entries
