"""Our own two packages as files, to ship and to fingerprint."""

from functools import cache
from pathlib import Path

import cvcourse
from cvgrade.files import Tree, fingerprint, read_tree

CVCOURSE = Path(cvcourse.__file__).resolve().parent
CVGRADE = Path(__file__).resolve().parent
BUNDLED_COURSE = CVGRADE / "bundled"  # present in a wheel
PINS = CVGRADE / "pins.txt"


def student_package() -> Tree:
    return read_tree(CVCOURSE, "cvcourse/")


def staff_package() -> Tree:
    """cvgrade without the bundled course."""
    tree = {}
    for path in sorted(CVGRADE.iterdir()):
        if path.is_file():
            tree[f"cvgrade/{path.name}"] = path.read_bytes()
        elif path != BUNDLED_COURSE and path.name != "__pycache__":
            tree.update(read_tree(path, f"cvgrade/{path.name}/"))
    return tree


@cache
def engine_fingerprint() -> str:
    return fingerprint({**student_package(), **staff_package()})
