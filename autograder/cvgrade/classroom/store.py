"""The results folder: a name for each submission, and its results.json."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree, fingerprint, write_atomically
from cvgrade.intake.exports import Entry
from cvgrade.judge.result import GRADER_ERROR
from cvgrade.packages import engine_fingerprint

FORMAT = 1
INDEX_FILE = "index.json"
Output = dict[str, Any]  # the contents of a results.json


def grading_fingerprint(chapter: Chapter, device: str) -> str:
    """Covers all that a result depends on but the submission. Prose and rubric are left out."""
    files = {
        name: content
        for name, content in chapter.grading_files().items()
        if not name.endswith(("notebook.py", ".yaml"))
    }
    facts = (chapter.assignment, list(chapter.prompts), device, engine_fingerprint())
    return fingerprint({**files, "facts": repr(facts).encode()})


@dataclass(frozen=True)
class Store:
    folder: Path
    grading: str  # from grading_fingerprint

    def stamp(self, upload: Tree) -> str:
        return fingerprint(
            {"upload": fingerprint(upload).encode(), "grading": self.grading.encode()}
        )

    def load(self, key: str) -> Output:
        return json.loads((self.folder / key / "results.json").read_bytes())

    def is_current(self, key: str, stamp: str) -> bool:
        try:
            facts = self.load(key)["extra_data"]
            return facts["fingerprint"] == stamp and facts["status"] != GRADER_ERROR
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def save(self, key: str, output: Output, stamp: str | None) -> None:
        output["extra_data"]["fingerprint"] = stamp
        write_atomically(self.folder / key / "results.json", json.dumps(output))


def assign_keys(folder: Path, chapter: str, entries: list[Entry]) -> dict[str, Entry]:
    """A folder name for each submission. It lasts between runs, since marks refer to it."""
    known = _read_index(folder, chapter)
    by_origin = {record["origin"]: key for key, record in known.items()}
    keys = {entry.origin: by_origin[entry.origin] for entry in entries if entry.origin in by_origin}
    taken = {key.casefold() for key in keys.values()}
    earlier = {key.casefold(): record["file"] for key, record in known.items()}
    for entry in entries:
        if entry.origin not in keys:
            # A name from an earlier run passes only to the same file, from a new download.
            free = (key for key in _names(entry) if key.casefold() not in taken)
            key = next(key for key in free if earlier.get(key.casefold(), entry.file) == entry.file)
            keys[entry.origin] = key
            taken.add(key.casefold())
    known.update(
        {keys[entry.origin]: {"file": entry.file, "origin": entry.origin} for entry in entries}
    )
    write_atomically(
        folder / INDEX_FILE,
        json.dumps({"format": FORMAT, "chapter": chapter, "submissions": known}, indent=1),
    )
    return {keys[entry.origin]: entry for entry in entries}


def _names(entry: Entry) -> Iterator[str]:
    stem = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", entry.stem).strip(". ")
    stem = stem.encode()[:150].decode(errors="ignore") or "submission"
    # Not the name of one of our own files beside it.
    stem = re.sub(r"\.(csv|html|json|yaml)$", r"_\1", stem, flags=re.IGNORECASE)
    yield stem
    yield from (f"{stem}-{number}" for number in count(2))


def _read_index(folder: Path, chapter: str) -> dict[str, dict[str, str]]:
    path = folder / INDEX_FILE
    if not path.exists():
        return {}
    try:
        index = json.loads(path.read_bytes())
        version, graded, known = index["format"], index["chapter"], index["submissions"]
    except (ValueError, KeyError, TypeError):
        raise CvgradeError(
            f"{path} is damaged or not ours. Delete it, or choose another --out."
        ) from None
    if version > FORMAT:
        raise CvgradeError(
            f"{folder} was written by a newer cvgrade. Upgrade, or choose another --out."
        )
    if graded != chapter:
        raise CvgradeError(
            f"{folder} holds the results of {graded}. Add --out {folder / chapter}, or name "
            "another folder."
        )
    return known
