"""Errors told in terms of the student's own cells."""

import errno
import linecache
import os
import re
import socket
import sys
import traceback
from types import FrameType

from cvcourse.running.outcome import OUT_OF_MEMORY

_MAX_FRAMES = 4
_NO_SUCH_FILE = (
    "The grader has the handout's data and the files that you submit, and no others. Keep yours "
    "in the notebook's folder, name them by relative paths, and submit the zip from "
    "grader.export()."
)
_NO_WAY_OUT = "The grader has no network, and starts no processes."


def describe(error: BaseException) -> str:
    try:
        # On one line, since the last line is what is matched against known mistakes.
        detail = " ".join(str(error)[:600].split())
    except Exception:
        detail = ""
    headline = type(error).__name__ + (f": {detail}" if detail else "")
    return "\n".join([*student_lines(error), headline, *_what_the_grader_lacks(error)])


def _what_the_grader_lacks(error: BaseException) -> list[str]:
    if isinstance(error, MemoryError):
        return [OUT_OF_MEMORY]
    cause = getattr(error, "reason", error) if isinstance(error, OSError) else error  # urllib's
    if isinstance(cause, socket.gaierror) or (
        isinstance(cause, PermissionError) and not cause.filename
    ):
        return [_NO_WAY_OUT]
    is_closed = isinstance(cause, PermissionError) and cause.errno == errno.EACCES
    return [_NO_SUCH_FILE] if is_closed or isinstance(cause, FileNotFoundError) else []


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
    if own := _own_file(filename):
        return f"In your {own}"
    if frame.f_globals.get("__name__") == "__main__":
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        label = shell and getattr(shell.compile, "format_code_name", lambda _: None)(filename)
        return f"In your cell {label[1].removeprefix('In')}" if label else "In your cell"
    return None


def _own_file(filename: str) -> str | None:
    """The file's path from the notebook's folder, if it is a module of the student's."""
    path, folder = os.path.abspath(filename), os.path.join(os.getcwd(), "")
    if not (path.endswith(".py") and path.startswith(folder)):
        return None
    name = path[len(folder) :].replace(os.sep, "/")
    is_ours = re.search(
        r"(^|/)(cvcourse/|public/checks|checks\.py|lib/python|[\w-]+-packages/)", name
    )
    return None if is_ours else name
