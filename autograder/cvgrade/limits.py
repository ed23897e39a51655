"""Limits on what a submission may be and do. docs/security.md lists them for readers."""

from cvcourse.running import limits, outcome

MB = 2**20

UPLOAD_BYTES = 100 * MB
UNPACKED_BYTES = 200 * MB
FILES = 2000
ZIP_ENTRIES = 60_000  # litter included, such as a zipped virtual environment
ZIP_NESTING = 3
FOLDER_NESTING = 20
JSON_ITEMS = 5_000_000
HELPER_BYTES = limits.HELPER_BYTES

MEMORY_BYTES = limits.MEMORY_BYTES
MEMORY_BYTES_WITH_TORCH = limits.MEMORY_BYTES_WITH_TORCH
STACK_BYTES = 120 * MB  # Python 3.10 recurses on the C stack, where later versions do not
THREADS = 32
OPEN_FILES = 32
SCRATCH_FILE_BYTES = 16 * MB
SCRATCH_BYTES = 64 * MB
SCRATCH_FILES = 2 * FILES

# A call gets BASE_SECONDS of CPU, more on a slow machine, plus a multiple of the reference's time.
BASE_SECONDS = outcome.BASE_SECONDS
TIMES_THE_REFERENCE = 20
PATIENT_SECONDS = limits.PATIENT_SECONDS
LOADING_SECONDS = limits.LOADING_SECONDS
REFERENCE_SECONDS = 120.0
DRAWING_SECONDS = 60.0  # for a question's generator of cases
TIMEOUTS = 2  # after this many, the rest of a question's cases are not run
