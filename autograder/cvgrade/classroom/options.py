"""The options of a run, some of which a results folder remembers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cvgrade.classroom.decisions.folder import GRADEBOOK_FILE, staff_file
from cvgrade.classroom.decisions.lateness import POLICY_FILE
from cvgrade.classroom.decisions.people import GROUPS_FILE
from cvgrade.classroom.ledger.records import Ledger
from cvgrade.errors import CvgradeError

NONE = "none"  # in place of a file, to forget the one that was named before
_FILES = {
    "late_policy": POLICY_FILE,
    "gradebook": GRADEBOOK_FILE,
    "groups": GROUPS_FILE,
    "autograder": None,
}


@dataclass(frozen=True)
class Options:
    out: Path
    jobs: int = 1
    device: str = "cpu"
    scheduler: str | None = None
    holds: str = "auto"
    late_policy: Path | None = None
    gradebook: Path | None = None
    canvas_column: str | None = None  # for any LMS
    force: bool = False
    autograder: Path | None = None
    groups: Path | None = None
    platform: str = "auto"
    dist: Path | None = None


def remembered(options: Options, ledger: Ledger) -> Options:
    """Fill in each file from the results folder, or else from an earlier run, and note it.

    Otherwise adding one late file, with no options, would lift every other student's penalty.
    """
    settings = ledger.settings
    chosen: dict[str, Any] = {}
    for name, usual in _FILES.items():
        path = getattr(options, name)
        if path == Path(NONE):
            path = None
            settings.pop(name, None)
        elif path:
            settings[name] = str(path.absolute())
        elif path := staff_file(options.out, usual) if usual else None:
            settings.pop(name, None)
        elif name in settings:
            path = Path(settings[name])
        if path and not getattr(options, name) and not path.exists():
            flag = f"--{name.replace('_', '-')}"
            if name != "gradebook":  # which changes no grade
                raise CvgradeError(
                    f"An earlier run had {flag} {path}, which is gone. Name it again, or add "
                    f"{flag} {NONE}."
                )
            path = None
        chosen[name] = path
    if options.canvas_column:
        settings["column"] = options.canvas_column
    return replace(options, **chosen, canvas_column=settings.get("column"))
