import fcntl
import os

# Before NumPy loads: the tests run in parallel already.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from support import COURSE, ROOT  # noqa: E402

from cvcourse.data import data_folder  # noqa: E402
from cvgrade.build.build import build  # noqa: E402
from cvgrade.judge.bench import Bench  # noqa: E402


@pytest.fixture(autouse=True)
def all_the_data():
    with data_folder(ROOT / "datasets" / "files"):
        yield


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """built("ch10") is that chapter's folder in a fresh dist, which parallel tests share."""
    base = tmp_path_factory.getbasetemp()
    out = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "dist"
    out.mkdir(exist_ok=True)

    def folder(name):
        if COURSE.chapter(name).spec.torch:
            pytest.importorskip("torch")
        with (out / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            build(COURSE.chapter(name), out)
        return out / name

    return folder


@pytest.fixture(scope="session")
def bench():
    """Chapter 10, ready to grade."""
    with Bench(COURSE.chapter("ch10")) as ready:
        yield ready
