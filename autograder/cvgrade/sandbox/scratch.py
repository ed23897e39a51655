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


def reset(folder: Path, data: Path) -> None:
    """Remove all but the link to the data. Nothing may be left for the next worker to find."""
    link = folder / DATA_LINK
    intact = link.is_symlink() and os.readlink(link) == str(data)
    for name in os.listdir(folder):
        if name != DATA_LINK or not intact:
            remove(folder / name)
    if not intact:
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
