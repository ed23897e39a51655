"""Find the submissions in a folder or a zip: plain, from Gradescope, or from Canvas."""

import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path, PurePosixPath

from cvcourse.assignment import Assignment
from cvcourse.source.cells import Unreadable
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree
from cvgrade.intake import upload
from cvgrade.intake.choose import choose
from cvgrade.intake.people import METADATA_FILE, Person, read_gradescope_metadata

_CANVAS_NAME = re.compile(
    r"(?:(?P<name>[^_]*)(?P<late>_LATE)?_(?P<user>\d+)|(?P<anonymous_late>LATE_)?(?P<anonymous>anon_[^_]+))"
    r"_(?:(?P<attachment>\d{3,})_(?P<file>.+)|(?P<entry>(?:text|link)\.html))"
)
_SIGNS_OF_ONE_SUBMISSION = ("__zip_filename__", "public/cases.bin")
_METADATA_BYTES = 2**30


@dataclass(frozen=True)
class Location:
    """A file or folder on disk, or a file inside a class's zip."""

    path: Path
    member: str | None = None

    def read(self, count: int) -> bytes:
        if self.member is None:
            return upload.read_start(self.path, count)
        archive = _opened(self.path, os.getpid(), self.path.stat().st_mtime_ns)
        try:
            return upload.read_entry(archive, archive.getinfo(self.member), count)
        except Unreadable:
            raise
        except upload.ZIP_ERRORS as error:
            raise CvgradeError(
                f"{self.member} in {self.path} is damaged. Download it again."
            ) from error


@dataclass(frozen=True)
class Entry:
    """One submission."""

    file: str  # its own file or folder name
    stem: str
    origin: str
    locations: dict[str, Location]
    people: tuple[Person, ...] = ()
    submitted_at: datetime | None = None
    marked_late: bool = False  # Canvas gives this in place of a time
    problem: str | None = None

    def read(self) -> Tree:
        if self.problem:
            raise Unreadable(self.problem)
        readers: dict[str, upload.Reader] = {}
        for name, location in self.locations.items():
            if location.member is None and location.path.is_dir():
                readers.update(upload.folder_files(location.path))
            else:
                readers[name] = location.read
        return upload.read_files(readers)


@lru_cache(maxsize=4)
def _opened(path: Path, process: int, modified: int) -> zipfile.ZipFile:
    """One handle for each process, since a forked one would share its position."""
    return zipfile.ZipFile(path)


def find_submissions(
    paths: list[Path], assignment: Assignment, out: Path, holds: str = "auto"
) -> list[Entry]:
    """`holds` is "one" or "many" to say what each folder or zip is, where the guess is wrong."""
    entries: list[Entry] = []
    for path in paths:
        if not (path.is_file() or path.is_dir()):
            raise CvgradeError(
                f"{path} does not exist. Give a notebook, a zip or a folder of submissions."
            )
        if path.resolve().is_relative_to(out.resolve()):
            raise CvgradeError(f"{path} is inside the output folder. Choose another --out.")
        path = Path(os.path.abspath(path))
        found = None
        if holds != "one" and path.is_dir():
            found = _in_folder(path, out.resolve(), holds)
        elif holds != "one" and path.suffix.lower() == ".zip":
            found = _in_zip(path, assignment, holds)
        if found == []:
            raise CvgradeError(f"{path} holds no submissions.")
        entries += found or [_on_disk(path)]
    return list({entry.origin: entry for entry in entries}.values())


def _on_disk(path: Path) -> Entry:
    name = path.name.encode("utf-8", "replace").decode()
    stem = name if path.is_dir() else PurePosixPath(name).stem
    return Entry(name, stem, str(path), {name: Location(path)})


def _in_folder(folder: Path, out: Path, holds: str) -> list[Entry] | None:
    if holds == "auto" and any((folder / sign).exists() for sign in _SIGNS_OF_ONE_SUBMISSION):
        return None
    children = [
        child
        for child in sorted(folder.iterdir())
        if not _is_clutter(child.name + "/" * child.is_dir()) and child.resolve() != out
    ]
    if len(children) == 1 and (children[0] / METADATA_FILE).is_file():
        return _in_folder(children[0], out, holds)
    entries = []
    for child in children:
        entry = _on_disk(child)
        if child.is_symlink() or not (child.is_file() or child.is_dir()):
            entry = replace(
                entry,
                problem=(
                    f"{entry.file} is a link or a device, not a file. Submit the notebook itself."
                ),
            )
        entries.append(entry)
    return _identified(entries)


