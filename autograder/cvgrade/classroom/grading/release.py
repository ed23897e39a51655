"""Grade with what an autograder.zip holds, and notice when the course has drifted from it."""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from cvgrade.classroom.grading.store import Output, grading_fingerprint, what_differs
from cvgrade.course.chapter import Chapter
from cvgrade.course.course import Course
from cvgrade.errors import CvgradeError, GraderError
from cvgrade.files import Tree, fingerprint, read_tree, write_tree
from cvgrade.intake.upload import ZIP_ERRORS, safe_name
from cvgrade.packages import engine_fingerprint

_COURSE, _LIBRARY = "course", "lib"
# Runs in the zip's own cvgrade, so it may use only what every release has.
_SERVER = """
import json, os, pickle, sys
sys.path[0] = sys.argv[1]
replies = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
from cvgrade.deferred import defer_package
defer_package("otter"), defer_package("jupytext")
from cvgrade.classroom.job import Job
from cvgrade.course.chapter import Chapter
root, name, device, private = pickle.load(sys.stdin.buffer)
job = Job(Chapter(root, name), device, private)
try:
    while sys.stdin.buffer.peek(1):
        print(json.dumps(job.grade(pickle.load(sys.stdin.buffer))), file=replies, flush=True)
finally:
    job.close()
"""


class ReleasedChapter(Chapter):
    """The chapter of an unpacked autograder.zip, with the cvgrade that it was built with."""

    def __reduce__(self) -> tuple[type, tuple[Path, str]]:
        return ReleasedChapter, (self.root, self.folder_name)

    @property
    def library(self) -> Path:
        return self.root.parent / _LIBRARY

    @cached_property
    def engine(self) -> str:
        return fingerprint(read_tree(self.library))

    def unpacked_files(self) -> Tree:
        return {**read_tree(self.root, f"{_COURSE}/"), **read_tree(self.library, f"{_LIBRARY}/")}


def released_in(folder: Path, folder_name: str) -> ReleasedChapter:
    return ReleasedChapter(folder / _COURSE, folder_name)


def _contents(path: Path) -> Tree:
    try:
        with zipfile.ZipFile(path) as archive:
            tree = {
                safe_name(name): archive.read(name)
                for name in archive.namelist()
                if name.startswith((f"{_COURSE}/", f"{_LIBRARY}/")) and not name.endswith("/")
            }
    except ZIP_ERRORS as error:
        raise CvgradeError(f"{path} cannot be read as an autograder.zip ({error}).") from None
    if f"{_LIBRARY}/cvgrade/__init__.py" not in tree:
        raise CvgradeError(f"{path} is not an autograder.zip that `cvgrade build` made.")
    return tree


@contextlib.contextmanager
def unpacked(path: Path, chapter: Chapter) -> Iterator[ReleasedChapter]:
    with tempfile.TemporaryDirectory(prefix="cvgrade-release-") as name:
        folder = Path(name).resolve()
        write_tree(folder, _contents(path))
        (folder / _COURSE).chmod(0o700)
        folder.chmod(0o755)  # the worker may be another user, and imports from the library
        released = released_in(folder, Course(folder / _COURSE).folder_names[0])
        if released.name != chapter.name:
            raise CvgradeError(f"{path} is the autograder of {released.name}, not {chapter.name}.")
        # The zip has no rubric.
        vars(released)["rubric"] = {
            each.id: chapter.rubric.get(each.id, "The course no longer has this question.")
            for each in released.spec.written
        }
        yield released


def drift(chapter: Chapter, places: list[Path]) -> str | None:
    """A warning if the newest build among the places would grade otherwise than the course."""
    builds = [
        path for place in places if (path := place / chapter.name / "autograder.zip").is_file()
    ]
    if not builds:
        return None
    path = max(builds, key=lambda each: each.stat().st_mtime)
    try:
        built = _contents(path)
        library = {name[4:]: data for name, data in built.items() if name.startswith(_LIBRARY)}
        files = chapter.grading_files().items()
        if fingerprint(library) == engine_fingerprint() and all(
            built.get(f"{_COURSE}/{name}") == content for name, content in files
        ):
            return None
        with unpacked(path, chapter) as released:
            changed = what_differs(*(grading_fingerprint(each, "") for each in (released, chapter)))
    except CvgradeError as error:
        return f"The last build could not be compared with the course: {error}"
    return changed and (
        f"The course has changed since {path} was built: {changed}. Scores may differ from that "
        f"autograder's. To grade with what was released, add --autograder {path}."
    )


class ReleasedJudge:
    """A process of the zip's own cvgrade, kept warm."""

    def __init__(self, chapter: ReleasedChapter, device: str, private: tuple[Path, ...]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the process
        self._process = subprocess.Popen(
            [sys.executable, "-B", "-c", _SERVER, str(chapter.library)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        )
        self._send((chapter.root, chapter.folder_name, device, private))

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def grade(self, upload: Tree) -> Output:
        assert self._process.stdout
        self._send(upload)
        if (reply := self._process.stdout.readline()).endswith(b"\n"):
            return json.loads(reply)
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise GraderError(f"the autograder's own cvgrade stopped. {last_words}")

    def close(self) -> None:
        self._process.communicate()
        self._log.close()
