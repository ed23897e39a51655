"""Errors told in terms of the student's own cells."""

import linecache
import os
import sys
import traceback
from types import FrameType

_MAX_FRAMES = 4


def describe(error: BaseException) -> str:
    try:
        # On one line, since the last line is what is matched against known mistakes.
        detail = " ".join(str(error)[:600].split())
    except Exception:
        detail = ""
    headline = type(error).__name__ + (f": {detail}" if detail else "")
    if isinstance(error, MemoryError):
        headline += "\nIt ran out of memory: look for an array that is far larger than you meant."
    return "\n".join([*student_lines(error), headline])


def student_lines(error: BaseException) -> list[str]:
    lines = []
    for frame, number in traceback.walk_tb(error.__traceback__):
        if place := _place(frame):
            code = linecache.getline(frame.f_code.co_filename, number or 0).strip()[:200]
            inside = "" if frame.f_code.co_name == "<module>" else f", in {frame.f_code.co_name}"
            lines.append(f"{place}, line {number}{inside}:\n    {code}")
    return list(dict.fromkeys(lines))[-_MAX_FRAMES:]


def raised_in(error: BaseException) -> str:
    """The function that raised a caught error, or its class if it is a method."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    owner = frame.f_locals.get("self")
    return frame.f_code.co_name if owner is None else type(owner).__name__


def _place(frame: FrameType) -> str | None:
    """Where the student would look for this frame, or None if it is not theirs."""
    filename = frame.f_code.co_filename
    if filename.startswith("<your "):
        return "In " + filename[1:-1]
    module = str(frame.f_globals.get("__name__"))
    if module == "__main__":
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        label = shell and getattr(shell.compile, "format_code_name", lambda _: None)(filename)
        return f"In your cell {label[1].removeprefix('In')}" if label else "In your cell"
    own = os.path.basename(filename)
    if filename == os.path.abspath(own) and own == f"{module}.py":
        return f"In your {own}"
    return None
