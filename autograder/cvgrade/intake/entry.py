"""One submission in a download: where its files are, and what the platform says of it."""

import contextlib
import os
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import IO

from cvcourse.source.cells import Unreadable
from cvgrade import limits
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree
from cvgrade.intake import upload
from cvgrade.intake.people import Person

_MOST_COMPRESSION = 1000  # beyond this a tar is a bomb, not a class


@dataclass(frozen=True)
class Location:
    """A file or folder on disk, or a file inside a class's archive."""

    path: Path
    member: str | None = None

    def open(self) -> IO[bytes]:
        if self.member is None:
            return self.path.open("rb")
        return open_archive(self.path).open(self.member)

    def read(self, count: int) -> bytes:
        if self.member is None:
            return upload.read_start(self.path, count)
        archive = open_archive(self.path)
        with self.reporting_damage():
            return upload.read_entry(archive, archive.getinfo(self.member), count)

    @contextlib.contextmanager
    def reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except Unreadable:
            raise
        except upload.ZIP_ERRORS as error:
            if self.member is None:
                raise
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
    submitted_at: datetime | None = None  # naive where the platform gives no zone
    marked_late: bool = False  # Canvas gives this in place of a time
    problem: str | None = None
    platform: str = ""
    sequence: int = 0  # rises from one attempt to the next, where a platform has such a number
    clock: str = ""  # the abbreviation of the zone of a naive time, if the platform has one
    parts: tuple[str, ...] = ()  # the names in the download that are this student's
    earlier: tuple[datetime, ...] = ()  # the attempts in the download that this one replaces
    notes: tuple[str, ...] = ()  # for staff
    is_folder: bool = False
    is_repository: bool = False
    is_alone: bool = False  # named by itself, not found in a class

    def files(self) -> dict[str, Location]:
        if self.problem:
            raise Unreadable(self.problem)
        found: dict[str, Location] = {}
        for name, location in self.locations.items():
            if location.member is None and location.path.is_dir():
                found.update(
                    (inner, Location(at)) for inner, at in upload.folder_paths(location.path)
                )
            else:
                found[name] = location
        return found

    def read(self) -> Tree:
        return upload.read_files({name: at.read for name, at in self.files().items()})


def open_archive(path: Path) -> zipfile.ZipFile:
    status = path.stat()
    return _opened(path, os.getpid(), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)
def _opened(path: Path, process: int, version: tuple[int, int]) -> zipfile.ZipFile:
    """One handle for each process, since a forked one would share its position."""
    return _as_zip(path) if upload.TAR_SUFFIX.search(path.name) else zipfile.ZipFile(path)


def _as_zip(path: Path) -> zipfile.ZipFile:
    """A compressed tar can only be read in order, so it is copied to a file that has no name."""
    room = limits.UNPACKED_BYTES + _MOST_COMPRESSION * path.stat().st_size
    copy = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the ZipFile
    with (
        path.open("rb") as file,
        tarfile.open(fileobj=upload.decompressed(file), mode="r|") as source,
        zipfile.ZipFile(copy, "w") as target,
    ):
        for name, entry in upload.tar_entries(source):
            if (room := room - entry.size) < 0:
                raise ValueError("it unpacks to far more than it holds")
            with target.open(name, "w", force_zip64=True) as member:
                if not upload.is_litter(name) and (content := source.extractfile(entry)):
                    shutil.copyfileobj(content, member)
    return zipfile.ZipFile(copy)
