"""Choose the protections that this machine offers, and put a worker under them."""

import contextlib
import os
import resource
import signal
import sys
from pathlib import Path

from cvgrade import limits
from cvgrade.sandbox import account
from cvgrade.sandbox.filesystem import FileRules, library_folders
from cvgrade.sandbox.settings import ACCOUNT, LANDLOCK, SECCOMP, Settings
from cvgrade.sandbox.syscalls import SyscallRules, prctl

_PR_SET_PDEATHSIG = 1
_ON_LINUX = sys.platform == "linux"


class Confinement:
    def __init__(self, settings: Settings) -> None:
        self._files: FileRules | None = None
        self._syscalls: SyscallRules | None = None
        self._user_id: int | None = None
        on_gpu = settings.device != "cpu"
        if _ON_LINUX and LANDLOCK not in settings.disabled:
            with contextlib.suppress(ImportError, OSError):
                self._files = FileRules(settings)
        if _ON_LINUX and SECCOMP not in settings.disabled:
            with contextlib.suppress(ImportError, OSError, RuntimeError):
                self._syscalls = SyscallRules(on_gpu)
        if not self._files and os.geteuid() == 0 and ACCOUNT not in settings.disabled:
            needed = [*library_folders(settings.libraries), Path(settings.data)]
            # Under a private home, another user could import nothing.
            if all(account.open_to_others(path) for path in needed if path.exists()):
                self._user_id = account.unused_id()
                os.chown(settings.scratch, self._user_id, self._user_id)
                account.close_to_others(settings.unreadable)

        self._limits = {
            resource.RLIMIT_CORE: 0,
            resource.RLIMIT_FSIZE: limits.SCRATCH_FILE_BYTES,
        }
        if _ON_LINUX:
            self._limits[resource.RLIMIT_STACK] = limits.STACK_BYTES
        # CUDA reserves far more address space and files than it uses; the judge watches instead.
        if not on_gpu:
            self._limits[resource.RLIMIT_NOFILE] = limits.OPEN_FILES
        self._limits_addresses = _ON_LINUX and not on_gpu

    @property
    def protections(self) -> tuple[str, ...]:
        active = {LANDLOCK: self._files, ACCOUNT: self._user_id, SECCOMP: self._syscalls}
        return tuple(name for name, protection in active.items() if protection)

    def apply(self, keep_open: int, address_bytes: int) -> None:
        """Confine this process for good."""
        if self._limits_addresses:
            self._limits[resource.RLIMIT_AS] = address_bytes
        os.setpgid(0, 0)  # a new session would also cost a new scheduling group
        with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "wb", 0) as file:
            file.write(b"1000")  # short of memory, the kernel should end this, not the judge
        if self._user_id:
            account.become(self._user_id)
        elif _ON_LINUX and os.geteuid() == 0:
            account.drop_capabilities()
        if self._files:
            self._files.apply()
        # Among these is Landlock's rule set, through which later workers could be let loose.
        os.closerange(3, keep_open)
        os.closerange(keep_open + 1, 256)
        for kind, limit in self._limits.items():
            ceiling = resource.getrlimit(kind)[1]
            value = limit if ceiling == resource.RLIM_INFINITY else min(limit, ceiling)
            resource.setrlimit(kind, (value, value))
        if _ON_LINUX:
            prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if self._syscalls:
            self._syscalls.apply()
