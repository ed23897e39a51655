"""Rewrite pins.txt: `python scripts/pin.py python3.10 python3.11`, each with a recent pip."""

import json
import re
import subprocess
import sys
from importlib import metadata

from cvgrade.packages import PINS

_TORCH = "torch==2.13.0"
# Named here, since resolving torch itself would download a CUDA build of several GB.
_NEEDED_BY_TORCH = ["filelock", "fsspec", "networkx", "setuptools", "sympy"]


def resolve(python: str) -> dict[str, str]:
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
    return {
        each["metadata"]["name"].lower().replace("_", "-"): each["metadata"]["version"]
        for each in report["install"]
    }


def main() -> None:
    oldest, newer = map(resolve, sys.argv[1:])
    lines = [
        "# Constraints for `make` and for the autograder's setup.sh. Made by scripts/pin.py.",
        _TORCH,
    ]
    for name in sorted({*oldest, *newer}):
        if name in oldest and name in newer and oldest[name] != newer[name]:
            lines.append(f'{name}=={oldest[name]}; python_version < "3.11"')
            lines.append(f'{name}=={newer[name]}; python_version >= "3.11"')
        else:
            lines.append(f"{name}=={newer.get(name) or oldest[name]}")
    PINS.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
