"""For root: a worker gives up its privileges, and without Landlock its user id too."""

import ctypes
import os
import stat
from collections.abc import Iterable
from pathlib import Path

from cvgrade.sandbox.syscalls import libc

_CAPABILITY_VERSION = 0x20080522
# Ids that no distribution hands out, yet inside a container's usual 16-bit range.
_FIRST_ID, _ID_COUNT = 40_000, 20_000
SHARED_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm", "/dev/mqueue", "/run/lock")


def unused_id() -> int:
    """An id for this zygote's workers. Parallel zygotes have different process ids."""
    return _FIRST_ID + os.getpid() % _ID_COUNT


def open_to_others(path: Path) -> bool:
    resolved = path.resolve()
    return all(folder.stat().st_mode & stat.S_IXOTH for folder in [resolved, *resolved.parents])


def close_to_others(paths: Iterable[str]) -> None:
    """Make these owner-only. They stay so, since another run may be relying on it."""
    for path in map(Path, paths):
        if path.exists() and path.stat().st_mode & stat.S_IRWXO and open_to_others(path.parent):
            path.chmod(stat.S_IMODE(path.stat().st_mode) & ~stat.S_IRWXO)


def close_shared_folders() -> None:
    """Leave other users nowhere to write. Only for a machine that does nothing but grade."""
    for folder in map(Path, SHARED_FOLDERS):
        if folder.is_dir() and os.access(folder, os.W_OK):
            folder.chmod(0o711)


def become(user_id: int) -> None:
    os.setgroups([])
    os.setgid(user_id)
    os.setuid(user_id)


def drop_capabilities() -> None:
    header = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0)
    if libc.capset(header, (ctypes.c_uint32 * 6)()) != 0:
        raise OSError(ctypes.get_errno(), "capset failed")
