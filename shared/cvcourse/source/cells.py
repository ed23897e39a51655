"""Read the cells of a notebook or script, however it was saved."""

import contextlib
import json
import re
from dataclasses import dataclass
from typing import Any

from cvcourse.source.encoding import DOUBLE_BYTE, decode

# Colab's .py export turns a whole `%%time` cell into comments.
_COLAB_CELL_MAGIC = re.compile(r"^# %%(?:time|timeit|capture)\b.*\n((?:#.*\n?)+)", re.MULTILINE)


class Unreadable(ValueError):
    """The file is no notebook or script. The message says what it is, and what to do."""


@dataclass(frozen=True)
class Cell:
    label: str  # as in "your cell 7"
    source: str
    is_code: bool = True
    attachments: tuple[tuple[str, str], ...] = ()  # each pasted picture's name and data URI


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
        return _notebook_cells(name, _json(name, text, data))
    if re.match(r'\{\s*"(cells|metadata|nbformat)"', start):
        return _notebook_cells(name, _json(name, text, data))
    if name.lower().endswith(".py") or re.search(r"^(def|class) \w+", text, re.MULTILINE):
        return [Cell(name.rpartition("/")[2], _COLAB_CELL_MAGIC.sub(_uncomment, _tidy(text)))]
    raise Unreadable(f"{name} is not a notebook. Submit the .ipynb file that you worked in.")


def _json(name: str, text: str, data: bytes) -> dict[str, Any]:
    # Not nbformat: only the sources matter, and it rejects faults in everything else.
    parse = json.JSONDecoder(strict=False).raw_decode
    try:
        return parse(text.lstrip())[0]
    except (ValueError, RecursionError) as error:
        for encoding in [] if data.isascii() else DOUBLE_BYTE:
            with contextlib.suppress(ValueError, RecursionError):
                return parse(data.decode(encoding).lstrip())[0]
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise Unreadable(
            f"{name} is cut off or damaged{where}. Open it in Jupyter, save it, and submit again."
        ) from None


def _notebook_cells(name: str, notebook: dict[str, Any]) -> list[Cell]:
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
        Cell(
            f"cell {number}",
            _source(cell),
            cell.get("cell_type", "code") == "code",
            _attachments(cell.get("attachments")),
        )
        for number, cell in enumerate(cells, start=1)
    ]


def _source(cell: dict[str, Any]) -> str:
    return _text(cell.get("source", cell.get("input", "")))


def _text(value: Any) -> str:
    lines = value if isinstance(value, list) else [value]
    return _tidy("".join(line for line in lines if isinstance(line, str)))


def _attachments(bundles: Any) -> tuple[tuple[str, str], ...]:
    return tuple(
        (_tidy(name), f"data:{_tidy(kind)};base64,{''.join(_text(content).split())}")
        for name, bundle in (bundles.items() if isinstance(bundles, dict) else [])
        if isinstance(bundle, dict)
        for kind, content in bundle.items()
        if kind.startswith("image/")
    )


def _tidy(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").replace("\x1a", "")
    return text.encode("utf-8", "replace").decode()  # JSON can hold half a surrogate pair


def _uncomment(match: re.Match[str]) -> str:
    return "\n" + re.sub(r"^# ?", "", match[1], flags=re.MULTILINE)
