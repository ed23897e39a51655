"""Start a zygote, and get confined workers from it, one at a time."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import psutil

from cvgrade import limits
from cvgrade.errors import GraderError
from cvgrade.files import write_tree
from cvgrade.packages import CVCOURSE, CVGRADE
from cvgrade.sandbox import frames, scratch
from cvgrade.sandbox.gpus import GpuClaim, claim_gpu
from cvgrade.sandbox.link import Link
from cvgrade.sandbox.settings import Ready, Settings

DISABLE_VARIABLE = "CVGRADE_DISABLE"
_ENTRY = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from cvgrade.sandbox.zygote import main; main(int(sys.argv[1]))"
)
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
_CUDA_HOST_BYTES = 4096 * limits.MB


class Sandbox:
    def __init__(
        self,
        *,
        libraries: tuple[str, ...] = ("numpy", "cv2"),
        checks_source: str = "",
        banned: Iterable[str] = (),
        data: Mapping[str, bytes] | None = None,
        unreadable: Iterable[Path] = (),
        device: str = "cpu",
        modules: Iterable[str] = (),
    ) -> None:
        self._gpu = None if device == "cpu" else claim_gpu()
        home = Path(tempfile.mkdtemp(prefix="cvgrade-")).resolve()
        self.scratch, self.data = home / "scratch", home / "data"
        self.scratch.mkdir(0o700)
        self.data.mkdir()
        write_tree(self.data, data or {})
        for path in (home, self.data, *self.data.iterdir()):
            path.chmod(0o755 if path.is_dir() else 0o644)  # the worker may be another user
        self._settings = Settings(
            str(self.scratch),
            str(self.data),
            checks_source,
            libraries,
            tuple(banned),
            tuple(str(path.absolute()) for path in unreadable),
            device,
            frozenset(os.environ.get(DISABLE_VARIABLE, "").split(",")),
            tuple(modules),
        )
        self._largest_worker = 0
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  closed with the sandbox
        self._control, theirs = socket.socketpair()
        with theirs:
            # A new interpreter, since a fork of the judge would hold its secrets.
            self._zygote = subprocess.Popen(
                [sys.executable, "-s", "-B", "-c", _ENTRY, str(theirs.fileno()), *_import_path()],
                pass_fds=[theirs.fileno()],
                env=_environment(self.scratch, self._gpu),
                cwd=self.scratch,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._log,
                start_new_session=True,
            )
        try:
            self.ready: Ready = self._tell(frames.request(self._settings))
        except BaseException:
            self.close()
            raise
        self._memory_limit = (
            psutil.Process(self._zygote.pid).memory_info().rss + limits.MEMORY_BYTES
        )
        self._memory_limit += 0 if device == "cpu" else _CUDA_HOST_BYTES

    def start_worker(self) -> Link:
        scratch.reset(self.scratch, self.data)
        ours, theirs = socket.socketpair()
        with theirs:
            pid = self._tell(b"+", theirs.fileno())
        return Link(pid, ours, self.scratch, self._memory_limit)

    def end_worker(self, link: Link) -> int:
        """Kill the worker, and return its exit code."""
        try:
            code, peak_bytes = self._tell(b"-")
        finally:
            link.close()
        self._largest_worker = max(self._largest_worker, peak_bytes)
        return code

    def cost(self) -> tuple[float, int]:
        """CPU seconds and peak bytes so far, of the zygote and the workers that have ended."""
        zygote = psutil.Process(self._zygote.pid)
        # A worker's figure includes all that it inherits but the libraries' mapped files.
        mapped = getattr(zygote.memory_info(), "shared", 0)
        return sum(zygote.cpu_times()[:4]), self._largest_worker + mapped

    def close(self) -> None:
        self._control.close()
        self._zygote.wait()
        self._log.close()
        if self._gpu:
            self._gpu.lock.close()
        scratch.remove(self.scratch.parent)

    def _tell(self, message: bytes, *descriptors: int) -> Any:
        try:
            if descriptors:
                socket.send_fds(self._control, [message], descriptors)
            else:
                self._control.sendall(message)
            return frames.read_trusted(self._control.fileno())[0]
        except (EOFError, OSError):
            self._zygote.wait()
            self._log.seek(0)
            last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise GraderError(
                f"The process that starts workers has stopped. {last_words}"
            ) from None


def _import_path() -> list[str]:
    """The judge's own path, less the working folder, which may hold a submission."""
    kept = [entry for entry in sys.path if os.path.isabs(entry) and entry != os.getcwd()]
    return list(dict.fromkeys([*kept, str(CVCOURSE.parent), str(CVGRADE.parent)]))


def _environment(folder: Path, gpu: GpuClaim | None) -> dict[str, str]:
    return {
        **{name: os.environ[name] for name in _INHERITED if name in os.environ},
        **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        **dict.fromkeys(("HOME", "TMPDIR", "TORCHINDUCTOR_CACHE_DIR"), str(folder)),
        "CUDA_VISIBLE_DEVICES": gpu.name if gpu else "",
        "USER": "student",
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "MALLOC_ARENA_MAX": "1",  # each further arena would take 64 MB of the address space
        "CUBLAS_WORKSPACE_CONFIG": ":4096:8",  # cuBLAS is repeatable only with this
    }
