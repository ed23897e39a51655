"""The late policy, and extensions to it."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field

from cvgrade.classroom.decisions.sheets import read_sheet, write_sheet
from cvgrade.classroom.identity.roster import Roster
from cvgrade.errors import CvgradeError
from cvgrade.intake.dates import DateOrder, UnclearDate, UnknownOrder, read_date
from cvgrade.intake.entry import Entry
from cvgrade.reading import Strict, read_yaml

POLICY_FILE = "late_policy.yaml"
EXTENSIONS_FILE = "extensions.csv"
EXTENSION_COLUMNS = ("student", "due")
_LONGEST_EXTENSION = timedelta(days=180)


class PolicySpec(Strict):
    format: Literal[1] = 1
    due: str | datetime | date
    timezone: str
    grace_minutes: float = Field(0, ge=0, le=1e6)
    percent_per_day: float = Field(ge=0, le=100)
    max_percent: float = Field(100, ge=0, le=100)
    date_order: DateOrder | None = None
    download_timezone: str | None = None  # of the times that a download gives without a zone


@dataclass(frozen=True)
class LatePolicy:
    spec: PolicySpec
    due: datetime
    extensions: dict[str, datetime]

    def days_late(self, key: str, submitted_at: datetime) -> int:
        """Each 24 hours begun after the grace period counts as a day."""
        late = (
            self._with_zone(submitted_at)
            - self.extensions.get(key, self.due)
            - timedelta(minutes=self.spec.grace_minutes)
        )
        return max(0, math.ceil(late / timedelta(days=1)))

    def share_lost(self, days: int) -> float:
        return min(days * self.spec.percent_per_day, self.spec.max_percent) / 100

    def check_clock(self, entry: Entry) -> None:
        """Stop if a download shows that its times are not in the zone that we would assume."""
        if entry.clock and entry.submitted_at and not self.spec.download_timezone:
            ours = self._with_zone(entry.submitted_at).tzname() or ""
            if ours.isalpha() and ours.replace("GMT", "UTC") != entry.clock.replace("GMT", "UTC"):
                raise CvgradeError(
                    f"{entry.file} is timed in {entry.clock}, but the late policy's zone is "
                    f"{self.spec.timezone}. Add the download's zone to the policy, as in "
                    "download_timezone: America/Chicago."
                )

    def _with_zone(self, moment: datetime) -> datetime:
        zone = ZoneInfo(self.spec.download_timezone or self.spec.timezone)
        return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def read_policy(path: Path, folder: Path, roster: Roster) -> LatePolicy:
    spec = read_yaml(path, PolicySpec)
    zone = _zone(spec.timezone, path)
    _zone(spec.download_timezone or spec.timezone, path)
    due = read_deadline(str(spec.due), zone, str(path), spec.date_order)
    sheet = folder / EXTENSIONS_FILE
    if not sheet.exists():
        write_sheet(sheet, [EXTENSION_COLUMNS], for_excel=True)
    extensions: dict[str, datetime] = {}
    for row in read_sheet(sheet, EXTENSION_COLUMNS).rows:
        theirs = read_deadline(row["due"], zone, row.place, spec.date_order)
        if not due <= theirs <= due + _LONGEST_EXTENSION:
            roster.warnings.append(
                f"{row.place}: {theirs.astimezone(zone):%d %B %Y, %H:%M} is "
                f"{'before' if theirs < due else 'long after'} the deadline. Is that meant?"
            )
        if key := roster.find(row, "student"):
            extensions[key] = max(theirs, extensions.get(key, theirs))  # a group gets its longest
    return LatePolicy(spec, due, extensions)


def _zone(name: str, path: Path) -> ZoneInfo:
    advice = "Use a name such as America/New_York."
    # Etc/GMT-5 is five hours ahead, and EST knows no summer time.
    if name.startswith("Etc/GMT") and name.rstrip("0").rstrip("+-") != "Etc/GMT":
        raise CvgradeError(f"{path}: the sign of {name!r} is the reverse of the usual. {advice}")
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise CvgradeError(f"{path}: there is no timezone {name!r}. {advice}") from None


def read_deadline(text: str, zone: tzinfo, place: str, order: DateOrder | None = None) -> datetime:
    """A moment in UTC. Whatever is left unsaid runs to its end: 23:59 lasts until 23:59:59."""
    try:
        moment = read_date(text, order, to_its_end=True)
    except UnclearDate as error:
        advice = "Write it as 2027-01-31 23:59"
        if isinstance(error, UnknownOrder):
            advice += ", or add date_order: month-first (or day-first) to the late policy"
        elif order:
            advice += f", or as the policy's date_order says, {order}"
        raise CvgradeError(f"{place}: {text!r} {error}. {advice}.") from None
    # When the clocks go back, an hour comes twice. The student gets the later.
    readings = (moment.replace(tzinfo=moment.tzinfo or zone, fold=fold) for fold in (0, 1))
    return max(reading.astimezone(timezone.utc) for reading in readings)
