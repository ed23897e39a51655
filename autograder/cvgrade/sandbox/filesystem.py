"""Landlock: a worker reads the libraries and its data, and writes only its scratch folder."""

import ctypes
import glob
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from cvgrade.sandbox.settings import Settings

_SYSTEM = (
    "/usr/lib", "/usr/lib64", "/lib", "/lib64", "/etc/ld.so.cache", "/dev/urandom", "/dev/zero",
    "/proc/cpuinfo", "/proc/meminfo", "/sys/devices/system/cpu",
)  # fmt: skip
_FOR_GPUS = ("/proc", "/sys", "/usr/local/cuda")


def library_folders(libraries: Iterable[str]) -> list[Path]:
    """Where Python and the loaded libraries are installed."""
    homes = [Path(sys.modules[name].__path__[0]).parent for name in libraries]
    specs = filter(None, map(importlib.util.find_spec, ("matplotlib", "IPython", "tqdm")))
    homes += [Path(spec.origin).parents[1] for spec in specs if spec.origin]
    return [Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix, "lib"), *dict.fromkeys(homes)]


def carve(allowed: Iterable[Path], secrets: list[Path]) -> Iterator[Path]:
    """Paths that cover the allowed ones but no secret. Landlock itself can only allow."""
    waiting, seen = list(allowed), set()
    while waiting:
        path = Path(os.path.realpath(waiting.pop()))
        if path in seen or not os.path.exists(path) or any(map(path.is_relative_to, secrets)):
            continue
        seen.add(path)
        if any(secret.is_relative_to(path) for secret in secrets):
            # A link may lead anywhere, and what it leads to needs a rule of its own.
            waiting += [child for child in path.iterdir() if not child.is_symlink()]
        else:
            yield path


class FileRules:
    """Built once in the zygote, applied in each worker. Raises OSError without Landlock."""

    def __init__(self, settings: Settings) -> None:
        from landlock import FSAccess, Ruleset

        ctypes.set_errno(0)  # the binding reads errno even after a call that succeeds
        self._ruleset = Ruleset()
        libraries = library_folders(settings.libraries)
        secrets = [Path(os.path.realpath(path)) for path in settings.unreadable]
        # Any other installed copy holds the solutions too.
        for folder in [*libraries, Path("/usr/lib")]:
            for pattern in ("cvgrade", "*-packages/cvgrade", "python*/*-packages/cvgrade"):
                secrets += [path.resolve() for path in folder.glob(pattern)]
        on_gpu = settings.device != "cpu"
        system = map(Path, _SYSTEM + (_FOR_GPUS if on_gpu else ()))
        for path in [
            *carve([*libraries, *system], secrets),
            Path(settings.data),
            Path(settings.library),
        ]:
            reading = FSAccess.READ_FILE | (FSAccess.READ_DIR if path.is_dir() else 0)
            self._ruleset.allow(path, rules=reading)
        # Python lists these to import from them. Names alone give nothing away.
        self._ruleset.allow(*filter(os.path.isdir, libraries), rules=FSAccess.READ_DIR)
        devices = [*glob.glob("/dev/nvidia*"), *glob.glob("/dev/dxg")] if on_gpu else []
        self._ruleset.allow("/dev/null", *devices, rules=FSAccess.all_file() & ~FSAccess.EXECUTE)
        special = FSAccess.MAKE_CHAR | FSAccess.MAKE_BLOCK | FSAccess.MAKE_SOCK | FSAccess.MAKE_FIFO
        self._ruleset.allow(settings.scratch, rules=FSAccess.all() & ~(special | FSAccess.EXECUTE))

    def apply(self) -> None:
        ctypes.set_errno(0)
        self._ruleset.apply()
