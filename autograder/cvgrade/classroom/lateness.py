"""The late policy, and extensions to it."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dateutil import parser
from pydantic import Field

from cvgrade.classroom.roster import Roster
from cvgrade.classroom.sheets import read_sheet, write_sheet
from cvgrade.errors import CvgradeError
from cvgrade.reading import Strict, read_yaml

POLICY_FILE = "late_policy.yaml"
EXTENSIONS_FILE = "extensions.csv"
_EXTENSION_COLUMNS = ("student", "due")


class PolicySpec(Strict):
    format: Literal[1] = 1
    due: str | datetime | date
    timezone: str
    grace_minutes: float = Field(0, ge=0)
    percent_per_day: float = Field(ge=0, le=100)
    max_percent: float = Field(100, ge=0, le=100)


@dataclass(frozen=True)
class LatePolicy:
    spec: PolicySpec
    due: datetime
    extensions: dict[str, datetime]

    def days_late(self, key: str, submitted_at: datetime) -> int:
        """Each 24 hours begun after the grace period counts as a day."""
        late = (
            submitted_at
            - self.extensions.get(key, self.due)
            - timedelta(minutes=self.spec.grace_minutes)
        )
        return max(0, math.ceil(late / timedelta(days=1)))

    def share_lost(self, days: int) -> float:
        return min(days * self.spec.percent_per_day, self.spec.max_percent) / 100


def read_policy(path: Path, folder: Path, roster: Roster) -> LatePolicy:
    spec = read_yaml(path, PolicySpec)
    try:
        zone = ZoneInfo(spec.timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise CvgradeError(
            f"{path}: there is no timezone {spec.timezone!r}. Use a name such as America/New_York."
        ) from None
    sheet = folder / EXTENSIONS_FILE
    if not sheet.exists():
        write_sheet(sheet, [_EXTENSION_COLUMNS], for_excel=True)
    extensions: dict[str, datetime] = {}
    for row in read_sheet(sheet, _EXTENSION_COLUMNS).rows:
        due = read_deadline(row["due"], zone, row.place)
        if key := roster.find(row, "student"):
            extensions[key] = max(due, extensions.get(key, due))  # a group gets its longest
    return LatePolicy(spec, read_deadline(str(spec.due), zone, str(path)), extensions)


def read_deadline(text: str, zone: tzinfo, place: str) -> datetime:
    """A moment in UTC. Whatever is left unsaid runs to its end: 23:59 lasts until 23:59:59."""
    advice = "Write it as 2027-01-31 23:59."
    if not re.search(r"\d{4}", text) and not re.match(r"\d+([/.-])\d+\1\d\d\b", text):
        raise CvgradeError(f"{place}: {text!r} is not a date with a year. {advice}")
    if re.search(r"\d\s*(?!(?:[AP]M|UTC|GMT)\b)[A-Z]{2,5}$", text):
        raise CvgradeError(
            f"{place}: leave the zone's abbreviation out of {text!r}; the policy names the zone."
        )
    has_time = re.search(r":|\d\s*[ap]\.?m", text, re.IGNORECASE)
    try:
        # Two defaults expose a day or a month that the text does not give.
        readings = {
            parser.parse(
                text,
                dayfirst=dayfirst,
                default=datetime(2000, filler, filler, 23, 0 if has_time else 59, 59),
            )
            for dayfirst in _day_first(text)
            for filler in (1, 3)
        }
    except (ValueError, OverflowError):
        raise CvgradeError(f"{place}: {text!r} is not a date. {advice}") from None
    if len(readings) > 1:
        raise CvgradeError(f"{place}: {text!r} could be more than one date. {advice}")
    moment = readings.pop().replace(microsecond=999_999)
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(timezone.utc)


def _day_first(text: str) -> list[bool]:
    """Whether the day may come before the month. With slashes, either may."""
    if re.match(r"\d{4}\D", text):
        return [False]
    return [True] if re.match(r"\d+\.\d+\.", text) else [False, True]
