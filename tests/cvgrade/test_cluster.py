"""A real scheduler and two worker processes, on loopback."""

import contextlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client
from support import CORRELATES, COURSE, RIGHT, notebook

from cvgrade.classroom.grading.graders import exposure
from cvgrade.classroom.run import Options, grade_class
from cvgrade.errors import CvgradeError
from cvgrade.files import write_tree
from cvgrade.sandbox.gpus import visible_gpus

DASK = Path(sys.executable).with_name("dask")


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "dask").mkdir()
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "scheduler.json",
    ]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", ".", *local]
    with contextlib.ExitStack() as stack:
        processes = []
        for arguments in (["scheduler", "--port", "0", *local], worker, worker):
            processes.append(
                stack.enter_context(
                    subprocess.Popen(
                        [DASK, *arguments], cwd=tmp_path / "dask", stderr=subprocess.DEVNULL
                    )
                )
            )
            stack.callback(processes[-1].kill)
        with Client(scheduler_file=str(tmp_path / "dask/scheduler.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, processes[1]


def test_grades_equal_the_local_ones_though_a_worker_is_killed(cluster, tmp_path):
    address, victim = cluster
    snoop = f"def convolve1d(*a): raise ValueError(open({str(COURSE.root / 'solutions/seed.txt')!r}).read())"
    kinds = [notebook(RIGHT), notebook(CORRELATES), notebook(RIGHT, snoop), b"{"]
    write_tree(tmp_path / "class", {f"{number}.ipynb": kinds[number % 4] for number in range(24)})
    chapter, paths = COURSE.chapter("ch10"), [tmp_path / "class"]
    grade_class(
        chapter,
        paths,
        Options(tmp_path / "remote", scheduler=address),
        lambda done, total: done == 8 and victim.kill(),
    )
    assert victim.wait(10) < 0
    grade_class(chapter, paths, Options(tmp_path / "local"))
    for name in ["final_grades.csv", *(f"{number}/results.json" for number in range(24))]:
        assert (tmp_path / "remote" / name).read_text() == (tmp_path / "local" / name).read_text()
    snooped = json.loads((tmp_path / "remote/2/results.json").read_text())
    assert "PermissionError" in snooped["tests"][0]["output"]

    if not visible_gpus():
        with pytest.raises(CvgradeError, match="has no CUDA device"):
            grade_class(chapter, paths, Options(tmp_path / "gpu", scheduler=address, device="cuda"))


@pytest.mark.parametrize(
    ("address", "is_exposed"),
    [
        ("tcp://127.0.0.1:8786", False),
        ("localhost:8786", False),
        ("tcp://[::1]:8786", False),
        ("tls://head.invalid:8786", False),
        ("tcp://head.invalid:8786", True),
        ("192.0.2.1:8786", True),
    ],
)
def test_an_address_that_is_in_the_clear_earns_a_warning(address, is_exposed):
    assert bool(exposure(address)) == is_exposed  # which only reads the text
