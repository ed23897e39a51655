"""Start a new assignment from one that already passes `verify`."""

import re
from pathlib import Path

from cvgrade.course.chapter import SEED_FILE, short_name
from cvgrade.course.course import Course
from cvgrade.errors import CvgradeError
from cvgrade.files import write_tree
from cvgrade.templates import render

_FILES = {
    "assignments": ("assignment.yaml", "notebook.py", "checks.py"),
    "solutions": ("reference.py", "alternative.py", "mistakes.py", "rubric.md"),
}


def scaffold(root: Path, name: str) -> list[Path]:
    """Create the assignment, and the course too if `root` holds none yet."""
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in ("all", "site", "held_out"):
        raise CvgradeError(
            f"{name!r} cannot name an assignment. Use one like ch45_optical_illusions."
        )
    for folder in (path for side in _FILES for path in (root / side).glob("*")):
        if short_name(folder.name) == short_name(name):
            raise CvgradeError(f"{folder} exists already. Choose another name or number.")
    title = re.sub(r"^ch\d+_", "", name).replace("_", " ").capitalize()
    tree = {
        f"{side}/{name}/{file}": render(f"new_{file}.txt", title=title).encode()
        for side, files in _FILES.items()
        for file in files
    }
    write_tree(root, tree)
    if not (root / SEED_FILE).exists():
        Course(root).reseed()
    return [root / path for path in tree]
