"""Whether a chapter fits in Gradescope's default container, and what to set if it does not."""

import math

from cvgrade.limits import MB

_DEFAULT_MB, _MOST_MB = 768, 6144
_DEFAULT_MINUTES, _MOST_MINUTES = 10, 40
# At the default half CPU, this leaves time for an answer that is six times slower than ours.
_DEFAULT_CPU_SECONDS = 45


def minutes_needed(cpu_seconds: float) -> int:
    # Grading uses one core, so a whole CPU halves the time and more would not help.
    return _DEFAULT_MINUTES * max(1, math.ceil(cpu_seconds / _DEFAULT_CPU_SECONDS / 2))


def setting_needed(cpu_seconds: float, peak_bytes: int) -> str:
    """Advice for a TA, from the cost of one correct submission. Empty if the defaults do."""
    megabytes = minutes = 0
    needs = []
    if peak_bytes > _DEFAULT_MB * MB:
        # Half as much again, since a student's right answer may hold more than ours.
        megabytes = 512 * math.ceil(1.5 * peak_bytes / (512 * MB))
        needs.append(f"at least {megabytes / 1024:g} GB of memory")
    if cpu_seconds > _DEFAULT_CPU_SECONDS:
        minutes = minutes_needed(cpu_seconds)
        needs.append(f"at least 1 CPU and a time limit of {minutes} minutes")
    if not needs:
        return ""
    if megabytes > _MOST_MB or minutes > _MOST_MINUTES:
        advice = "Gradescope does not offer that, so grade it with `cvgrade grade`"
    else:
        advice = "Set that in the assignment's settings on Gradescope"
    return f"needs {', and '.join(needs)}. {advice}."
