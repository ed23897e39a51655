"""Read the cells of a notebook or script, however it was saved."""

import codecs
import json
import re
from dataclasses import dataclass
from typing import Any

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\A(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*([-\w.]+)")
# Colab's .py export turns a whole `%%time` cell into comments.
_COLAB_CELL_MAGIC = re.compile(r"^# %%(?:time|timeit|capture)\b.*\n((?:#.*\n?)+)", re.MULTILINE)


class Unreadable(ValueError):
    """The file is no notebook or script. The message says what it is, and what to do."""


@dataclass(frozen=True)
class Cell:
    label: str  # as in "your cell 7"
    source: str
    is_code: bool = True


def decode(data: bytes) -> str:
    """Text from any encoding that an editor or a spreadsheet is likely to have used."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return data.decode(
            "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", "replace"
        )
    declared = _DECLARED.match(data[:400])
    for encoding in ["utf-8", *([declared[1].decode()] if declared else [])]:
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    # Code is ASCII in every code page; only comments and prose can come out wrong.
    return data.decode("cp1252", "replace")


def read_cells(name: str, data: bytes) -> list[Cell]:
    if data.startswith(b"%PDF"):
        raise Unreadable(f"{name} is a PDF. Submit the notebook itself, the .ipynb file.")
    text = decode(data).lstrip("\ufeff")
    start = text.lstrip()[:200].lower()
    if not start:
        raise Unreadable(f"{name} is empty. Save the notebook, then submit it again.")
    if start.startswith(("<!doctype html", "<html")):
        raise Unreadable(f"{name} is a web page. Download the notebook as .ipynb and submit that.")
    if start.startswith("{") and not name.lower().endswith(".py"):
        return _notebook_cells(name, text)
    if re.match(r'\{\s*"(cells|metadata|nbformat)"', start):
        return _notebook_cells(name, text)
    if name.lower().endswith(".py") or re.search(r"^(def|class) \w+", text, re.MULTILINE):
        return [Cell(name.rpartition("/")[2], _COLAB_CELL_MAGIC.sub(_uncomment, _tidy(text)))]
    raise Unreadable(f"{name} is not a notebook. Submit the .ipynb file that you worked in.")


def _notebook_cells(name: str, text: str) -> list[Cell]:
    # Not nbformat: only the sources matter, and it rejects faults in everything else.
    try:
        notebook, _ = json.JSONDecoder(strict=False).raw_decode(text.lstrip())
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise Unreadable(
            f"{name} is cut off or damaged{where}. Open it in Jupyter, save it, and submit again."
        ) from None
    sheets = notebook.get("worksheets", [notebook])  # nbformat 3 has worksheets
    listed = [
        sheet["cells"]
        for sheet in (sheets if isinstance(sheets, list) else [])
        if isinstance(sheet, dict) and isinstance(sheet.get("cells"), list)
    ]
    if not listed:
        raise Unreadable(f"{name} holds no cells. Submit the .ipynb file that you worked in.")
    cells = [cell for sheet in listed for cell in sheet if isinstance(cell, dict)]
    return [
        Cell(f"cell {number}", _source(cell), cell.get("cell_type", "code") == "code")
        for number, cell in enumerate(cells, start=1)
    ]


def _source(cell: dict[str, Any]) -> str:
    source = cell.get("source", cell.get("input", ""))
    lines = source if isinstance(source, list) else [source]
    return _tidy("".join(line for line in lines if isinstance(line, str)))


def _tidy(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").replace("\x1a", "")
    return text.encode("utf-8", "replace").decode()  # JSON can hold half a surrogate pair


def _uncomment(match: re.Match[str]) -> str:
    return "\n" + re.sub(r"^# ?", "", match[1], flags=re.MULTILINE)
