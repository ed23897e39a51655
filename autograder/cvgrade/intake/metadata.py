"""Stream who submitted, and when, from a Gradescope export's metadata, which can be gigabytes."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timezone
from types import SimpleNamespace
from typing import IO, Any

import yaml
from dateutil.parser import isoparse

from cvcourse.source.encoding import decode
from cvgrade.errors import CvgradeError

METADATA_FILE = "submission_metadata.yml"
Submitter = tuple[str, str, str]  # name, student id, email

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# These hold whole earlier results, and are nearly all of the file.
_BULK_KEYS = (":results", ":history")
_BULK = re.compile(r"""( +)['"]?:(?:results|history)['"]?:""")
_PIECE = 2**16
_ENDS = (yaml.MappingEndEvent, yaml.SequenceEndEvent)


def read_metadata(
    open_file: Callable[[], IO[bytes]], origin: str
) -> dict[str, tuple[list[Submitter], datetime | None]]:
    try:
        return {
            name: (
                [_submitter(fields) for fields in record.get(":submitters") or []],
                _time(record.get(":created_at")),
            )
            for name, record in _records(open_file).items()
        }
    except (yaml.YAMLError, AttributeError, TypeError, ValueError) as error:
        detail = " ".join(str(error).split())
        raise CvgradeError(
            f"{origin} is not as Gradescope writes it ({detail}). Export it again."
        ) from None


def _records(open_file: Callable[[], IO[bytes]]) -> Any:
    """First without the bulk's lines, which is quick. An alias that points into it needs more."""
    wanted: set[str] = set()
    quick = True
    while True:
        try:
            with open_file() as file:
                builder = _Builder(_lines(file, skip_bulk=quick), wanted)
                records = builder.document()
        except yaml.YAMLError:
            if not quick:
                raise
        else:
            if not builder.missing:
                return records
            if builder.missing <= wanted:
                raise ValueError(f"nothing is called &{min(builder.missing)}")
            wanted = wanted | builder.missing
        quick = False


def _lines(file: IO[bytes], skip_bulk: bool) -> Iterator[str]:
    """In pieces of bounded size, and without the stray `...` lines that stop a YAML parser."""
    is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    file.seek(0)
    text = io.TextIOWrapper(file, "utf-16" if is_wide else "utf-8-sig", "surrogateescape")
    inside: tuple[str, ...] = ()  # how a line of the bulk begins
    starts_line, keep = True, True
    while piece := text.readline(_PIECE):
        if starts_line:
            if (
                piece.startswith(inside)
                or piece.rstrip() == "..."
                or (inside and piece.strip() in ("", "'"))
            ):
                keep = False
            else:
                bulk = _BULK.match(piece) if skip_bulk else None
                inside = (f"{bulk[1]} ", f"{bulk[1]}-", "#") if bulk else ()
                keep = not bulk
        starts_line = piece.endswith("\n")
        if keep:
            yield piece if piece.isascii() else decode(piece.encode("utf-8", "surrogateescape"))


class _Builder:
    """Builds the document but for its bulk. Every value stays text, so 00123 is not octal."""

    def __init__(self, lines: Iterator[str], wanted: set[str]) -> None:
        self.missing: set[str] = set()
        self._wanted = wanted
        self._anchors: dict[str, Any] = {}
        stream: Any = SimpleNamespace(read=lambda size: next(lines, ""))
        self._events = yaml.parse(stream, _LOADER)

    def document(self) -> Any:
        whole: dict[str, Any] = {}
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                whole.update(self._build(event))
        if not whole:
            raise ValueError("it lists no submission")
        return whole

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), _ENDS):
            yield event

    def _build(self, event: Any) -> Any:
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                self.missing.add(str(event.anchor))
            return self._anchors.get(str(event.anchor), "")
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._build(child) for child in self._children()]
        else:
            value = {}
            for child in self._children():
                if (key := self._build(child)) in _BULK_KEYS:
                    self._skip(next(self._events))
                else:
                    value[key] = self._build(next(self._events))
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _skip(self, event: Any) -> None:
        if event.anchor in self._wanted:
            self._build(event)
        elif isinstance(event, yaml.CollectionStartEvent):
            for child in self._children():
                self._skip(child)


def _submitter(fields: dict[str, Any]) -> Submitter:
    values = [str(fields.get(key, "")).strip() for key in (":name", ":sid", ":email")]
    name, student_id, email = ("" if value in ("~", "null") else value for value in values)
    return name, student_id, email


def _time(text: str | None) -> datetime | None:
    if not text:
        return None
    moment = isoparse(re.sub(r" (?=Z$|[+-]\d\d:?\d\d$)", "", text.strip().replace(" UTC", "Z")))
    return moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)
