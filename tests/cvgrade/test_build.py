import csv
import json
import os
import pickle
import shutil
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import pytest
from support import COURSE, ROOT, cvgrade, load_module

from cvgrade.build.build import build, write_site
from cvgrade.course.course import Course
from cvgrade.course.scaffold import scaffold
from cvgrade.errors import CvgradeError
from cvgrade.files import read_tree, zip_tree

example_class = load_module(ROOT / "scripts" / "example_class.py")
MODELS = ["ch10", "ch23", "ch34"]


@pytest.mark.parametrize("name", MODELS)
def test_the_handout_holds_no_secret_and_only_its_own_data(name, built):
    chapter = COURSE.chapter(name)
    with zipfile.ZipFile(built(name) / "student.zip") as archive:
        files = {each: archive.read(each) for each in archive.namelist()}
    assert {each for each in files if each.endswith((".png", ".jpg", ".npz"))} == {
        f"data/{each}" for each in chapter.data
    }
    held_out = [path.read_bytes() for path in (ROOT / "solutions/held_out").iterdir()]
    assert not [each for each in files if files[each] in held_out]
    files["cases"] = zlib.decompress(files["public/cases.bin"])
    everything = b"\n".join(files.values()).decode("latin-1").replace('\\"', '"')
    stubs = (chapter.public / "notebook.py").read_text()
    sources = [
        chapter.reference_source,
        *chapter.rubric.values(),
        *(each.source for each in chapter.mistakes.mistakes),
    ]
    lines = {
        line.strip() for source in sources for line in source.split("\n") if len(line.strip()) > 40
    }
    secret = [
        line for line in lines if line not in stubs and not line.startswith(("from ", "def "))
    ]
    assert len(secret) > 20
    assert [line for line in [*secret, chapter.seed] if line in everything] == []
    assert "import cvgrade" not in everything
    assert "from cvgrade" not in everything


class Planted:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


@pytest.mark.parametrize("name", MODELS)
def test_otter_gradescope_and_cvgrade_agree(name, built, tmp_path):
    chapter, autograder = COURSE.chapter(name), built(name) / "autograder.zip"
    first, second, _, fourth, *_ = chapter.stubs
    answers = {each: example_class.answer_source(chapter, each) for each in (second, fourth)}
    answers[first] = f"def {first}(*args, **kwargs): return 1 / 0"
    half_right = example_class.filled_in(
        built(name) / "student" / f"{name}.ipynb", answers
    ).encode()
    trap = f"open({str(tmp_path / 'ran')!r}, 'w')".encode()
    planted = {
        ".OTTER_LOG": pickle.dumps(Planted(tmp_path / "ran")),
        "otter.py": trap,
        "sitecustomize.py": trap,
    }
    submission = tmp_path / "half.zip"
    submission.write_bytes(zip_tree({f"{name}.ipynb": half_right, **planted}))

    (tmp_path / "otter").mkdir()
    otter = Path(sys.executable).with_name("otter")
    subprocess.run(
        [otter, "run", "-a", autograder, "-o", tmp_path / "otter", submission],
        check=True,
        cwd=tmp_path,
    )

    root = tmp_path / "autograder"
    zipfile.ZipFile(autograder).extractall(root / "source")
    zipfile.ZipFile(submission).extractall(root / "submission")
    shutil.copy(root / "source/run_autograder", root)
    subprocess.run(
        ["bash", root / "run_autograder"],
        check=True,
        env={**os.environ, "CVGRADE_PYTHON": sys.executable},
    )

    assert cvgrade("grade", name, submission, "--out", tmp_path / "local").returncode == 0
    outputs = [
        json.loads((tmp_path / each / "results.json").read_text())
        for each in ("otter", "autograder/results", "local/half")
    ]
    assert outputs[0]["tests"] == outputs[1]["tests"] == outputs[2]["tests"]
    earned = sum(each.points for each in chapter.spec.questions if each.id in (second, fourth))
    assert [output["score"] for output in outputs] == [earned] * 3
    assert "ZeroDivisionError" in outputs[0]["tests"][0]["output"]
    assert not (tmp_path / "ran").exists()
    with (tmp_path / "local/final_grades.csv").open() as file:
        header, available, row = csv.reader(file)
    otters = ["file", *chapter.stubs, "total_points_earned", "percent_correct", "grading_status"]
    assert header[: len(otters)] == otters
    assert available[0] == "points-per-question"
    assert [row[0], *row[len(otters) - 3 : len(otters)]] == [
        "half.zip",
        str(earned),
        str(earned / 20),
        "Completed",
    ]


