"""Start a zygote, and get confined workers from it, one at a time."""

import contextlib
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
from cvgrade.packages import CVCOURSE, CVGRADE, student_package
from cvgrade.sandbox import frames, scratch
from cvgrade.sandbox.gpus import GpuClaim, claim_gpu
from cvgrade.sandbox.link import Link
from cvgrade.sandbox.settings import FORK_KERNEL_ZYGOTE, FORK_WORKER, NUMBER_BYTES, Ready, Settings

DISABLE_VARIABLE = "CVGRADE_DISABLE"
_ENTRY = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from cvgrade.sandbox.zygote import main; main(int(sys.argv[1]))"
)
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
_CUDA_HOST_BYTES = 4096 * limits.MB
_TRIAL_BYTES = 2**16


class _Zygote:
    """The judge's end of a process that forks workers."""

    def __init__(self, control: socket.socket) -> None:
        self.control = control
        self.address_bytes = self.resident_bytes = self.private_bytes = 0

    def measure(self, pid: int) -> None:
        memory = psutil.Process(pid).memory_info()
        self.address_bytes, self.resident_bytes = memory.vms, memory.rss
        self.private_bytes = memory.rss - getattr(memory, "shared", 0)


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
        write_tree(library := home / "library", student_package())
        for path in (home, self.data, *self.data.iterdir(), library, *library.rglob("*")):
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
            str(library),
        )
        self.allowance = limits.MEMORY_BYTES  # for each worker, above what its zygote takes
        self.most_used = 0  # of that, by the workers that have ended
        self._largest_worker = 0
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  closed with the sandbox
        self._kernels: _Zygote | None = None
        control, theirs = socket.socketpair()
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
        self._plain = self._busy = _Zygote(control)
        try:
            self.ready: Ready = self._tell(self._plain, frames.request(self._settings))
            self._plain.measure(self._zygote.pid)
        except BaseException:
            self.close()
            raise

    def start_worker(self, as_kernel: bool = False, adds_data: bool = False) -> Link:
        """`as_kernel` gives one with IPython and matplotlib, from a zygote made on first need."""
        if as_kernel and self._kernels is None:
            # It is not confined, and must find nothing of a student's in its working folder.
            scratch.reset(self.scratch, self.data)
            self._kernels = kernels = _Zygote(self._fork(self._plain, FORK_KERNEL_ZYGOTE, 0)[1])
            kernels.measure(self._tell(kernels, b""))
        self._busy = zygote = self._kernels if as_kernel and self._kernels else self._plain
        scratch.reset(self.scratch, self.data, adds_data)
        pid, channel = self._fork(zygote, FORK_WORKER, zygote.address_bytes + self.allowance)
        for_cuda = 0 if self._gpu is None else _CUDA_HOST_BYTES
        return Link(pid, channel, self.scratch, zygote.resident_bytes + self.allowance + for_cuda)

    def end_worker(self, link: Link) -> int:
        """Kill the worker, and return its exit code."""
        try:
            code, peak_bytes = self._tell(self._busy, b"-")
        finally:
            link.close()
        self._largest_worker = max(self._largest_worker, peak_bytes)
        self.most_used = max(self.most_used, peak_bytes - self._busy.private_bytes)
        return code

    def require_free_disk(self, suspected: bool = False) -> None:
        """A full disk breaks right answers, and is the machine's fault.

        If it is `suspected`, the file that did not fit may be gone, so a whole one must fit.
        """
        size = limits.SCRATCH_FILE_BYTES if suspected else _TRIAL_BYTES
        try:
            with tempfile.TemporaryFile(dir=self.scratch.parent, buffering=0) as trial:
                frames.write_all(trial.fileno(), bytes(size))
        except OSError as error:
            raise GraderError(
                f"Cannot write to {self.scratch.parents[1]}: {error.strerror}. Free some space."
            ) from None

    def cost(self) -> tuple[float, int]:
        """CPU seconds and peak bytes so far, of the zygote and the workers that have ended."""
        zygote = psutil.Process(self._zygote.pid)
        # A worker's figure includes all that it inherits but the libraries' mapped files.
        mapped = getattr(zygote.memory_info(), "shared", 0)
        return sum(zygote.cpu_times()[:4]), self._largest_worker + mapped

    def close(self) -> None:
        for zygote in filter(None, (self._kernels, self._plain)):
            zygote.control.close()
        self._zygote.wait()
        self._log.close()
        if self._gpu:
            self._gpu.lock.close()
        scratch.remove(self.scratch.parent)

    def _fork(self, zygote: _Zygote, order: bytes, number: int) -> tuple[int, socket.socket]:
        ours, theirs = socket.socketpair()
        with theirs:
            message = order + number.to_bytes(NUMBER_BYTES, "big")
            return self._tell(zygote, message, theirs.fileno()), ours

    def _tell(self, zygote: _Zygote, message: bytes, *descriptors: int) -> Any:
        try:
            if descriptors:
                socket.send_fds(zygote.control, [message], descriptors)
            elif message:
                zygote.control.sendall(message)
            return frames.read_trusted(zygote.control.fileno())[0]
        except (EOFError, OSError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._zygote.wait(1)  # for its last words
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
        "MPL_IGNORE_SYSTEM_FONTS": "1",  # listing them is slow, and a worker cannot read them
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "MALLOC_ARENA_MAX": "1",  # each further arena would take 64 MB of the address space
        "CUBLAS_WORKSPACE_CONFIG": ":4096:8",  # cuBLAS is repeatable only with this
    }
