"""Who submitted, and when, from a Gradescope export's metadata."""

import re
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

import yaml
from dateutil.parser import isoparse

from cvcourse.source.encoding import decode
from cvgrade.errors import CvgradeError

METADATA_FILE = "submission_metadata.yml"
# Every value as text, so that an id such as 00123 is not read as an octal number.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# These hold whole earlier results, and are most of the file.
_BULK = re.compile(r"(?m)^  :(?:results|history):.*\n(?:(?:  [ -].*| *|  '|')\n)*")


@dataclass(frozen=True)
class Person:
    name: str
    student_id: str = ""
    email: str = ""
    canvas_id: str = ""


def read_gradescope_metadata(
    content: bytes, origin: str
) -> dict[str, tuple[tuple[Person, ...], datetime | None]]:
    text = re.sub(r"(?m)^\.\.\. *$", "", re.sub(r"\r\n?", "\n", decode(content)))
    try:
        try:
            records = yaml.load(_BULK.sub("", text), _LOADER)
        except yaml.YAMLError:
            records = yaml.load(text, _LOADER)  # an anchor may have been in what was left out
        return {
            name: (
                tuple(map(_person, record.get(":submitters") or [])),
                _time(record.get(":created_at")),
            )
            for name, record in records.items()
        }
    except (yaml.YAMLError, AttributeError, ValueError) as error:
        detail = " ".join(str(error).split())
        raise CvgradeError(
            f"{origin} is not as Gradescope writes it ({detail}). Export it again."
        ) from None


def _person(fields: dict[str, Any]) -> Person:
    values = [str(fields.get(key, "")).strip() for key in (":name", ":sid", ":email")]
    return Person(*("" if value in ("~", "null") else value for value in values))


def _time(text: str | None) -> datetime | None:
    if not text:
        return None
    moment = isoparse(re.sub(r" (?=Z$|[+-]\d\d:?\d\d$)", "", text.strip().replace(" UTC", "Z")))
    return moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)
