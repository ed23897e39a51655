"""Measure and empty the folder that a worker may write to."""

import os
import shutil
import stat
import subprocess
from pathlib import Path

from cvgrade import limits

DATA_LINK = "data"  # so that a path which works in the handout works in the worker


def is_overfull(folder: Path) -> bool:
    size = count = 0
    waiting = [str(folder)]
    while waiting:
        try:
            with os.scandir(waiting.pop()) as entries:
                for entry in entries:
                    details = entry.stat(follow_symlinks=False)
                    size, count = size + details.st_size, count + 1
                    if size > limits.SCRATCH_BYTES or count > limits.SCRATCH_FILES:
                        return True
                    if stat.S_ISDIR(details.st_mode):
                        waiting.append(entry.path)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:
            return True  # made unreadable or too deep, so it could hide anything
    return False


def reset(folder: Path, data: Path, adds_data: bool = False) -> None:
    """Remove all but the link to the data. Nothing may be left for the next worker to find.

    With `adds_data` it is a folder of links, in which the student's own files can go too.
    """
    link = folder / DATA_LINK
    intact = not adds_data and link.is_symlink() and os.readlink(link) == str(data)
    for name in os.listdir(folder):
        if name != DATA_LINK or not intact:
            remove(folder / name)
    if adds_data:
        link.mkdir()
        link.chmod(0o777)  # the worker may be another user, and only it can enter `folder`
        for path in data.iterdir():
            (link / path.name).symlink_to(path)
    elif not intact:
        link.symlink_to(data)


def remove(path: Path) -> None:
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    try:
        shutil.rmtree(path)
    except (OSError, RecursionError):
        # These two cope with any depth and any mode.
        subprocess.run(["chmod", "-R", "u+rwx", path], check=False, capture_output=True)
        subprocess.run(["rm", "-rf", path], check=True, capture_output=True)
