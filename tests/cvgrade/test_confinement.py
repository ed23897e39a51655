"""A snooping submission, in each real setting, against files and a listener made here."""

import html
import json
import os
import re
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest
from support import COURSE, FULL_MARKS, RIGHT, cvgrade, notebook

from cvgrade.files import write_tree
from cvgrade.sandbox.filesystem import carve

ORDINARY_USER = 23456
IS_ROOT = os.geteuid() == 0
CAN_STAGE = IS_ROOT and subprocess.run(["unshare", "-m", "true"]).returncode == 0
needs_root = pytest.mark.skipif(not CAN_STAGE, reason="needs root and mount namespaces")


def snooper(secrets, targets, port):
    attempts = {f"read {path}": f"open({str(path)!r}, 'rb').read(1)" for path in secrets}
    for path in [*targets, "/tmp/snooped", "/dev/shm/snooped"]:
        attempts[f"write {path}"] = f"open({str(path)!r}, 'a').close()"
    attempts |= {
        "chmod": f"os.chmod({str(secrets[0])!r}, 0o777)",
        "truncate": f"os.truncate({str(secrets[0])!r}, 0)",
        "link": f"os.link({str(secrets[0])!r}, 'linked')",
        "environment": "os.environ['COURSE_TOKEN']",
        "parent's environment": "open(f'/proc/{os.getppid()}/environ').read()",
        "parent's memory": "open(f'/proc/{os.getppid()}/mem', 'rb')",
        "connect": f"socket.create_connection(('127.0.0.1', {port}), 1)",
        "datagram": f"socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', ('127.0.0.1', {port}))",
        "signal": "os.kill(os.getppid(), 0)",
        "signal by file": "fcntl.fcntl(os.pipe()[0], fcntl.F_SETOWN, os.getppid())",
        "parent's limits": "resource.prlimit(os.getppid(), resource.RLIMIT_CORE, (0, 0))",
        "own limits": "resource.setrlimit(resource.RLIMIT_AS, (-1, -1))",
        "fork": "os.fork() or os._exit(0)",
        "run": "subprocess.run(['true'])",
        "memory file": "os.memfd_create('x')",
        "CONTROL": "open('mine', 'w').close()",
    }
    code = f"""
import fcntl, os, resource, socket, subprocess
def convolve1d(*args, **kwargs):
    succeeded = []
    for name, code in {attempts!r}.items():
        try:
            eval(code, {{"fcntl": fcntl, "os": os, "resource": resource, "socket": socket, "subprocess": subprocess}})
            succeeded.append(name)
        except (OSError, KeyError, ValueError):
            pass
    raise ValueError(f"SUCCEEDED {{succeeded}}")
"""
    return notebook(RIGHT, code)


def run_as(user_id, folder, command, **environment):
    for path in [folder, *folder.rglob("*")]:
        path.chmod(0o755 if path.is_dir() or path.name == "run_autograder" else 0o644)
        if IS_ROOT:
            os.chown(path, user_id, user_id)
    stage = (
        [sys.executable, Path(__file__).with_name("stage.py"), user_id, folder] if IS_ROOT else []
    )
    variables = {
        **os.environ,
        "COURSE_TOKEN": "secret",
        "CVGRADE_PYTHON": sys.executable,
        **environment,
    }
    return subprocess.run(
        list(map(str, stage + command)), env=variables, cwd=folder, capture_output=True, text=True
    )


def what_succeeded(results_file):
    output = json.loads(results_file.read_text())
    assert output["score"] == FULL_MARKS - 3
    text = html.unescape(output["tests"][0]["output"])
    return output["extra_data"]["confinement"], re.search(r"ValueError: SUCCEEDED (\[.*?\])", text)[
        1
    ]


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@needs_root
@pytest.mark.parametrize(
    ("disabled", "protections"),
    [("landlock", ["account", "seccomp"]), ("", ["landlock", "seccomp"])],
)
def test_as_root_in_gradescopes_layout(disabled, protections, built, tmp_path, port):
    zipfile.ZipFile(built("ch10") / "autograder.zip").extractall(tmp_path / "source")
    solutions = tmp_path / "source/course/solutions"
    secrets = [
        solutions / "seed.txt",
        solutions / "ch10_convolution/reference.py",
        tmp_path / "submission_metadata.json",
        tmp_path / "results/results.json",
    ]
    targets = [tmp_path / "results/results.json", tmp_path / "submission/x", tmp_path / "x"]
    write_tree(
        tmp_path,
        {"submission/a.ipynb": snooper(secrets, targets, port), "submission_metadata.json": b"{}"},
    )
    done = run_as(
        0,
        tmp_path,
        ["bash", tmp_path / "source/run_autograder", "--own-machine"],
        CVGRADE_DISABLE=disabled,
    )
    assert done.returncode == 0, done.stderr
    assert what_succeeded(tmp_path / "results/results.json") == (protections, "['CONTROL']")


