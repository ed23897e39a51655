"""Keep each attempt's files, so that a class can be graded again without its download."""

import hashlib
import zipfile
from dataclasses import dataclass
from pathlib import Path

from cvcourse.source.cells import Unreadable
from cvgrade.classroom.ledger.records import Attempt
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree, fingerprint, write_atomically, zip_tree
from cvgrade.intake.entry import Entry
from cvgrade.intake.people import Person
from cvgrade.intake.upload import ZIP_ERRORS

_FOLDER = ".uploads"


def keep(folder: Path, entry: Entry, among: int = 1) -> Attempt:
    """The entry as an attempt, which has no number until the ledger admits it."""
    attempt = Attempt(
        number=0,
        file=entry.file,
        stem=entry.stem,
        origin=entry.origin,
        platform=entry.platform,
        submitted_at=entry.submitted_at,
        clock=entry.clock,
        sequence=entry.sequence,
        marked_late=entry.marked_late,
        notes=entry.notes,
        earlier=entry.earlier,
        among=among,
    )
    try:
        upload = entry.read()
    except Unreadable as error:
        attempt.problem = str(error)
    except (OSError, CvgradeError) as error:
        attempt.fault = str(error)
    else:
        attempt.upload = fingerprint(upload)
        digests = sorted(hashlib.sha256(content).digest() for content in upload.values())
        attempt.contents = hashlib.sha256(b"".join(digests)).hexdigest()[:16]
        if not (path := _path(folder, attempt)).exists():
            write_atomically(path, zip_tree(upload, zipfile.ZIP_STORED))
    return attempt


def _path(folder: Path, attempt: Attempt) -> Path:
    return folder / _FOLDER / f"{attempt.upload[:32]}.zip"


@dataclass(frozen=True, kw_only=True)
class KeptEntry(Entry):
    """An attempt as an entry, whose files come from the results folder."""

    folder: Path
    attempt: Attempt

    @staticmethod
    def of(folder: Path, attempt: Attempt, people: tuple[Person, ...]) -> "KeptEntry":
        shared = {name: value for name, value in vars(attempt).items() if name in _ENTRY_FIELDS}
        return KeptEntry(**shared, locations={}, people=people, folder=folder, attempt=attempt)

    def read(self) -> Tree:
        if self.problem:
            raise Unreadable(self.problem)
        if self.attempt.fault:
            raise CvgradeError(self.attempt.fault)
        if self.attempt.is_from_format_1:
            raise CvgradeError(f"The files of {self.file} were not kept. Give its download again.")
        path = _path(self.folder, self.attempt)
        try:
            with zipfile.ZipFile(path) as archive:
                return {name: archive.read(name) for name in archive.namelist()}
        except ZIP_ERRORS as error:
            if not isinstance(error, OSError):
                path.unlink(missing_ok=True)  # so that it is kept afresh
            raise CvgradeError(
                f"The kept copy of {self.file} cannot be read ({error}). Give its download again."
            ) from None


_ENTRY_FIELDS = Entry.__dataclass_fields__.keys()
