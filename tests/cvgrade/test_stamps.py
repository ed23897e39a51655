"""A kept result is used again only if nothing that it depends on has changed."""

import pytest
from classes import CHAPTER, copy_of_the_course, edit

from cvgrade.classroom.grading import store
from cvgrade.classroom.grading.store import grading_fingerprint, what_differs


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("assignment.yaml", "numpy.pad, ", "", "the questions, their points or their bans"),
        ("assignment.yaml", "format", "# A note.\nformat", ""),
        ("checks.py", "\n", "\n\n", "the checks"),
        ("reference.py", "\n", "\n\n", "the reference"),
        ("mistakes.py", "\n", "\n\n", "the known mistakes"),
        ("seed.txt", CHAPTER.seed, CHAPTER.seed[::-1], "the hidden seed"),
    ],
    ids=range(6),
)
def test_a_result_depends_on_all_that_could_change_it(name, old, new, cause, tmp_path):
    course = copy_of_the_course(tmp_path)
    edit(course, name, old, new)
    stamps = [grading_fingerprint(each, "cpu") for each in (CHAPTER, course.chapter("10"))]
    assert (what_differs(*stamps), stamps[0] == stamps[1]) == (cause, not cause)


def test_the_device_and_the_engine_count_too(monkeypatch):
    before = grading_fingerprint(CHAPTER, "cpu")
    monkeypatch.setattr(store, "engine_fingerprint", lambda: "another")
    assert what_differs(before, grading_fingerprint(CHAPTER, "cuda")) == "the device and cvgrade"


def test_a_store_takes_a_settled_result_as_current(tmp_path):
    kept = store.Store(tmp_path, "seed=1")
    kept.save("a", {"extra_data": {"status": "Completed"}}, kept.stamp({"a": b"1"}))
    assert [kept.is_current("a", kept.stamp({"a": each})) for each in (b"1", b"2")] == [True, False]
