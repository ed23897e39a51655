"""Seccomp: the system calls that computing needs, and no others.

That leaves out sockets, new processes, signals, tracing, and changing a file's mode or owner.
"""

import ctypes
import errno
import fcntl
import tempfile
import termios

_ALLOWED = """
    read write readv writev pread64 pwrite64 lseek close dup dup2 dup3 pipe pipe2 fsync fdatasync
    open openat stat lstat fstat newfstatat statx statfs fstatfs access faccessat faccessat2
    getdents getdents64 getcwd chdir fchdir readlink readlinkat ftruncate flock umask
    mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2
    mmap munmap mremap mprotect madvise brk mbind get_mempolicy membarrier
    futex rseq set_robust_list set_tid_address sched_yield sched_getaffinity getcpu
    rt_sigaction rt_sigprocmask rt_sigreturn sigaltstack restart_syscall pause
    poll ppoll select pselect6 epoll_create1 epoll_ctl epoll_wait epoll_pwait eventfd2
    nanosleep clock_nanosleep clock_gettime clock_getres gettimeofday time times
    alarm setitimer getitimer getrusage getrlimit sysinfo uname getrandom
    getpid gettid getppid getuid geteuid getgid getegid exit exit_group
"""
# The CUDA driver talks to its devices by ioctl, and shares memory between its threads.
_FOR_GPUS = (
    "ioctl memfd_create socketpair set_mempolicy sched_get_priority_min sched_get_priority_max"
)
_CLONE_THREAD = 0x10000
_PR_SET_NAME, _PR_SET_SECCOMP, _PR_SET_NO_NEW_PRIVS = 15, 22, 38
_MODE_FILTER = 2
_INSTRUCTION_BYTES = 8


class _Program(ctypes.Structure):
    _fields_ = (("length", ctypes.c_ushort), ("instructions", ctypes.c_char_p))


class SyscallRules:
    """Compiled once in the zygote, applied in each worker."""

    def __init__(self, on_gpu: bool) -> None:
        import pyseccomp as seccomp

        rules = seccomp.SyscallFilter(seccomp.ERRNO(errno.EPERM))

        def add(action: int, name: str, *conditions: object) -> None:
            if seccomp.resolve_syscall(seccomp.system_arch(), name) >= 0:
                rules.add_rule(action, name, *conditions)

        for name in (_ALLOWED + (_FOR_GPUS if on_gpu else "")).split():
            add(seccomp.ALLOW, name)
        add(seccomp.ALLOW, "clone", seccomp.Arg(0, seccomp.MASKED_EQ, _CLONE_THREAD, _CLONE_THREAD))
        # Its flags cannot be inspected. This answer makes the C library fall back on clone.
        add(seccomp.ERRNO(errno.ENOSYS), "clone3")
        add(
            seccomp.ALLOW, "prlimit64", seccomp.Arg(0, seccomp.EQ, 0), seccomp.Arg(2, seccomp.EQ, 0)
        )
        add(seccomp.ALLOW, "prctl", seccomp.Arg(0, seccomp.EQ, _PR_SET_NAME))
        # Other commands of these two can have the kernel signal another process.
        flags = (
            fcntl.F_DUPFD,
            fcntl.F_DUPFD_CLOEXEC,
            fcntl.F_GETFD,
            fcntl.F_SETFD,
            fcntl.F_GETFL,
            fcntl.F_SETFL,
        )
        for command in flags:
            add(seccomp.ALLOW, "fcntl", seccomp.Arg(1, seccomp.EQ, command))
        for request in (
            () if on_gpu else (termios.TCGETS, termios.FIOCLEX, termios.FIONCLEX, termios.FIONBIO)
        ):
            add(seccomp.ALLOW, "ioctl", seccomp.Arg(1, seccomp.EQ, request))

        # Loading through the library would compile the filter again for every worker.
        with tempfile.TemporaryFile() as file:
            rules.export_bpf(file)
            file.seek(0)
            compiled = file.read()
        self._program = _Program(len(compiled) // _INSTRUCTION_BYTES, compiled)

    def apply(self) -> None:
        prctl(_PR_SET_NO_NEW_PRIVS, 1)
        prctl(_PR_SET_SECCOMP, _MODE_FILTER, ctypes.addressof(self._program))


libc = ctypes.CDLL(None, use_errno=True)


def prctl(option: int, first: int, second: int = 0) -> None:
    if libc.prctl(option, *map(ctypes.c_ulong, (first, second, 0, 0))) != 0:
        raise OSError(ctypes.get_errno(), f"prctl({option}) failed")
