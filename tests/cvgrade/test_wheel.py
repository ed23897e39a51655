"""Installed outside the checkout, the solutions lie beside the libraries that a worker reads."""

import json
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import numpy as np
from support import FULL_MARKS, RIGHT, ROOT, notebook


def test_an_installed_wheel_builds_grades_and_keeps_its_solutions(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    venv.create(tmp_path / "env")
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(packages)
    # NumPy is copied, so that workers must be let into this very folder. The rest is borrowed.
    for folder in Path(np.__file__).parents[1].glob("numpy*"):
        shutil.copytree(folder, packages / folder.name)
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])

    def installed(*arguments):
        return subprocess.run(
            [tmp_path / "env/bin/python", "-m", "cvgrade", *arguments],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )

    seed = packages / "cvgrade/bundled/solutions/seed.txt"
    snoop = f"def convolve1d(*a, **k):\n    open(np.__file__).read()\n    raise ValueError(open({str(seed)!r}).read())"
    (tmp_path / "a.ipynb").write_bytes(notebook(RIGHT, snoop))
    assert installed("grade", "10", "a.ipynb").returncode == 0
    output = json.loads((tmp_path / "results/a/results.json").read_text())
    assert (seed.exists(), output["score"]) == (True, FULL_MARKS - 3)
    assert f"Permission denied: &#x27;{seed}" in output["tests"][0]["output"]

    assert installed("build", "10").returncode == 0
    names = zipfile.ZipFile(tmp_path / "dist/ch10/autograder.zip").namelist()
    assert [name for name in names if name.endswith("reference.py")] == [
        "course/solutions/ch10_convolution/reference.py"
    ]
    assert "would change the installed package" in installed("reseed").stderr
