"""Read a date in one of a few strict forms. Nothing is guessed."""

import re
from datetime import datetime, timedelta, timezone
from typing import Literal

DateOrder = Literal["month-first", "day-first"]

_MONTHS = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
]  # fmt: skip
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[/.]|-(?=\d+-\d{4}))(?P<second>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)",
    rf"(?P<name>[a-z]{{3,9}})\.? {_DAY},? (?P<year>\d{{4}})",
    rf"{_DAY}\.?[ -](?P<name>[a-z]{{3,9}})\.?,?[ -](?P<year>\d{{4}}|(?<=-)\d\d)",
)
_WEEKDAY = rf"(?:(?P<weekday>{'|'.join(_WEEKDAYS)})[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:t|,? (?:at )?)(?P<hour>\d\d?)(?=:| ?[ap])"
    r"(?::(?P<minute>\d\d)(?::(?P<seconds>\d\d)(?:[.,]\d+)?)?)? ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|(?:utc|gmt)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?))?"
)
_FORMS = [_WEEKDAY + date + _TIME for date in _DATES]


class UnclearDate(ValueError):
    """The message follows the quoted text, and says what is wrong with it."""


class UnknownOrder(UnclearDate):
    """The day and the month could be either way round."""


def read_date(text: str, order: DateOrder | None = None, to_its_end: bool = False) -> datetime:
    """Naive unless the text has an offset. `to_its_end` makes 23:59 last until 23:59:59."""
    plain = " ".join(text.lower().replace("\u2212", "-").split())
    match = next(filter(None, (re.fullmatch(form, plain, re.ASCII) for form in _FORMS)), None)
    if match is None:
        if re.search(r"\d ?([ap]m )?\(?(?!(?:[ap]m|utc|gmt)\b)[a-z]{2,5}\)?$", plain):
            raise UnclearDate("ends in a zone's abbreviation, which can mean several zones")
        raise UnclearDate("is not a date with a year")
    parts = match.groupdict()
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    month, day = _month_and_day(parts, order)
    last = 59 if to_its_end else 0
    if parts["hour"]:
        clock = (_hour(parts), int(parts["minute"] or 0), int(parts["seconds"] or last))
    else:
        clock = (23 if to_its_end else 0, last, last)
    try:
        moment = datetime(year, month, day, *clock, 999_999 if to_its_end else 0, _zone(parts))
    except ValueError:
        raise UnclearDate("is not a date") from None
    if parts["weekday"] not in (None, _WEEKDAYS[moment.weekday()]):
        raise UnclearDate("does not fall on that day of the week")
    return moment


def _month_and_day(parts: dict[str, str], order: DateOrder | None) -> tuple[int, int]:
    if "month" in parts:
        return int(parts["month"]), int(parts["day"])
    if "name" in parts:
        months = [
            number for number, name in enumerate(_MONTHS, 1) if name.startswith(parts["name"])
        ]
        if not months:
            raise UnclearDate("names no month in English")
        return months[0], int(parts["day"])
    first, second = int(parts["first"]), int(parts["second"])
    if order is None:
        if parts["mark"] != "." and first != second and max(first, second) <= 12:
            raise UnknownOrder("could be more than one date")
        order = "day-first" if parts["mark"] == "." or first > second else "month-first"
    return (first, second) if order == "month-first" else (second, first)


def _hour(parts: dict[str, str]) -> int:
    hour = int(parts["hour"])
    if not parts["half"]:
        return hour
    if not 1 <= hour <= 12:
        raise UnclearDate("mixes the 24-hour clock with AM or PM")
    return hour % 12 + (12 if parts["half"] == "p" else 0)


def _zone(parts: dict[str, str]) -> timezone | None:
    """UTC-5 is five hours behind UTC, as people mean it. POSIX has it the other way."""
    if not parts["zone"]:
        return None
    offset = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    return timezone(-offset if parts["sign"] == "-" else offset)
