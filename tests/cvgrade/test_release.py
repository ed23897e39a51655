"""Grading with a released autograder.zip, and noticing that the course has moved on."""

import zipfile

import pytest
from classes import copy_of_the_course, edit
from support import CORRELATES, COURSE, notebook

from cvgrade.classroom.grading.release import drift
from cvgrade.classroom.run import Options, grade_class
from cvgrade.errors import CvgradeError
from cvgrade.files import write_tree, zip_tree


@pytest.fixture
def course(tmp_path):
    return copy_of_the_course(tmp_path / "course")


def test_drift_from_the_build_is_named(course, built):
    def warning():
        return drift(course.chapter("10"), [course.root / "dist", built("ch10").parent])

    assert not warning()
    edit(course, "notebook.py", "Convolution", "Filtering")
    assert not warning()
    edit(course, "assignment.yaml", "numpy.pad, ", "")
    course.reseed()
    assert "was built: the hidden seed and the questions, their points or their bans." in warning()


def test_a_zip_grades_with_its_own_course_and_engine(course, built, tmp_path):
    with zipfile.ZipFile(built("ch10") / "autograder.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["lib/cvgrade/__init__.py"] += b"__version__ = 'theirs'\n"
    write_tree(tmp_path, {"released.zip": zip_tree(files), "a.ipynb": notebook(CORRELATES)})
    edit(course, "assignment.yaml", "points: 4", "points: 40")
    options = Options(tmp_path / "out", autograder=tmp_path / "released.zip")
    summary = grade_class(course.chapter("10"), [tmp_path / "a.ipynb"], options)
    assert summary.grades[0].final == 14
    assert '"cvgrade": "theirs"' in (tmp_path / "out/a/results.json").read_text()
    again = grade_class(course.chapter("10"), [], Options(tmp_path / "out"))
    assert (again.grades[0].final, again.graded_anew) == (14, 0)


def test_another_zip_is_refused(built, tmp_path):
    for chapter, name, words in [
        ("23", "autograder.zip", "the autograder of ch10, not ch23"),
        ("10", "student.zip", "is not an autograder.zip"),
        ("10", "build.json", "cannot be read"),
    ]:
        with pytest.raises(CvgradeError, match=words):
            grade_class(
                COURSE.chapter(chapter), [], Options(tmp_path, autograder=built("ch10") / name)
            )
