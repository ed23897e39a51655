"""Work that arrives apart from its download, or from the gradebook that gives its time."""

import pytest
from classes import POLICY, Classroom, gradescope, work

from cvgrade.errors import CvgradeError

IDA, REN = ("Ida Ng", "1", "ida@example.edu"), ("Ren Oku", "2", "ren@example.edu")


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)


def by_student(room):
    scores = room.column("final_score", by="name")
    return {name: float(score) for names, score in scores.items() for name in names.split("; ")}


@pytest.mark.parametrize(("answer", "rens"), [("ren@example.edu", 3), ("alone", 2)])
def test_one_members_file_does_not_part_a_group_unasked(answer, rens, room):
    room.add("export", gradescope((1, [IDA, REN], "2027-01-30 10:00", work(2))))
    room.download("email", {"fixed.ipynb": work(3)})
    room.type("people.csv", rows := "submission,student\nfixed.ipynb,ida@example.edu")
    with pytest.raises(CvgradeError, match="worked with Ren Oku"):
        room.grade("email/fixed.ipynb")
    assert by_student(room) == {"Ida Ng": 2, "Ren Oku": 2}
    room.type("people.csv", f"{rows}\nfixed.ipynb,{answer}")
    room.grade("email/fixed.ipynb")
    assert by_student(room) == {"Ida Ng": 3, "Ren Oku": rens}


def test_a_file_saved_over_anothers_is_not_taken_for_theirs(room):
    room.add("export", gradescope((1, [IDA], "2027-01-30 10:00", work(1))))
    room.type("people.csv", "submission,student\nch10.ipynb,ida@example.edu")
    room.download("email", {"ch10.ipynb": work(2)})
    for _ in range(2):
        room.grade("email/ch10.ipynb")
    room.download("email", {"ch10.ipynb": work(3)})
    with pytest.raises(CvgradeError, match=r"may not be ida@example\.edu's"):
        room.grade("email/ch10.ipynb")
    assert by_student(room) == {"Ida Ng": 2}


def test_new_files_do_not_take_the_time_of_an_old_worksheet(room):
    def worksheet(time):
        header = "Identifier,Full name,Grade,Maximum Grade,Last modified (submission)"
        room.type("gradebook.csv", f"{header}\nParticipant 7,Ida Ng,,24,{time}")

    def resubmit(score):
        return room.add("moodle", {"Ida Ng_7_assignsubmission_file_a.ipynb": work(score)})

    room.type("late_policy.yaml", POLICY)
    worksheet("2027-01-30 10:00")
    for score in (1, 1, 2):
        resubmit(score)
        assert ("Export the gradebook again" in str(room.column("needs_review"))) == (score == 2)
    worksheet("2027-02-02 10:00")
    assert list(room.grade().values()) == [1.6]
    assert list(room.column("needs_review").values()) == [""]
