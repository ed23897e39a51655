"""From an export to the gradebook."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import CORRELATES, COURSE, RIGHT, cvgrade, notebook

from cvgrade.classroom.grading import job, local
from cvgrade.classroom.run import Options, grade_class
from cvgrade.course.course import Course
from cvgrade.errors import CvgradeError
from cvgrade.files import write_tree, zip_tree
from cvgrade.intake.exports import find_submissions
from cvgrade.intake.written import marker

SAMPLES = Path(__file__).with_name("samples")
CHAPTER = COURSE.chapter("ch10")


def answering(text):
    prose = [{"cell_type": "markdown", "source": each} for each in (marker("why_flip"), text)]
    return notebook(RIGHT, *prose)


GRADESCOPE = {
    "assignment_1_export/submission_metadata.yml": (
        SAMPLES / "submission_metadata.yml"
    ).read_bytes(),
    "assignment_1_export/submission_101/ch10.ipynb": answering("<script>Only Sobel.</script>"),
    "assignment_1_export/submission_102/ch10.ipynb": notebook(CORRELATES),
}
CANVAS = {
    "samplezoë_11_900_ch10.ipynb": notebook("from mine import *", "sharpen = sharpen"),
    "samplezoë_11_901_mine-1.py": RIGHT.encode(),
    "partnerfirst_LATE_12_902_ch10_2027_01_31T10_00_00_1.zip": zip_tree(
        {"ch10.ipynb": notebook(CORRELATES)}
    ),
    "partnersecond_13_link.html": b"<html>",
    "LATE_anon_x7Yz_903_a.ipynb": notebook(RIGHT),
}


def rows(path, key="submission"):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row[key]: row for row in csv.DictReader(file)}


def graded(tmp_path, files, zipped=False, chapter=CHAPTER, **options):
    path = tmp_path / ("class.zip" if zipped else "class")
    path.write_bytes(zip_tree(files)) if zipped else write_tree(path, files)
    summary = grade_class(chapter, [path], Options(tmp_path / "out", **options))
    return summary, rows(tmp_path / "out/final_grades.csv")


def column(table, name):
    return [row[name] for row in list(table.values())[1:]]


@pytest.mark.parametrize("zipped", [False, True])
def test_a_gradescope_export_reaches_the_canvas_gradebook(zipped, tmp_path):
    summary, table = graded(
        tmp_path,
        GRADESCOPE,
        zipped,
        gradebook=SAMPLES / "gradebook.csv",
        late_policy=SAMPLES / "late_policy.yaml",
    )
    assert column(table, "file") == ["submission_101", "submission_102", "submission_103"]
    assert column(table, "name") == [
        "Sample, Zoë",
        "First Partner; Second Partner",
        "'=HYPERLINK(1)<b>",
    ]
    assert column(table, "student_id") == ["00123", "0017; ", "999"]
    assert column(table, "submitted_at")[0] == "2027-01-31T23:55:00-05:00"
    assert column(table, "days_late") == ["0", "2", "0"]
    assert column(table, "total_points_earned") == ["20.0", "14.0", "0.0"]
    assert column(table, "final_score") == ["20.0", "11.2", "0.0"]
    imported = rows(tmp_path / "out/canvas_import.csv", "ID")
    assert {key: row["Chapter 10 (555)"] for key, row in imported.items()} == {
        "": "24.0",
        "11": "20.0",
        "12": "11.2",
        "13": "11.2",
    }
    assert imported["11"]["SIS User ID"] == "00123"
    assert [notice.partition(":")[0] for notice in summary.canvas_notices] == [
        "Not matched in the gradebook",
        "Did not submit",
        "Excused, so left as it is",
    ]
    report = (tmp_path / "out/report.html").read_text()
    assert "no flip" in report
    assert "the export has no files for it" in report
    for page in (tmp_path / "out").rglob("*.html"):
        assert "<script" not in page.read_text()
        assert "(1)<b>" not in page.read_text()


def test_a_gradebook_without_the_chapters_column_says_that_canvas_will_make_one(tmp_path):
    gradebook = tmp_path / "gradebook.csv"
    gradebook.write_bytes((SAMPLES / "gradebook.csv").read_bytes().replace(b"Chapter 10", b"HW 3"))
    summary, _ = graded(tmp_path, CANVAS, False, gradebook=gradebook)
    assert "Canvas will offer to create 'ch10 Convolution'" in "".join(summary.canvas_notices)
    assert rows(tmp_path / "out/canvas_import.csv", "ID")["12"]["ch10 Convolution"] == "14.0"


@pytest.mark.parametrize("zipped", [False, True])
def test_a_canvas_download_is_grouped_by_student(zipped, tmp_path):
    _, table = graded(tmp_path, CANVAS, zipped, gradebook=SAMPLES / "gradebook.csv")
    found = {
        row["name"]: (row["student_id"], row["late"], row["final_score"])
        for row in list(table.values())[1:]
    }
    assert found == {
        "anon_x7Yz": ("", "yes", "20.0"),
        "partnerfirst": ("12", "yes", "14.0"),
        "partnersecond": ("13", "", "0.0"),
        "samplezoë": ("11", "", "20.0"),
    }
    assert rows(tmp_path / "out/canvas_import.csv", "ID")["12"]["Chapter 10 (555)"] == "14.0"


@pytest.mark.parametrize(
    ("names", "count"),
    [
        (["class/a.ipynb", "class/b.ipynb"], 2),
        (["a/ch10.ipynb", "b/ch10.ipynb", "c/ch10.ipynb"], 3),
        (["ch10.ipynb", "mine.ipynb"], 1),
        (["hw.ipynb", "hw (1).ipynb", "hw-Copy1.ipynb", "hw.py"], 1),
        (["a.ipynb", "b.ipynb", "__zip_filename__"], 1),
        (["ch10_2027_01_31T10_00_00_1.ipynb"], 1),
        (["hw_10_2_final.ipynb"], 1),
        (["hw_10_2027_a.ipynb", "hw_10_2027_b.ipynb"], 2),
    ],
)
def test_a_zipped_class_is_told_from_a_zipped_submission(names, count, tmp_path):
    (tmp_path / "x.zip").write_bytes(zip_tree(dict.fromkeys(names, notebook(RIGHT))))
    found = find_submissions([tmp_path / "x.zip"], CHAPTER.assignment, tmp_path / "out")
    assert len(found) == count
    assert count > 1 or found[0].file == "x.zip"


def test_namesakes_keep_their_own_results_between_runs(tmp_path):
    graded(tmp_path, {"a.py": CORRELATES.encode()})
    _, table = graded(
        tmp_path, {"a.ipynb": notebook(RIGHT), "A/x.ipynb": b"", "report.html.ipynb": b""}
    )
    scores = {row["file"]: (key, row["total_points_earned"]) for key, row in table.items() if key}
    assert scores == {
        "A": ("A-2", "0.0"),
        "a.ipynb": ("a-3", "20.0"),
        "a.py": ("a", "14.0"),
        "report.html.ipynb": ("report_html", "0.0"),
    }


def test_marks_and_overrides_merge_and_are_never_overwritten(tmp_path):
    graded(tmp_path, {"007.ipynb": answering("First."), "b.ipynb": notebook(CORRELATES)})
    marks = tmp_path / "out/marks.csv"
    answer = rows(marks)["007"]["answer_id"]
    # As a German Excel saves it, without the leading zeros.
    typed = f"Question;SUBMISSION;Mark;Comment;Answer ID\r\n;;;;\r\nwhy_flip;7;1,5;schön;{answer}\r\n".encode(
        "cp1252"
    )
    marks.write_bytes(typed)
    (tmp_path / "out/overrides.csv").write_text(
        "student,question,score,reason\nb,convolve2d,3,Book typo\nnobody,total,1,x\n"
    )
    summary, table = graded(tmp_path, {})
    assert (summary.graded_anew, marks.read_bytes()) == (0, typed)
    assert column(table, "final_score") == ["21.5", "17.0"]
    assert column(table, "total_points_earned") == ["20.0", "14.0"]
    assert "row 3: 'nobody' is not among" in summary.notices[0]
    assert "schön" in (tmp_path / "out/007/feedback.html").read_text()
    assert "Book typo" in (tmp_path / "out/b/feedback.html").read_text()

    _, table = graded(tmp_path, {"007.ipynb": answering("Second.")})
    assert "has changed since it was marked" in table["007"]["needs_review"]
    assert marks.read_text("utf-8-sig").startswith(
        typed.decode("cp1252").replace("\r\n", "\n") + "why_flip;007;;;id"
    )


def test_an_extension_moves_the_deadline(tmp_path):
    write_tree(
        tmp_path / "out",
        {
            "late_policy.yaml": (SAMPLES / "late_policy.yaml").read_bytes(),
            "extensions.csv": b"student,due\nsecond@example.edu,2027-02-01\n",
        },
    )
    assert column(graded(tmp_path, GRADESCOPE)[1], "days_late") == ["0", "1", "0"]


def test_only_what_changed_is_graded_again(tmp_path):
    for side in ("assignments", "solutions"):
        shutil.copytree(
            COURSE.root / side / CHAPTER.folder_name,
            tmp_path / "course" / side / CHAPTER.folder_name,
        )
    write_tree(tmp_path / "course", CHAPTER.grading_files())
    course = Course(tmp_path / "course")

    def regraded(files=()):
        return graded(tmp_path, dict(files), chapter=course.chapter("10"))[0].graded_anew

    assert regraded({"a.ipynb": notebook(RIGHT), "b.ipynb": notebook(RIGHT)}) == 2
    assert regraded() == 0
    assert regraded({"b.ipynb": notebook(CORRELATES)}) == 1
    for name, count in [
        ("notebook.py", 0),
        ("rubric.md", 0),
        ("checks.py", 2),
        ("reference.py", 2),
    ]:
        with next(course.root.glob(f"*/*/{name}")).open("a") as file:
            file.write("# More.\n")
        assert regraded() == count
    course.reseed()
    assert regraded() == 2


def test_another_chapters_results_are_not_overwritten(tmp_path):
    graded(tmp_path, {"a.ipynb": b""})
    with pytest.raises(CvgradeError, match="holds the results of ch10"):
        graded(tmp_path, {}, chapter=COURSE.chapter("ch23"))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes(stop, tmp_path):
    slow = "import time\nWAIT = time.sleep(0.1)\nright = sharpen\ndef sharpen(*a): return WAIT or right(*a)"
    write_tree(
        tmp_path / "class", {f"{number}.ipynb": notebook(RIGHT, slow) for number in range(20)}
    )
    (tmp_path / "tmp").mkdir()
    arguments = ["grade", "10", "class", "--jobs", "2"]
    environment = {**os.environ, "TMPDIR": str(tmp_path / "tmp")}
    process = subprocess.Popen(
        [sys.executable, "-m", "cvgrade", *arguments],
        cwd=tmp_path,
        env=environment,
        stderr=subprocess.PIPE,
        # A shell's background job ignores Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while len(list(tmp_path.glob("results/*/results.json"))) < 2 and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate()[1]
    finished = [json.loads(path.read_text()) for path in tmp_path.glob("results/*/results.json")]
    assert 2 <= len(finished) < 20
    assert (
        f"{20 - len(finished)} graded, {len(finished)} unchanged"
        in cvgrade(*arguments, cwd=tmp_path).stdout
    )
    assert column(rows(tmp_path / "results/final_grades.csv"), "final_score") == ["20.0"] * 20
    assert list((tmp_path / "tmp").iterdir()) == []


def test_a_judge_that_dies_costs_no_one_a_zero(tmp_path, monkeypatch):
    real = job.Job.grade
    monkeypatch.setattr(
        job.Job,
        "grade",
        lambda self, upload: os._exit(1) if "b.ipynb" in upload else real(self, upload),
    )
    _, table = graded(tmp_path, {f"{name}.ipynb": notebook(RIGHT) for name in "abc"})
    assert column(table, "grading_status") == ["Completed", "Grader error", "Completed"]
    assert column(table, "final_score") == ["20.0", "", "20.0"]


@pytest.mark.parametrize(("jobs", "cores"), [(3, [2, 5, 7]), (2, [None] * 2), (4, [None] * 4)])
def test_jobs_get_a_core_each_only_when_they_fill_the_machine(jobs, cores, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {7, 2, 5})
    assert local._core_for_each(jobs) == cores
