"""GitHub Classroom's repositories: SLUG-submissions/SLUG-USERNAME, as its command clones them."""

import csv
import io
import re
from dataclasses import replace
from datetime import datetime

from cvcourse.source.encoding import decode
from cvgrade import limits
from cvgrade.errors import CvgradeError
from cvgrade.intake.dates import UnclearDate, read_date
from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.names import common_start, folded
from cvgrade.intake.people import Person
from cvgrade.intake.platforms.hints import Hints

PLATFORM = "GitHub Classroom"
NAME = re.compile(r"[\w.]+-[\w-]+")
_ENDING = "submissions"


def read(listing: Listing, hints: Hints) -> list[Entry]:
    folders = [item for item in listing.items if item.is_folder]
    prefix = listing.name.removesuffix(_ENDING)
    if not (prefix.endswith("-") and any(item.file.startswith(prefix) for item in folders)):
        shared = common_start([item.file for item in folders])
        prefix = shared[: shared.rfind("-") + 1]
        clones = sum(item.is_repository for item in folders)
        if not (_members(listing) or (len(folders) > 1 and clones == len(folders))):
            return []
    members = _members(listing)
    entries = []
    for item in folders:
        rows = members.get(item.file, [])
        name = item.file.removeprefix(prefix)
        # The repository is the one id that is there with or without the list.
        people = [
            Person(
                row["github_username"],
                account=f"github:{folded(item.file)}"
                + f"/{row['github_username']}" * (len(rows) > 1),
                stated=row.get("roster_identifier") or "",
            )
            for row in rows
        ] or [Person(name, account=f"github:{folded(item.file)}")]
        entries.append(
            replace(
                item,
                stem=name,
                people=tuple(people),
                submitted_at=max(filter(None, map(_time, rows)), default=None),
                platform=PLATFORM,
                parts=(item.file,),
            )
        )
    return entries


def _members(listing: Listing) -> dict[str, list[dict[str, str]]]:
    """The rows of Classroom's grades.csv, if it lies beside the repositories, by repository."""
    members: dict[str, list[dict[str, str]]] = {}
    for item in listing.items:
        if item.file.endswith(".csv") and not (item.is_folder or item.problem):
            text = decode(item.locations[item.file].read(limits.HELPER_BYTES))
            header = text.partition("\n")[0]
            if "student_repository_name" in header and "github_username" in header:
                for row in csv.DictReader(io.StringIO(text, newline="")):
                    members.setdefault(row.get("student_repository_name", ""), []).append(row)
    return members


def _time(row: dict[str, str]) -> datetime | None:
    text = row.get("submission_timestamp")
    try:
        return read_date(text) if text else None
    except UnclearDate as error:
        raise CvgradeError(
            f"GitHub Classroom's list of grades: {text!r} {error}. Download it again, and do not "
            "save it from a spreadsheet."
        ) from None
