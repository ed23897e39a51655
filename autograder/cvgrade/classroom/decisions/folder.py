"""Find the files that staff put in a results folder, and name any that will not be read."""

import difflib
import re
from pathlib import Path

from cvgrade.classroom.decisions.lateness import EXTENSIONS_FILE, POLICY_FILE
from cvgrade.classroom.decisions.marks import MARKS_FILE, OVERRIDES_FILE
from cvgrade.classroom.decisions.people import GROUPS_FILE, PEOPLE_FILE
from cvgrade.classroom.decisions.sheets import read_sheet
from cvgrade.errors import CvgradeError

GRADEBOOK_FILE = "gradebook.csv"
_INPUTS = (
    MARKS_FILE, OVERRIDES_FILE, EXTENSIONS_FILE, PEOPLE_FILE, GROUPS_FILE, GRADEBOOK_FILE,
    POLICY_FILE,
)  # fmt: skip
# Blackboard gives its tab-separated text the ending of a workbook.
_ALSO_READ = {POLICY_FILE: "late_policy.yml", GRADEBOOK_FILE: "gradebook.xls"}
_OUTPUTS = re.compile(r"(final_grades|changes|\w+_import)\.csv|index\.json|(report|written)\.html")
_DATA = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|ods|numbers|ya?ml|json|toml)$", re.IGNORECASE)


def staff_file(folder: Path, name: str) -> Path | None:
    found = [folder / each for each in (name, _ALSO_READ.get(name)) if each]
    found = [path for path in found if path.exists()]
    if len(found) > 1:
        raise CvgradeError(f"{folder} has both {found[0].name} and {found[1].name}. Remove one.")
    return next(iter(found), None)


def unread_files(folder: Path, in_use: list[Path]) -> list[str]:
    """A notice for each file that may be meant for us. Stops at a link that leads nowhere."""
    used = {path.resolve() for path in in_use}
    read = (*_INPUTS, *_ALSO_READ.values())
    notices = []
    for path in sorted(folder.iterdir()):
        if path.name in read and not path.exists():
            raise CvgradeError(f"{path} is a link to a file that is not there. Restore that file.")
        if path.name in read or _OUTPUTS.fullmatch(path.name) or path.name[0] in ".~":
            continue
        stem = re.sub(r"[ -]", "_", path.name.lower().partition(".")[0])
        meant = [name for name in _INPUTS if _resembles(stem, name.partition(".")[0])]
        if not path.is_file() or path.resolve() in used:
            continue
        if meant:
            notices.append(f"{path} was NOT read. If it is meant to be, save it as {meant[0]}.")
        elif _DATA.search(path.name):
            notices.append(f"{path} was NOT read. The files read are {', '.join(_INPUTS)}.")
    return notices


def _resembles(stem: str, name: str) -> bool:
    return name in stem or difflib.SequenceMatcher(None, stem, name).ratio() > 0.8


def students_named(path: Path, columns: tuple[str, ...]) -> list[str]:
    return [row["student"] for row in read_sheet(path, columns).rows] if path.exists() else []
