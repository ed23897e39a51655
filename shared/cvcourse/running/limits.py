"""The grader's limits that a notebook's checks hold to too. Seconds are CPU time on a laptop."""

from collections.abc import Mapping
from itertools import accumulate

MB = 2**20

PATIENT_SECONDS = 6.0  # for a call in a run of the whole notebook; a check allows a little less
LOADING_SECONDS = 5.0  # for each statement of the slice
# For each statement in a run of the whole notebook, and for all of them together.
STATEMENT_SECONDS, NOTEBOOK_SECONDS = 10.0, 30.0
LOST_STATEMENTS = 4  # a run is given up after this many have ended its process

# Above what the libraries take. With them and the judge, each fits in Gradescope's 768 MB.
MEMORY_BYTES, MEMORY_BYTES_WITH_TORCH = 512 * MB, 320 * MB
HELPER_BYTES = 16 * MB  # the student's files beside the notebook


def files_that_fit(sizes: Mapping[str, int]) -> list[str]:
    """Which of the student's files reach the answers: modules first, then the smallest."""
    names = [
        name for name in sizes if not name.lower().endswith(".zip")
    ]  # the grader unpacks those
    names.sort(key=lambda name: (not name.endswith(".py"), sizes[name]))
    totals = accumulate(sizes[name] for name in names)
    return [name for name, total in zip(names, totals, strict=True) if total <= HELPER_BYTES]
