"""CSV files, as we write them and as a spreadsheet hands them back."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cvcourse.feedback.render import printable
from cvcourse.source.encoding import decode
from cvgrade.errors import CvgradeError
from cvgrade.files import append, rewrite
from cvgrade.reading import read_text

_DELIMITERS = ",;\t|"
_FORMULA = re.compile(r"\s*[=+\-@]")
_ROWS_ABOVE_THE_HEADER = 10


def column_key(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.strip().lower())


@dataclass(frozen=True)
class SheetRow:
    place: str  # the file and the row number that a spreadsheet shows
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, problem: str) -> CvgradeError:
        return CvgradeError(f"{self.place}: {problem}")

    def points(self, column: str, most: float) -> float:
        text = self[column]
        if not re.fullmatch(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d\d?)?", text, re.ASCII):
            raise self.error(f"the {column} is {text!r}. Type a number from 0 to {most:g}.")
        if (value := float(text.replace(",", "."))) > most + 1e-9:
            raise self.error(f"the {column} is {text}, but the most is {most:g}.")
        return value


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[SheetRow]
    delimiter: str


def read_sheet(path: Path, required: Sequence[str]) -> Sheet:
    _, sheet = read_any_sheet(path, [tuple(required)])
    if sheet is None:
        raise CvgradeError(f"{path} needs a header row with the columns {', '.join(required)}.")
    return sheet


def read_any_sheet(
    path: Path, headers: Sequence[tuple[str, ...]]
) -> tuple[tuple[str, ...], Sheet | None]:
    """The sheet, and the first of these sets of columns that it has."""
    if not path.is_file():
        raise CvgradeError(f"{path} is missing. Create it, or restore it.")
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise CvgradeError(f"{path} is an Excel workbook. Save it as CSV.")
    text = read_text(path).replace("\x1a", "").replace("\0", "")
    for delimiter in _DELIMITERS:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            table = [[_cleaned(cell) for cell in row] for row in reader]
        except csv.Error as error:
            raise CvgradeError(
                f"{path}, row {reader.line_num}: {error}. Save it as CSV again."
            ) from None
        filled = [(number, row) for number, row in enumerate(table, start=1) if any(row)]
        for index, (_, header) in enumerate(filled[:_ROWS_ABOVE_THE_HEADER]):
            for required in headers:
                if set(required) <= set(map(column_key, header)):
                    _check_quotes_close(path, text, delimiter, len(table))
                    rows = _rows(path, header, filled[index + 1 :], required)
                    return required, Sheet(header, rows, delimiter)
    return (), None


def _check_quotes_close(path: Path, text: str, delimiter: str, last_row: int) -> None:
    """A quote left open swallows every later row, and would swallow one more."""
    longer = io.StringIO(f"{text}\nend", newline="")
    if list(csv.reader(longer, delimiter=delimiter, skipinitialspace=True))[-1] != ["end"]:
        raise CvgradeError(f"{path}, row {last_row}: a quotation mark is never closed.")


def _rows(
    path: Path, header: list[str], filled: list[tuple[int, list[str]]], required: Sequence[str]
) -> list[SheetRow]:
    keys = [column_key(name) for name in header]
    for name in required:
        if keys.count(name) > 1:
            raise CvgradeError(f"{path} has two columns called {name}. Remove one.")
    rows = []
    for number, cells in filled:
        if any(cells[len(keys) :]):
            raise CvgradeError(
                f"{path}, row {number}: there are more cells than columns. Quote any value that "
                "has a comma."
            )
        if cells != header:
            rows.append(SheetRow(f"{path}, row {number}", dict(zip(keys, cells, strict=False))))
    return rows


def _cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip("\ufeff\u200b").strip()
    if quoted := re.fullmatch(r'="(.*)"', text):  # how Excel is told to keep leading zeros
        return quoted[1]
    return text[1:] if re.match(r"'[=+\-@\d]", text) else text


def write_sheet(path: Path, rows: Iterable[Sequence[Any]], for_excel: bool = False) -> None:
    """Excel needs a byte-order mark to read UTF-8; other programs do not want one."""
    text = ("\ufeff" if for_excel else "") + _as_csv(rows, ",")
    rewrite(path, text.encode("utf-8", "replace"))


def append_rows(path: Path, sheet: Sheet, rows: Iterable[dict[str, Any]]) -> None:
    """Add rows in the sheet's own layout, leaving what is there as it is."""
    added = _as_csv(
        ([row.get(column_key(name), "") for name in sheet.header] for row in rows), sheet.delimiter
    )
    if not added:
        return
    content = path.read_bytes()
    text = decode(content)
    added = added if text.endswith(("\n", "\r")) else f"\n{added}"
    if b"\0" not in content and content.removeprefix(codecs.BOM_UTF8) == text.encode():
        append(path, added.encode())
    else:
        # A legacy code page may lack the new names' letters.
        rewrite(path, codecs.BOM_UTF8 + (text + added).encode())


def _as_csv(rows: Iterable[Sequence[Any]], delimiter: str) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(
        map(_cell, row) for row in rows
    )
    return buffer.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 5)
    if not isinstance(value, str):
        return value
    # A spreadsheet would run a student's "=..." as a formula. Bare dashes are harmless.
    return printable(f"'{value}" if _FORMULA.match(value) and value.strip("-") else value)
