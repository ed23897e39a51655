"""The memory of a process and all below it, for the scripts that measure."""

import psutil


def memory_of(process: psutil.Process) -> int:
    """Proportional set size, so that pages shared between forks count once."""
    try:
        return sum(
            each.memory_full_info().pss for each in [process, *process.children(recursive=True)]
        )
    except psutil.Error:
        return 0