def _in_zip(path: Path, assignment: Assignment, holds: str) -> list[Entry] | None:
    try:
        archive = _opened(path, os.getpid(), path.stat().st_mtime_ns)
    except upload.ZIP_ERRORS:
        return None  # graded as one submission, whose result says that it is damaged
    members = {
        name: entry.filename for name, entry in upload.zip_entries(archive) if not _is_clutter(name)
    }
    top = ""
    while (
        members
        and len(roots := {name.partition("/")[:2] for name in members}) == 1
        and roots.pop()[1]
    ):
        root = next(iter(members)).partition("/")[0]
        if re.fullmatch(r"submission_\d+", root):
            break
        top += f"{root}/"
        members = {name.partition("/")[2]: member for name, member in members.items()}
    groups: dict[tuple[str, str], dict[str, Location]] = defaultdict(dict)
    for name, member in members.items():
        first, slash, rest = name.partition("/")
        groups[first, slash][rest or first] = Location(path, member)
    entries = [
        Entry(name, name if slash else PurePosixPath(name).stem, f"{path}/{top}{name}", locations)
        for (name, slash), locations in sorted(groups.items())
    ]
    identified = _identified(entries)
    if holds == "many" or identified is not entries:
        return identified
    is_one = any(top + sign in archive.NameToInfo for sign in _SIGNS_OF_ONE_SUBMISSION)
    return None if is_one or not _looks_like_a_class(entries, assignment) else entries


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or upload.is_litter(name)


def _looks_like_a_class(entries: list[Entry], assignment: Assignment) -> bool:
    """Several answers under several names, none of them the handout's or a copy of another."""
    if any(
        entry.file.lower().startswith((f"{assignment.name}.ipynb", "untitled")) for entry in entries
    ):
        return False
    answering: list[str] = []
    for entry in sorted(entries, key=lambda entry: entry.stem):
        if any(
            re.fullmatch(
                rf"{re.escape(stem)}([ _-]*(copy|old|backup|final|v\d|\().*)?", entry.stem, re.I
            )
            for stem in answering
        ):
            continue
        try:
            choose(entry.read(), assignment)
        except Unreadable:
            continue
        answering.append(entry.stem)
        if len(answering) > 1:
            return True
    return False


def _identified(entries: list[Entry]) -> list[Entry]:
    """The entries with their students, or the same list if they are not an export."""
    metadata = next((entry for entry in entries if entry.file == METADATA_FILE), None)
    if metadata:
        return list(
            _from_gradescope([entry for entry in entries if entry is not metadata], metadata)
        )
    matches = [_CANVAS_NAME.fullmatch(entry.file) for entry in entries]
    # Names such as hw_10_2027_ada have the pattern too, but in Canvas no two share that number.
    attachments = [match["attachment"] for match in matches if match and match["attachment"]]
    if 2 * sum(map(bool, matches)) > len(entries) and len(set(attachments)) == len(attachments):
        return list(_from_canvas(entries, matches))
    return entries


def _from_gradescope(entries: list[Entry], metadata: Entry) -> Iterator[Entry]:
    content = metadata.locations[METADATA_FILE].read(_METADATA_BYTES)
    records = read_gradescope_metadata(content, metadata.origin)
    for entry in entries:
        people, submitted_at = records.pop(entry.file, ((), None))
        yield replace(entry, people=people, submitted_at=submitted_at)
    for name, (people, submitted_at) in records.items():
        problem = f"{METADATA_FILE} lists {name}, but the export has no files for it."
        yield Entry(
            name, name, f"{metadata.origin}/{name}", {}, people, submitted_at, problem=problem
        )


def _from_canvas(entries: list[Entry], matches: list[re.Match[str] | None]) -> Iterator[Entry]:
    students: dict[str, list[tuple[Entry, re.Match[str]]]] = defaultdict(list)
    for entry, match in zip(entries, matches, strict=True):
        if match is None or entry.problem:
            yield entry
        else:
            students[match["user"] or match["anonymous"]].append((entry, match))
    for files in students.values():
        main, first = min(
            files,
            key=lambda pair: (not pair[0].file.lower().endswith((".ipynb", ".zip")), pair[0].file),
        )
        locations = {
            # Canvas numbers a file that is uploaded again, which would break its import.
            re.sub(r"-\d+\.py$", ".py", match["file"] or match["entry"]): location
            for entry, match in files
            for location in entry.locations.values()
        }
        person = Person(first["name"] or first["anonymous"] or "", canvas_id=first["user"] or "")
        late = any(match["late"] or match["anonymous_late"] for _, match in files)
        yield replace(main, locations=locations, people=(person,), marked_late=late)