@pytest.fixture
def course(tmp_path):
    scaffold(tmp_path / "course", "ch45_demo")
    return Course(tmp_path / "course")


def change(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_builds_repeat_exactly_and_skip_what_is_unchanged(course, tmp_path):
    assert build(course.chapter("45"), tmp_path / "a")
    assert cvgrade("build", "all", "--course", course.root, "--out", tmp_path / "b").returncode == 0
    write_site(tmp_path / "a")
    before = read_tree(tmp_path / "a")
    assert before == read_tree(tmp_path / "b")
    assert {name for name in before if name.startswith("site/")} == {
        "site/index.html",
        "site/ch45.zip",
    }
    assert not build(course.chapter("45"), tmp_path / "a")
    course.reseed()
    assert build(course.chapter("45"), tmp_path / "a")
    changed = {
        name for name, content in read_tree(tmp_path / "a").items() if content != before[name]
    }
    assert changed == {"ch45/autograder.zip", "ch45/build.json"}
    (tmp_path / "a/ch45/student.zip").unlink()
    assert build(course.chapter("45"), tmp_path / "a")


def test_reseeding_keeps_the_earlier_seeds_out_of_use_but_on_file(course):
    seeds = []
    for _ in range(3):
        seeds.append(course.chapter("45").seed)
        path = course.reseed()
    assert len({*seeds, course.chapter("45").seed}) == 4
    assert all(seed in path.read_text() for seed in seeds)
    assert seeds[-1].encode() not in b"".join(course.chapter("45").grading_files().values())


def test_a_chapter_that_has_been_read_can_be_sent_to_another_process(course):
    chapter = course.chapter("45")
    chapter.checks("brighten")
    assert pickle.loads(pickle.dumps(chapter)).assignment == chapter.assignment


@pytest.mark.parametrize("file", ["notebook.py", "checks.py"])
def test_a_leak_stops_the_build(file, course, tmp_path):
    chapter = course.chapter("45")
    with (chapter.public / file).open("a") as source:
        source.write(f"\n# {chapter.reference_source.splitlines()[-1]}\n")
    with pytest.raises(CvgradeError, match="would give away"):
        build(course.chapter("45"), tmp_path / "dist")
    assert not (tmp_path / "dist").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (
            "assignment.yaml",
            "points: 5",
            "points: five",
            "assignment.yaml: questions > item 1 > points is 'five'",
        ),
        ("assignment.yaml", "points: 5", "pionts: 5", "pionts is not a known key"),
        ("assignment.yaml", "data: []", "data: [", "assignment.yaml, line"),
        ("assignment.yaml", "data: []", "title: Again", "title is given twice"),
        ("assignment.yaml", "id: brighten", "id: darken", "notebook.py lacks a stub"),
        ("assignment.yaml", "cv2.*", "filter2D", "should be a full name"),
        ("assignment.yaml", "format: 1", "format: 2", "format is '2'"),
        ("checks.py", "rng.image(9, 14)", "rng.imag(9, 14)", "checks.py, line 7: AttributeError"),
        ("checks.py", "def brighten", "def brighten(", "checks.py, line"),
    ],
)
def test_a_faulty_chapter_gets_a_short_message_and_no_output(
    file, old, new, words, course, tmp_path
):
    change(course.root / "assignments/ch45_demo" / file, old, new)
    with pytest.raises(CvgradeError) as caught:
        build(course.chapter("45"), tmp_path / "dist")
    assert words in str(caught.value)
    assert not (tmp_path / "dist").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["build", "ch10_convolutoin"], "Did you mean ch10_convolution?"),
        (["build", "10", "99"], "no chapter '99'"),
        (["grade", "10", "nowhere"], "nowhere does not exist"),
        (["list", "--course", "."], "has no assignments folder"),
        (["new", "ch10_again"], "exists already"),
    ],
)
def test_a_mistyped_command_gets_one_line(arguments, words, tmp_path):
    done = cvgrade(*arguments, cwd=tmp_path)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert words in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_chapter_goes_by_three_names_and_is_listed():
    assert {COURSE.chapter(name).name for name in ("10", "ch10", "ch10_convolution")} == {"ch10"}
    assert "convolve2d (6)" in cvgrade("list").stdout
