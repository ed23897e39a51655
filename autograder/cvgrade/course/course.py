"""Find the course, and a chapter in it."""

import difflib
import re
import secrets
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from cvgrade.course.chapter import SEED_FILE, Chapter, seed_in, short_name
from cvgrade.errors import CvgradeError
from cvgrade.files import write_atomically
from cvgrade.packages import BUNDLED_COURSE, CVGRADE
from cvgrade.reading import read_text

_EARLIER = "# Until "


def default_root() -> Path:
    return BUNDLED_COURSE if BUNDLED_COURSE.is_dir() else CVGRADE.parents[1]


class Course:
    def __init__(self, root: Path | None = None) -> None:
        self.root = (root or default_root()).resolve()
        if not (self.root / "assignments").is_dir():
            raise CvgradeError(
                f"{self.root} has no assignments folder. Point --course at a course."
            )

    @property
    def folder_names(self) -> list[str]:
        folders = (self.root / "assignments").iterdir()
        return sorted(path.name for path in folders if path.is_dir() and path.name[0] not in "._")

    def chapter(self, name: str) -> Chapter:
        """The chapter called `10`, `ch10` or by its folder's name."""
        typed = Path(name).name
        found = [each for each in self.folder_names if each == typed] or [
            each for each in self.folder_names if _key(short_name(each)) == _key(typed)
        ]
        if len(found) == 1:
            return Chapter(self.root, found[0])
        if found:
            raise CvgradeError(f"{name!r} could be {' or '.join(found)}. Give the folder's name.")
        near = difflib.get_close_matches(typed, self.folder_names, 1, 0.5)
        advice = f"Did you mean {near[0]}?" if near else "`cvgrade list` shows the chapters."
        raise CvgradeError(f"There is no chapter {name!r} in {self.root / 'assignments'}. {advice}")

    def chapters(self, names: Iterable[str]) -> list[Chapter]:
        expanded = [
            each for name in names for each in (self.folder_names if name == "all" else [name])
        ]
        return list(
            {chapter.folder_name: chapter for chapter in map(self.chapter, expanded)}.values()
        )

    def reseed(self) -> Path:
        """Draw a new seed. Earlier ones stay as comments, for regrading an earlier term."""
        path = self.root / SEED_FILE
        before = read_text(path).split("\n") if path.exists() else []
        earlier = [line for line in before if line.startswith(_EARLIER)]
        if seed := seed_in(before):
            earlier.insert(0, f"{_EARLIER}{date.today()}: {seed}")
        lines = ["# The hidden cases are drawn from this.", secrets.token_hex(16), *earlier, ""]
        write_atomically(path, "\n".join(lines))
        return path


def _key(name: str) -> str:
    number = re.fullmatch(r"(?:ch)?0*(\d+)", name.lower())
    return number[1] if number else name.lower()
