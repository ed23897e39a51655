"""What the judge and the zygote tell each other at start-up."""

from dataclasses import dataclass

LANDLOCK = "landlock"
ACCOUNT = "account"
SECCOMP = "seccomp"

# What the judge asks of a zygote, each followed by a number and sent with a socket.
FORK_WORKER, FORK_KERNEL_ZYGOTE = b"w", b"k"
NUMBER_BYTES = 8


@dataclass(frozen=True)
class Settings:
    """Nothing here is secret: every worker inherits it."""

    scratch: str
    data: str
    checks_source: str
    libraries: tuple[str, ...]
    banned: tuple[str, ...]
    unreadable: tuple[str, ...]  # paths that must stay closed, even inside a library's folder
    device: str
    disabled: frozenset[str]
    modules: tuple[str, ...]  # ours that most answers use, which are imported once for all workers
    library: str  # holds a copy of cvcourse that workers can read


@dataclass(frozen=True)
class Ready:
    protections: tuple[str, ...]
    unmatched_bans: tuple[str, ...]


def warning_for(protections: tuple[str, ...]) -> str | None:
    """What this machine leaves open to student code, if anything."""
    gaps = []
    if LANDLOCK not in protections and ACCOUNT not in protections:
        gaps.append("read and change your files, the solutions included")
    if SECCOMP not in protections:
        gaps.append("use the network and start or signal processes")
    if not gaps:
        return None
    return (
        f"Student code is not fully confined here: it can {', and '.join(gaps)}. See `cvgrade "
        "doctor`."
    )
