"""The ledger on disk, as index.json."""

import contextlib
import errno
import fcntl
import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import TypeAdapter

from cvgrade.classroom.ledger.migration import from_format_1
from cvgrade.classroom.ledger.records import Ledger
from cvgrade.errors import CvgradeError
from cvgrade.files import write_atomically

FORMAT = 2
INDEX_FILE = "index.json"
_LEDGER = TypeAdapter(Ledger)


def load_ledger(folder: Path, chapter: str) -> Ledger:
    path = folder / INDEX_FILE
    if not path.exists():
        return Ledger(FORMAT, chapter)
    try:
        index = json.loads(path.read_bytes())
        if index["format"] > FORMAT:
            raise CvgradeError(
                f"{folder} was written by a newer cvgrade. Upgrade, or choose another --out."
            )
        if index["chapter"] != chapter:
            raise CvgradeError(
                f"{folder} holds the results of {index['chapter']}. Add --out {folder / chapter}, "
                "or name another folder."
            )
        if index["format"] == FORMAT:
            return _LEDGER.validate_python(index)
        return from_format_1(Ledger(FORMAT, chapter), folder, index["submissions"])
    except (ValueError, KeyError, TypeError, AttributeError):
        raise CvgradeError(
            f"{path} is damaged or not ours. It says whose each mark is, so restore it, or choose "
            "another --out."
        ) from None


def save_ledger(folder: Path, ledger: Ledger) -> None:
    write_atomically(folder / INDEX_FILE, _LEDGER.dump_json(ledger, indent=1), durable=True)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Two runs at once would each lose the other's submissions. The lock dies with the process."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("a") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # some shared drives have no locks
                raise CvgradeError(
                    f"Another cvgrade is writing to {folder}. Wait for it."
                ) from None
        yield
