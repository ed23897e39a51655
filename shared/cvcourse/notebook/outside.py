"""Notice when code reaches for what the grader lacks: other folders, processes and the network."""

import errno
import functools
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2

_WAYS_OUT = frozenset(
    """os.exec os.fork os.forkpty os.posix_spawn os.spawn os.startfile os.system pty.spawn
    subprocess.Popen _winapi.CreateProcess socket.connect socket.getaddrinfo socket.gethostbyname
    socket.sendto""".split()  # noqa: SIM905
)
# Libraries do these outside the folder too, and only a rehearsal needs to stop them.
_ON_FOLDERS = frozenset(
    {"os.chdir", "os.listdir", "os.scandir", "os.mkdir", "os.remove", "os.rename", "shutil.rmtree"}
)
_OUR_PACKAGE = Path(__file__).resolve().parents[1]
_SYSTEM = ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share", "/System", "/Library")
_FONTS = (".ttf", ".ttc", ".otf")


class Witness:
    """What a running notebook has read and written in its folder, and how often it reached out."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.read: set[Path] = set()
        self.written: set[Path] = set()
        self.reaches = 0
        _listen(self._note, _WAYS_OUT | {"open"})

    @contextmanager
    def looking_away(self) -> Iterator[None]:
        """What check and export themselves do in this block is not the notebook's doing."""
        before = set(self.read), set(self.written), self.reaches
        try:
            yield
        finally:
            self.read, self.written, self.reaches = before

    def _note(self, path: Path | None, writes: bool) -> None:
        if path and path.is_relative_to(self.folder):
            (self.written if writes else self.read).add(path)
        else:
            self.reaches += 1


def fence_in(folder: Path) -> None:
    """From now on, fail as the grader's confinement would. This keeps out mistakes, not malice."""

    def refuse(path: Path | None, writes: bool) -> None:
        if path is None:
            raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))
        if not path.is_relative_to(folder):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))

    _listen(refuse, _WAYS_OUT | _ON_FOLDERS | {"open"})


def _listen(tell: Callable[[Path | None, bool], None], events: frozenset[str]) -> None:
    """Tell of each file that this thread opens, and with None, of each process or connection."""
    thread, libraries = threading.get_ident(), _library_folders()

    def hook(event: str, details: tuple) -> None:
        if event not in events or threading.get_ident() != thread:
            return
        path = None
        if event not in _WAYS_OUT:
            if not isinstance(details[0], (str, os.PathLike)):
                return
            name = os.path.realpath(details[0])
            if (
                os.path.join(name, "").startswith(libraries)
                or name.endswith(_FONTS)
                or details[0] == os.devnull
            ):
                return
            path = Path(name)
        if not _is_loading_a_library(libraries):
            tell(path, bool(event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)))

    sys.addaudithook(hook)
    cv2.imread, cv2.imwrite = (
        _announced(cv2.imread, os.O_RDONLY),
        _announced(cv2.imwrite, os.O_WRONLY),
    )


def _library_folders() -> tuple[str, ...]:
    homes = tuple(os.path.join(home, "") for home in (sys.base_prefix, sys.prefix))
    installed = [each for each in sys.path if each.startswith(homes) or each.endswith("-packages")]
    folders = [os.path.dirname(os.__file__), *installed, str(_OUR_PACKAGE), *_SYSTEM]
    settings = [
        str(Path.home() / name) for name in (".cache", ".config", ".matplotlib", ".ipython")
    ]
    return tuple(os.path.join(os.path.realpath(folder), "") for folder in [*folders, *settings])


def _is_loading_a_library(libraries: tuple[str, ...]) -> bool:
    """Libraries look around as they are imported. The grader has imported them beforehand."""
    return any(
        frame.f_code.co_name == "<module>"
        and frame.f_globals.get("__name__") != "__main__"
        and os.path.realpath(frame.f_code.co_filename).startswith(libraries)
        for frame, _ in traceback.walk_stack(sys._getframe())
    )


def _announced(original: Callable, flags: int) -> Callable:
    """OpenCV opens files without Python, which then raises no audit event."""

    @functools.wraps(original)
    def announced(filename: Any, *args: Any, **kwargs: Any) -> Any:
        sys.audit("open", filename, None, flags)
        return original(filename, *args, **kwargs)

    return announced