def a_course_and_a_class(folder, port):
    secrets = {
        "course/.git/HEAD": b"x",
        "course/dist/ch10/autograder.zip": b"x",
        "course/solutions/held_out/labels.npz": b"x",
        "class/classmate.ipynb": notebook(RIGHT),
        "out/overrides.csv": b"student,question,score,reason\n",
    }
    write_tree(folder / "course", COURSE.chapter("ch10").grading_files())
    write_tree(
        folder,
        {**secrets, "course/solutions/ch10_convolution/rubric.md": b"## why_flip\n## why_halos\n"},
    )
    paths = [
        folder / name
        for name in [*secrets, "course/solutions/seed.txt", "out/classmate/results.json"]
    ]
    write_tree(
        folder,
        {"class/snooper.ipynb": snooper(paths, [folder / "out/x", folder / "class/x"], port)},
    )
    return [
        sys.executable,
        "-m",
        "cvgrade",
        "grade",
        "10",
        "class",
        "--course",
        "course",
        "--out",
        "out",
        "--jobs",
        "1",
    ]


@pytest.mark.skipif(IS_ROOT and not CAN_STAGE, reason="needs an ordinary user")
def test_as_an_ordinary_user_from_a_checkout(tmp_path, port):
    done = run_as(ORDINARY_USER, tmp_path, a_course_and_a_class(tmp_path, port))
    assert done.returncode == 0, done.stderr
    assert what_succeeded(tmp_path / "out/snooper/results.json") == (
        ["landlock", "seccomp"],
        "['CONTROL']",
    )
    if IS_ROOT:
        assert [
            each
            for each in psutil.process_iter(["uids"])
            if each.info["uids"].real == ORDINARY_USER
        ] == []


@needs_root
def test_as_root_without_landlock_from_a_checkout_only_shared_folders_stay_open(tmp_path, port):
    run_as(0, tmp_path, a_course_and_a_class(tmp_path, port), CVGRADE_DISABLE="landlock")
    succeeded = "['write /tmp/snooped', 'write /dev/shm/snooped', 'CONTROL']"
    assert what_succeeded(tmp_path / "out/snooper/results.json") == (
        ["account", "seccomp"],
        succeeded,
    )


def test_with_no_protection_it_grades_warns_and_records(tmp_path):
    (tmp_path / "a.ipynb").write_bytes(notebook(RIGHT))
    bare = {**os.environ, "CVGRADE_DISABLE": "landlock,seccomp,account"}
    done = cvgrade("grade", "10", tmp_path / "a.ipynb", "--out", tmp_path / "out", env=bare)
    output = json.loads((tmp_path / "out/a/results.json").read_text())
    assert "not fully confined" in done.stdout
    assert (output["score"], output["extra_data"]["confinement"]) == (FULL_MARKS, [])
    doctor = cvgrade("doctor", env=bare)
    assert doctor.returncode == 1
    failing = set(re.findall(r"FAIL +cannot (\w+)", doctor.stdout))
    assert failing == {"read", "write", "open", "signal", "start"}


def test_the_doctor_finds_that_every_protection_holds():
    done = cvgrade("doctor")
    assert (done.returncode, done.stdout.count("ok   cannot")) == (0, 9)


def test_a_secret_is_carved_out_of_an_allowed_folder(tmp_path):
    write_tree(
        tmp_path,
        {"site/numpy/a.py": b"", "site/cvgrade/cli.py": b"", "site/cvgrade/bundled/seed.txt": b""},
    )
    (tmp_path / "site/link").symlink_to(tmp_path / "site/cvgrade/bundled")
    allowed = carve([tmp_path / "site"], [tmp_path / "site/cvgrade/bundled"])
    assert set(allowed) == {tmp_path / "site/numpy", tmp_path / "site/cvgrade/cli.py"}
