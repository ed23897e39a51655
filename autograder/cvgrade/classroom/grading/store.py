"""Each submission's results.json, stamped with what it was computed from."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cvgrade.course.chapter import SEED_FILE, Chapter
from cvgrade.files import Tree, fingerprint, write_atomically
from cvgrade.judge.result import COMPLETED, REJECTED
from cvgrade.otter_bridge.results import staff_notes
from cvgrade.packages import engine_fingerprint

Output = dict[str, Any]  # the contents of a results.json
FAILED_AGAIN = "failed_again"  # in its extra_data: why grading it again came to nothing

# A stamp is these parts' fingerprints, so that a difference between two can be named.
_PARTS = {
    "upload": "the submission",
    "seed": "the hidden seed",
    "checks": "the checks",
    "reference": "the reference",
    "mistakes": "the known mistakes",
    "data": "the data",
    "questions": "the questions, their points or their bans",
    "device": "the device",
    "engine": "cvgrade",
}


def grading_fingerprint(chapter: Chapter, device: str) -> str:
    """Covers all that a result depends on but the submission. Prose and rubric are left out."""
    parts: dict[str, Tree] = {name: {} for name in _PARTS if name != "upload"}
    for name, content in chapter.grading_files().items():
        if not name.endswith(("notebook.py", ".yaml")):
            stem = "seed" if name == SEED_FILE else Path(name).stem
            parts[stem if stem in parts else "data"][name] = content
    parts["questions"][""] = repr((chapter.assignment, list(chapter.prompts))).encode()
    parts["device"][""] = device.encode()
    parts["engine"][""] = (getattr(chapter, "engine", None) or engine_fingerprint()).encode()
    return " ".join(f"{name}={fingerprint(tree)[:16]}" for name, tree in parts.items())


def _parts(stamp: str | None) -> dict[str, str]:
    return dict(part.split("=") for part in (stamp or "").split() if "=" in part)


def what_differs(old: str, new: str) -> str:
    before, after = _parts(old), _parts(new)
    if not before:
        return "cvgrade's version"  # format 1's stamps have no parts
    shared = [name for name in _PARTS if name in before and name in after]
    return " and ".join(_PARTS[name] for name in shared if before[name] != after[name])


@dataclass(frozen=True)
class Store:
    folder: Path
    grading: str  # from grading_fingerprint
    force: bool = False  # take no result as current

    def stamp(self, upload: Tree) -> str:
        return self.stamp_of(fingerprint(upload))

    def stamp_of(self, upload: str) -> str:
        return f"upload={upload} {self.grading}"

    def load(self, key: str) -> Output:
        return json.loads((self.folder / key / "results.json").read_bytes())

    def settled(self, key: str) -> Output | None:
        """Its result, unless that is missing, damaged or the grader's own failure."""
        try:
            output = self.load(key)
            return output if output["extra_data"]["status"] in (COMPLETED, REJECTED) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def is_current(self, key: str, stamp: str) -> bool:
        facts = output["extra_data"] if (output := self.settled(key)) else {}
        return facts.get("fingerprint") == stamp and FAILED_AGAIN not in facts and not self.force

    def save(self, key: str, output: Output, stamp: str | None) -> None:
        """The grader's failure does not displace a result for the same files."""
        output["extra_data"]["fingerprint"] = stamp
        failed = output["extra_data"]["status"] not in (COMPLETED, REJECTED)
        if failed and (good := self.settled(key)):
            upload = _parts(good["extra_data"].get("fingerprint")).get("upload")
            if upload and upload == _parts(stamp).get("upload"):
                good["extra_data"][FAILED_AGAIN] = " ".join(staff_notes(output)) or "it was stopped"
                output = good
        write_atomically(self.folder / key / "results.json", json.dumps(output))
