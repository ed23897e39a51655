"""Rewrite pins.txt: `python scripts/pin.py python3.10 python3.11`, each with a recent pip."""

import json
import re
import subprocess
import sys
from importlib import metadata
from typing import Any

from cvgrade.packages import PINS

_TORCH = "torch==2.13.0"
# Named here, since resolving torch itself would download a CUDA build of several GB.
_NEEDED_BY_TORCH = ["filelock", "fsspec", "networkx", "setuptools", "sympy"]


def resolve(python: str) -> dict[str, dict[str, Any]]:
    declared = [re.split(r";.*extra", line)[0] for line in metadata.requires("cvgrade") or []]
    wanted = [line for line in declared if not line.startswith(("torch", "cvgrade"))]
    command = [
        python,
        "-m",
        "pip",
        "install",
        "--dry-run",
        "--ignore-installed",
        "-q",
        "--report",
        "-",
    ]
    report = json.loads(
        subprocess.run(
            [*command, *wanted, *_NEEDED_BY_TORCH], check=True, stdout=subprocess.PIPE
        ).stdout
    )
    packages = [each["metadata"] for each in report["install"]]
    return {each["name"].lower().replace("_", "-"): each for each in packages}


def pins_for(name: str, oldest: dict[str, Any], newer: dict[str, Any]) -> list[str]:
    if oldest["version"] == newer["version"]:
        return [f"{name}=={newer['version']}"]
    # A package may refuse the early patch release that a distribution keeps, such as 3.11.2.
    needed = re.search(r">=\s*(3\.11\.\d+)", newer.get("requires_python", ""))
    boundary = needed[1] if needed else "3.11"
    return [
        f'{name}=={oldest["version"]}; python_full_version < "{boundary}"',
        f'{name}=={newer["version"]}; python_full_version >= "{boundary}"',
    ]


def main() -> None:
    oldest, newer = map(resolve, sys.argv[1:])
    lines = [
        "# Constraints for `make` and for the autograder's setup.sh. Made by scripts/pin.py.",
        _TORCH,
    ]
    for name in sorted({*oldest, *newer}):
        lines += pins_for(name, oldest.get(name) or newer[name], newer.get(name) or oldest[name])
    PINS.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
