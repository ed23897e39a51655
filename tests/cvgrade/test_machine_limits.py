"""Gradescope's caps on time and memory, and faults of the machine, never become a student's zero."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import COURSE, FULL_MARKS, RIGHT, by_question, grade_cells, notebook

from cvcourse.feedback.render import as_text
from cvgrade.files import write_tree
from cvgrade.judge.bench import Bench
from cvgrade.judge.deadline import Deadline
from cvgrade.judge.grading import grade
from cvgrade.judge.result import COMPLETED, GRADER_ERROR
from cvgrade.limits import MB
from cvgrade.sandbox import scratch
from cvgrade.sandbox.link import Link


@contextlib.contextmanager
def gradescopes_caps():
    """A shell command that puts its process in control groups of half a CPU and 768 MB."""
    own = dict(line.split(":")[1:] for line in Path("/proc/self/cgroup").read_text().split())
    if "memory" in own and "cpu" in own:
        wanted = [
            (f"memory{own['memory']}", {"memory.limit_in_bytes": 768 * MB, "memory.swappiness": 0}),
            (f"cpu{own['cpu']}", {"cpu.cfs_quota_us": 50_000}),
        ]
    else:
        wanted = [(f".{own.get('', '')}", {"memory.max": 768 * MB, "cpu.max": "50000 100000"})]
    with contextlib.ExitStack() as stack:
        joining = []
        for parent, settings in wanted:
            group = Path("/sys/fs/cgroup", parent, f"cvgrade-test-{os.getpid()}")
            try:
                group.mkdir()
                stack.callback(group.rmdir)
                for name, value in settings.items():
                    with (group / name).open("r+") as file:
                        file.write(str(value))
            except OSError:
                pytest.skip("needs control groups of its own")
            joining.append(f"echo $$ > {group}/cgroup.procs")
        yield " && ".join(joining)


def on_gradescope(built, root, cells, minutes):
    zipfile.ZipFile(built / "autograder.zip").extractall(root / "source")
    write_tree(root, {"submission/a.ipynb": notebook(*cells)})
    with gradescopes_caps() as join:
        command = f"{join} && exec bash {root}/source/run_autograder --minutes {minutes}"
        environment = {**os.environ, "CVGRADE_PYTHON": sys.executable}
        subprocess.run(["bash", "-c", command], env=environment, check=True, timeout=60 * minutes)
    output = json.loads((root / "results/results.json").read_text())
    assert output["extra_data"]["status"] == COMPLETED
    return output


def test_under_real_caps_endless_loops_cost_only_their_own_questions(built, tmp_path):
    # Left to their own limits, these would take over twice the time that there is.
    names = ["convolve1d", "pad_image", "convolve2d", "sharpen"]
    loops = [f"def {name}(*args, **named):\n    while True: pass" for name in names]
    assert on_gradescope(built("ch10"), tmp_path, [RIGHT, *loops], minutes=1)["score"] == 4


def test_under_real_caps_an_answer_has_its_memory_and_cannot_take_more(built, tmp_path):
    chapter = COURSE.chapter("ch34")
    first, second, *_ = chapter.spec.questions
    hoard = "def hoarding(right, megabytes):\n    return lambda *a, **k: (np.ones(megabytes << 20, 'u1'), right(*a, **k))[1]"
    # By exec, so that it is taken in a run of the whole notebook, where the least is left.
    wrapped = f"exec('{first.id} = hoarding(kept, 280)')\n{second.id} = hoarding({second.id}, 450)"
    cells = [chapter.reference_source, hoard, f"kept = {first.id}\ndef {first.id}(): pass", wrapped]
    output = on_gradescope(built("ch34"), tmp_path, cells, minutes=10)
    lost = {
        test["extra_data"]["question"] for test in output["tests"] if test["status"] == "failed"
    }
    assert lost == {second.id}
    assert "ran out of memory" in output["tests"][2]["output"]


def test_time_that_others_leave_goes_to_a_question_that_was_cut_short(bench, monkeypatch):
    # The first turn of each phase gets no time at all.
    part = Deadline.part
    monkeypatch.setattr(
        Deadline, "part", lambda self, share: part(self, 0 if share == 1 / 6 else share)
    )
    result = grade(bench, lambda: {"a.ipynb": notebook(RIGHT)}, deadline=Deadline.after(600))
    assert (result.score, result.for_staff) == (FULL_MARKS, [])


def test_with_no_time_left_each_question_says_so_and_staff_are_told(bench):
    result = grade(bench, lambda: {"a.ipynb": notebook(RIGHT)}, deadline=Deadline.after(0))
    assert "used up its share of the time" in as_text(by_question(result)["sharpen"].public)
    assert "sharpen: cut short by the overall deadline" in result.for_staff[-1]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_worker_ended_from_outside_is_a_grader_error(number, bench, monkeypatch):
    bench.prepare()
    sends, send = [], Link.send

    def interfering(link, requests):
        sends.append(link)
        if len(sends) == 4:
            os.kill(link._pid, number)
        send(link, requests)

    monkeypatch.setattr(Link, "send", interfering)
    result = grade_cells(bench, RIGHT)
    assert result.status == GRADER_ERROR
    assert "ended from outside" in result.for_staff[0]


@pytest.mark.parametrize("files", [{}, {"mine.npy": bytes(2 * MB)}], ids=["written", "submitted"])
def test_a_full_disk_is_a_grader_error(files, tmp_path, monkeypatch):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", tmp_path]).returncode:
        pytest.skip("needs to mount a small disk")
    try:
        with monkeypatch.context() as patched:
            patched.setattr("tempfile.tempdir", str(tmp_path))
            small = Bench(COURSE.chapter("ch10"))
        with small:
            answers = RIGHT.replace(
                "    offsets =", "    np.save('log', np.ones(2**15))\n    offsets ="
            )
            assert grade_cells(small, answers, files=files).score == FULL_MARKS
            scratch.reset(small.sandbox.scratch, small.sandbox.data)
            (tmp_path / "filler").write_bytes(bytes(os.statvfs(tmp_path).f_bavail * 4096))
            result = grade_cells(small, answers, files=files)
    finally:
        subprocess.run(["umount", tmp_path], check=True)
    assert result.status == GRADER_ERROR
    assert "No space left" in result.for_staff[0]
