"""Run a command as in another setting: `stage.py USER_ID FOLDER COMMAND...`, as root.

The command gets private, empty temporary folders, and a view in which another user can reach
Python, the checkout and FOLDER. No mode on the real machine changes.
"""

import ctypes
import os
import sys
from pathlib import Path

SHARED = ["/tmp", "/var/tmp", "/dev/shm", "/dev/mqueue", "/run/lock"]
NEW_MOUNT_NAMESPACE, BIND, RECURSIVE, PRIVATE = 0x20000, 0x1000, 0x4000, 0x40000
libc = ctypes.CDLL(None, use_errno=True)


def mount(source, target, kind, flags, options=""):
    if libc.mount(source.encode(), os.fsencode(target), kind.encode(), flags, options.encode()):
        raise OSError(ctypes.get_errno(), f"cannot mount {target}")


def main(user_id, folder, *command):
    if libc.unshare(NEW_MOUNT_NAMESPACE):
        raise OSError(ctypes.get_errno(), "no mount namespaces")
    mount("none", "/", "", RECURSIVE | PRIVATE)
    os.umask(0o022)
    needed = sorted(
        {
            Path(each).resolve()
            for each in (sys.base_prefix, sys.prefix, Path(__file__).parents[2], folder)
        }
    )
    handles = {path: os.open(path, os.O_PATH) for path in needed}
    closed = {parent for path in needed for parent in path.parents if not parent.stat().st_mode & 1}
    for path in sorted(closed | set(map(Path, SHARED))):
        if path.is_dir():
            mount("tmpfs", path, "tmpfs", 0, "mode=1777" if str(path) in SHARED else "mode=755")
    for path, handle in handles.items():
        path.mkdir(parents=True, exist_ok=True)
        mount(f"/proc/self/fd/{handle}", path, "", BIND)
    os.chdir(folder)
    if int(user_id):
        os.setgroups([])
        os.setgid(int(user_id))
        os.setuid(int(user_id))
    os.execvpe(command[0], command, {**os.environ, "HOME": folder, "TMPDIR": "/tmp"})


if __name__ == "__main__":
    main(*sys.argv[1:])
