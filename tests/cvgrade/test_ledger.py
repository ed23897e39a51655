"""A grade follows its person, and a mark its answer, from one run to the next."""

import errno
import json
import os
import subprocess
import sys

import pytest
from classes import POLICY, Classroom, gradescope, work

from cvgrade.classroom.identity.admission import assign_keys
from cvgrade.classroom.ledger import uploads
from cvgrade.classroom.views import publishing
from cvgrade.errors import CvgradeError
from cvgrade.intake.answers import answer_id
from cvgrade.intake.listing import on_disk

IDA, REN, SAM = (
    ("Ida Voss", "7", "ida@x.edu"),
    ("Ren Oku", "8", "ren@x.edu"),
    ("Sam Lee", "9", "sam@x.edu"),
)
ON_TIME, DAY_1, DAY_3 = "2027-01-31 10:00", "2027-02-01 10:00", "2027-02-03 10:00"


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)


def test_a_late_file_joins_the_class_whose_download_is_gone(room):
    policy = room.download("elsewhere", {"p.yaml": POLICY.encode()}) / "p.yaml"
    room.add("a.zip", gradescope((1, [IDA], DAY_1, work(20))), late_policy=policy)
    assert room.said.splitlines() == [
        "Read a.zip: Gradescope, 1 student.",
        "The results folder holds 1 student.",
        f"Late policy: {policy}, due Sunday 31 January 2027, 23:59 UTC.",
    ]
    (room.folder / "a.zip").unlink()
    room.download("late", {"ren.ipynb": work(14)})
    assert room.grade("late/ren.ipynb") == {"submission_1": 18, "ren": 14}
    assert (room.changes, room.summary.graded_anew) == ([], 1)
    assert "not applied to 1 submission with no submission time: ren." in room.said
    assert not (room.out / "changes.csv").exists()

    room.seed = 10
    assert room.grade() == {"submission_1": 9, "ren": 4}
    assert "2 submissions graded again, after a change to the hidden seed." in room.said
    assert room.changes[1] == (
        "ren", 14, 4,
        "graded again after a change to the hidden seed: pad_image 3 to 1, convolve2d 6 to 0, gaussian_kernel 2 to 0",
    )  # fmt: skip
    assert room.changes[0][3].endswith("; late penalty 2 to 1")
    policy.unlink()
    with pytest.raises(CvgradeError, match="--late-policy none"):
        room.grade()
    assert room.grade(late_policy=type(policy)("none"))["submission_1"] == 10
    assert room.grade()["submission_1"] == 10


def test_each_change_is_logged_with_its_reason(room):
    room.add("c", {"a.ipynb": work(20, "One.")})
    room.mark("a", 1.5)
    room.grade()
    room.override("a,sharpen,1,Copied")
    room.grade()
    room.override()
    room.add("c", {"a.ipynb": work(19, "One.")})
    room.type("people.csv", "submission,student\na,Nobody")
    assert room.grade() == {}
    assert [(row["old"], row["new"], row["why"]) for row in room.sheet("changes.csv")] == [
        ("20.0", "21.5", "written marks 0 to 1.5"),
        ("21.5", "18.5", "override sharpen = 1 (Copied)"),
        (
            "18.5",
            "20.5",
            "another attempt counts, a.ipynb; sharpen 4 to 3; no override sharpen = 1 (Copied)",
        ),
        ("20.5", "", "it is no longer anyone's submission"),
    ]
    assert not (room.out / "a/feedback.html").exists()


def test_a_full_disk_loses_no_grade_and_no_report(room, monkeypatch):
    room.add("c", {"a.ipynb": work(20)})

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    for module, name in [
        (uploads, "write_atomically"),
        (os, "fsync"),
        (publishing, "write_grades"),
    ]:
        with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
            patch.setattr(module, name, full)
            room.add("c", {"a.ipynb": work(14)})
        assert room.finals == {"a": 20}
    assert room.grade() == {"a": 14}
    assert [each[:3] for each in room.changes] == [("a", 20, 14)]
    assert len(room.sheet("changes.csv")) == 1
    assert not list(room.out.rglob("*.partial"))


def test_a_graders_failure_is_no_score_and_is_tried_again(room):
    room.add("c", {"a.ipynb": work(20, "One."), "b.ipynb": work(14)})
    room.type("marks.csv", "question,submission,mark\nwhy_flip,a,2\n")
    room.type("late_policy.yaml", POLICY)
    room.grade()
    room.failing, room.seed = True, 1
    assert room.add("c", {"a.ipynb": work(10, "Two.")}) == {"a": None, "b": 14}
    assert room.changes == [("a", 22, None, "another attempt counts, a.ipynb; the grader failed")]
    assert "its last result stands: OSError: No space" in room.column("needs_review")["b"]
    assert "score" not in json.loads((room.out / "a/results.json").read_text())
    assert [each.grader_failed for each in room.summary.grades] == [True, True]
    room.failing = False
    assert room.grade() == {"a": 9, "b": 13}
    assert room.changes[0] == ("a", None, 9, "the grader had failed")
    assert [each.grader_failed for each in room.summary.grades] == [False, False]


def test_a_damaged_copy_is_the_graders_fault_until_the_download_comes_again(room):
    room.add("c", {"a.ipynb": work(20)})
    (kept,) = (room.out / ".uploads").iterdir()
    kept.write_bytes(b"junk")
    assert room.grade(force=True) == {"a": 20}
    assert "Give its download again" in room.column("needs_review")["a"]
    assert room.grade("c") == {"a": 20}
    assert (room.column("needs_review"), room.summary.graded_anew) == ({"a": ""}, 1)


def test_a_damaged_download_gives_no_score_and_spoils_no_kept_copy(room):
    path = room.download("c.zip", {"a.ipynb": work(20), "b.ipynb": work(14)})
    whole = path.read_bytes()
    damaged = whole[:50] + b"\xff" * 20 + whole[70:]
    for content, score in [(damaged, None), (whole, 20), (damaged, 20)]:
        path.unlink()
        path.write_bytes(content)
        assert room.grade(path, holds="many", force=True) == {"a": score, "b": 14}
        assert ("is damaged" in room.said) == (content is damaged)


def test_a_mark_belongs_to_its_answer(room):
    room.add("c", {"a.ipynb": work(20, "One.")})
    room.mark("a", 2)
    assert room.add("c", {"a.ipynb": work(10, " One.\n")}) == {"a": 12}
    assert room.add("c", {"a.ipynb": work(10)}) == {"a": 10}
    assert "no longer counts" in room.column("needs_review")["a"]
    assert room.add("c", {"a.ipynb": work(10, "Two.")}) == {"a": 10}
    assert room.column("unmarked") == {"a": "why_flip"}
    assert "counted as 0: 1 written answer." in room.said
    room.mark("a", 0.5)
    assert room.grade() == {"a": 10.5}
    assert room.column("needs_review") == room.column("unmarked") == {"a": ""}
    assert room.add("c", {"a.ipynb": work(10, "One.")}) == {"a": 12}
    assert len(room.sheet("marks.csv")) == 2


def test_a_mark_with_no_id_is_for_the_answer_that_was_there(room):
    room.add("c", {"a.ipynb": work(10, "One."), "b.ipynb": work(5)})
    room.type("marks.csv", "question,submission,mark\nwhy_flip,a,2\nwhy_flip,b,1\n")
    assert room.grade() == room.grade() == {"a": 12, "b": 6}
    assert len(room.sheet("marks.csv")) == 2
    room.add("c", {"a.ipynb": work(10, "Two."), "b.ipynb": work(5, "New.")})
    assert room.grade() == {"a": 10, "b": 5}
    assert len(room.sheet("marks.csv")) == 4
    room.mark("a", 2)
    room.mark("b", 0.5)
    assert room.grade() == {"a": 12, "b": 5.5}


def test_two_rows_for_one_answer_must_agree(room):
    room.add("c", {"a.ipynb": work(10, "One.")})
    header, same = "question,submission,mark,comment,answer_id\n", answer_id("One.").upper()
    room.type(
        "marks.csv",
        f"{header}why_flip,a,1,Yes,{same}\nWHY_FLIP,a,1,And,\nwhy_flip,a,1,,{same}\nwhy_flip,z,1,,",
    )
    assert room.grade() == {"a": 11}
    assert room.summary.grades[0].marks["why_flip"].comment == "And Yes"
    assert "row 5: 'z' is not among" in room.said
    room.type("marks.csv", f"{header}why_flip,a,1,,{same}\nwhy_flip,a,2,,{same}\n")
    with pytest.raises(CvgradeError, match="row 3: a has two different marks"):
        room.grade()


def test_a_replaced_picture_is_another_answer(room):
    def pasted(data):
        return work(10, "![](attachment:a.png)", attachments={"a.png": {"image/png": data}})

    room.add("c", {"a.ipynb": pasted("AAAA")})
    assert '<img src="data:image/png;base64,AAAA"' in (room.out / "written.html").read_text()
    room.mark("a", 2)
    assert room.grade() == {"a": 12}
    assert room.add("c", {"a.ipynb": pasted("BBBB")}) == {"a": 10}
    room.type(
        "marks.csv",
        f"question,submission,mark,answer_id\nwhy_flip,a,2,{answer_id('![](attachment:a.png)')}",
    )
    assert room.grade() == {"a": 10}


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_linked_sheet_stays_linked(link, encoding, room):
    shared = room.folder / "shared.csv"
    shared.write_text("question,submission,mark,comment\nwhy_flip,a,1,très", encoding)
    shared.chmod(0o664)
    link(shared, room.out / "marks.csv")
    assert room.add("c", {"a.ipynb": work(1, "A."), "b.ipynb": work(2, "B.")}) == {"a": 2, "b": 2}
    assert shared.samefile(room.out / "marks.csv")
    assert shared.read_text("utf-8-sig").endswith("très\nwhy_flip,b,,\n")
    assert shared.stat().st_mode & 0o777 == 0o664


def test_a_link_to_nowhere_is_not_taken_for_no_marks(room):
    (room.out / "marks.csv").symlink_to(room.folder / "unmounted.csv")
    with pytest.raises(CvgradeError, match="is a link"):
        room.add("c", {"a.ipynb": work(1)})


def test_overrides_marks_and_penalties_add_up(room):
    room.type("late_policy.yaml", POLICY)
    room.add(
        "a.zip",
        gradescope(*((n, [who], DAY_3, work(10, "A.")) for n, who in enumerate([IDA, REN, SAM]))),
    )
    room.mark("submission_0", 1)
    room.override(
        "Ida Voss,why_flip,2,x", "7,sharpen,4,y", "ren@x.edu,TOTAL,24,z", "9,why_flip,0,w"
    )
    assert room.grade() == {"submission_0": 11.2, "submission_1": 24, "submission_2": 7}
    assert list(room.column("late_penalty").values()) == ["4.8", "0.0", "3.0"]
    assert set(room.column("unmarked").values()) == {""}
    assert room.column("overrides")["submission_0"] == "sharpen = 4 (y); why_flip = 2 (x)"
    room.add("b.zip", gradescope((5, [IDA], "2027-02-09 10:00", work(10, "B."))))
    assert room.finals["submission_0"] == 8
    assert room.column("needs_review")["submission_0"] == (
        "sharpen: the override was set for an earlier attempt. It still applies. why_flip: the override was set for an earlier attempt. It still applies."
    )


def test_canvass_late_flag_is_reported_unless_there_is_an_extension(room):
    files = {
        f"{name}_{user}_90{user}_a.ipynb": work(10)
        for name, user in [("a_LATE", 1), ("b_LATE", 2), ("c", 3)]
    }
    room.add("c", files)
    assert set(room.column("needs_review").values()) == {""}
    room.type("extensions.csv", "student,due\n2,2027-02-05")
    room.grade()
    assert "extensions.csv is not used" in room.said
    room.type("late_policy.yml", POLICY)
    assert set(room.grade().values()) == {10}
    assert [bool(each) for each in room.column("needs_review").values()] == [True, False, False]
    assert "is not used" not in room.said


def test_a_group_gets_its_longest_extension(room):
    room.type("late_policy.yaml", POLICY)
    for rows in (["7,2027-02-02", "8,2027-02-01"], ["8,2027-02-01", "7,2027-02-02"]):
        room.type("extensions.csv", "\n".join(["student,due", *rows]))
        assert room.add("a.zip", gradescope((1, [IDA, REN], DAY_3, work(20)))) == {
            "submission_1": 18
        }


def test_a_group_that_parts_keeps_its_marks_and_each_their_own_override(room):
    room.add("a.zip", gradescope((1, [IDA, REN], ON_TIME, work(10, "Ours."))))
    room.mark("submission_1", 2)
    room.override("Ren Oku,sharpen,4,x")
    assert room.grade() == {"submission_1": 16}
    assert room.add("b.zip", gradescope((2, [IDA], DAY_1, work(5, "Ours.")))) == {
        "submission_1": 16,
        "submission_2": 7,
    }
    assert room.column("name") == {"submission_1": "Ren Oku", "submission_2": "Ida Voss"}
    assert [each[:3] for each in room.changes] == [("submission_2", 16, 7)]
    assert len(room.sheet("marks.csv")) == 1
    room.override("submission_1,sharpen,4,x", "Ida Voss,sharpen,1,x")
    assert room.grade() == {"submission_1": 16, "submission_2": 8}
    with pytest.raises(CvgradeError, match="'submission_1' could be submission_2 or submission_3"):
        room.add("c.zip", gradescope((3, [REN], DAY_1, work(6))))


@pytest.mark.parametrize("typed", ["submission_1", "Ida Voss"])
def test_an_override_does_not_spread_to_a_new_partner(typed, room):
    room.override(f"{typed},total,0,Copied")
    room.add("a.zip", gradescope((1, [IDA], ON_TIME, work(10))))
    room.download("b.zip", gradescope((2, [IDA, REN], DAY_1, work(20))))
    with pytest.raises(CvgradeError, match="has since joined others in submission_2"):
        room.grade("b.zip")
    room.override("submission_2,total,1,Both")
    assert room.grade("b.zip") == {"submission_2": 1}


def test_an_override_does_not_pass_to_a_newcomer_whom_its_name_fits_better(room):
    room.override("7,total,3,x")
    room.add("a.zip", gradescope((1, [("Ida Voss", "007", "ida@x.edu")], ON_TIME, work(10))))
    room.download("late", {"7.ipynb": work(20), "8.ipynb": work(19)})
    assert room.grade("late") == {"submission_1": 3, "7-2": 20, "8": 19}
    with pytest.raises(CvgradeError, match="'7' meant submission_1 in an earlier run"):
        room.add("b.zip", gradescope((2, [("Ren Oku", "7", "ren@x.edu")], ON_TIME, work(20))))


def test_a_folders_number_does_not_say_whose_it_is(room):
    room.override("submission_1,total,3,x")
    room.add("a", gradescope((1, [IDA], ON_TIME, work(10))))
    room.add("a", gradescope((1, [REN], ON_TIME, work(10)), (2, [IDA], DAY_1, work(5))))
    assert room.column("final_score", by="name") == {"Ida Voss": "3.0", "Ren Oku": "10.0"}
    room.add("old", gradescope((1, [("I. Voss", *IDA[1:])], ON_TIME, work(10))))
    assert "these do not count: submission_1." in room.said
    assert room.column("file", by="name")["Ida Voss"] == "submission_2"


@pytest.mark.parametrize(
    ("before", "after", "rows"),
    [
        ([IDA], [("Voss, Ida", "7", "new@x.edu")], 1),
        ([IDA], [("Ida Marsh", "70", "IDA@x.edu")], 1),
        ([("Ida", "7", "")], [IDA], 1),
        ([("Ida", "7", "")], [("Ren", "7", "")], 2),
        ([IDA], [("Ida Oku", "7", "new@x.edu")], 2),
        ([IDA], [("Ren Oku", "7", "ren@x.edu")], 2),
        ([IDA], [IDA, ("Ida Voss", "7", "new@x.edu")], 2),
        ([("Ida Voss", "", "ida@x.edu")], [("Ida Voss", "", "new@x.edu")], 2),
        ([], [("Sam Lee", "", "")] * 2, 2),
    ],
)
def test_who_is_the_same_person_in_a_later_export(before, after, rows, room):
    for name, people, time in [("a", before, ON_TIME), ("b", after, DAY_1)]:
        if people:
            room.add(
                name,
                gradescope(
                    *((f"{ord(name)}{n}", [who], time, work(n)) for n, who in enumerate(people))
                ),
            )
    assert len(room.finals) == rows


def test_a_folder_out_of_an_export_keeps_its_student_and_time(room):
    room.type("late_policy.yaml", POLICY)
    room.add("a", gradescope((1, [IDA], DAY_1, work(10))))
    assert room.grade("a/submission_1", holds="one") == {"submission_1": 9}
    assert room.column("name") == {"submission_1": "Ida Voss"}


def test_a_canvas_file_takes_its_newest_flag_and_order(room):
    room.add("a", {"ida_LATE_11_901_a.ipynb": work(10), "ren_12_902_a.ipynb": work(5)})
    room.add("b", {"ida_11_901_a.ipynb": work(10), "ren_12_905_a.ipynb": work(5)})
    assert (set(room.column("late").values()), room.summary.graded_anew) == ({""}, 0)
    assert list(room.add("c", {"ren_12_903_a.ipynb": work(1)}).values()) == [10, 5]
    assert list(room.add("d", {"ren_12_905_a.ipynb": work(2)}).values()) == [10, 2]


# What was graded first, with an override on sam; what comes next; the paths given; the grades.
SAM_1, SAM_2, OTHER = work(10, salt="first"), work(20, salt="second"), work(5)
CLASS = {"a/sam.ipynb": SAM_1, "a/ida.ipynb": OTHER}
PLAIN_FILES = {
    "a new download": ({"b/sam.ipynb": SAM_2, "b/ida.ipynb": OTHER}, ["b"], {"sam": 3, "ida": 5}),
    "one file again": ({"b/sam.ipynb": SAM_2}, ["b/sam.ipynb"], {"sam": 3, "ida": 5}),
    "the same file among strangers": ({"b/sam.ipynb": SAM_1, "b/x.ipynb": work(1)}, ["b"], {"sam": 3, "ida": 5, "x": 1}),
    "a namesake beside the class": ({"b/sam.ipynb": SAM_2}, ["b", "a"], {"sam": 3, "ida": 5, "sam-2": 20}),
    "a namesake in a new download": (
        {"n/b/sam.ipynb": SAM_2, "n/c/sam.ipynb": SAM_1}, ["n/b", "n/c"], {"sam": 3, "ida": 5, "sam-2": 20},
    ),
    "a namesake who copied": (
        {"n/b/sam.ipynb": SAM_1, "n/a/sam.ipynb": SAM_2, "n/a/ida.ipynb": OTHER}, ["n/b", "n/a"],
        {"sam": 3, "ida": 5, "sam-2": 10},
    ),
    "the same stem": ({"a/sam.py": b""}, ["a"], {"sam": 3, "ida": 5, "sam-2": 0}),
    "a copy under another name": ({"a/ren.ipynb": SAM_1}, ["a/ren.ipynb"], {"sam": 3, "ida": 5, "ren": 10}),
    "a copy from elsewhere": ({"b/ren.ipynb": SAM_1}, ["b"], {"sam": 3, "ida": 5, "ren": 10}),
    "another section": ({"b/sam.ipynb": SAM_2, "b/x.ipynb": work(1)}, ["b"], None),
    "a folder of one": ({"b/sam.ipynb": SAM_2}, ["b"], None),
    "two namesakes": ({"b/sam.ipynb": SAM_2, "c/sam.ipynb": work(2)}, ["b/sam.ipynb", "c/sam.ipynb"], None),
}  # fmt: skip


@pytest.mark.parametrize("name", PLAIN_FILES)
def test_a_plain_file_is_recognised_or_asked_about(name, room):
    files, paths, expected = PLAIN_FILES[name]
    room.override("sam,total,3,x")
    room.download("in", CLASS)
    room.grade("in/a")
    room.download("in", {**CLASS, **files})
    if expected:
        assert room.grade(*(f"in/{each}" for each in paths)) == expected
    else:
        with pytest.raises(CvgradeError, match=r"has the name of .*a/sam.ipynb. Choose sam or new"):
            room.grade(*(f"in/{each}" for each in paths))
        assert room.finals == {"sam": 3, "ida": 5}


@pytest.mark.parametrize(
    ("answer", "finals"), [("new", {"sam": 14, "sam-2": 20}), ("sam", {"sam-2": 20})]
)
def test_people_csv_settles_a_doubt(answer, finals, room):
    room.add("a", {"sam.ipynb": SAM_1, "ida.ipynb": OTHER})
    room.download("b", {"sam.ipynb": SAM_2, "x.ipynb": work(1)})
    for _ in range(2):
        with pytest.raises(CvgradeError, match=r"people\.csv"):
            room.grade("b")
    (row,) = room.sheet("people.csv")
    assert row["choices"] == "sam or new"
    room.save("people.csv", [{**row, "student": answer}])
    room.override("sam,sharpen,4,x")
    assert room.grade("b") == room.grade("a", "b") == {"ida": 5, "x": 1, **finals}
    assert "sharpen" in room.column("overrides")[min(finals)]


def test_a_folder_of_resubmissions_needs_no_question(room):
    room.add("a", {"sam.ipynb": SAM_1, "ida.ipynb": OTHER, "x.ipynb": work(1)})
    assert (
        room.add("late", {"sam.ipynb": SAM_2}) == room.grade("a") == {"sam": 20, "ida": 5, "x": 1}
    )


def test_the_handouts_name_says_nothing_of_whose_a_file_is(room):
    room.download(
        "in",
        {
            f"{each}/ch10.ipynb": work(n)
            for n, each in enumerate(["ida", "ren", "sam", "again/ida"])
        },
    )
    room.grade("in/ida/ch10.ipynb")
    room.grade("in/ren/ch10.ipynb")
    room.grade("in/sam")
    assert room.grade("in/again/ida/ch10.ipynb") == {"ch10": 3, "ch10-2": 1, "ch10-3": 2}


def test_a_renamed_file_keeps_its_row(room):
    others = {"x.ipynb": work(1), "y.ipynb": work(2)}
    room.add("a", {"sam.ipynb": work(10, "A."), **others})
    room.mark("sam", 2)
    assert room.add("a", {"lee.ipynb": work(10, "A."), **others}) == {"sam": 12, "x": 1, "y": 2}
    room.add("a.zip", {"sam.ipynb": work(10, "A."), **others})
    assert room.add("b.zip", {"sl.ipynb": work(10, "A."), **others}) == {"sam": 12, "x": 1, "y": 2}
    room.type("extensions.csv", "student,due\nlee.ipynb,2027-02-02")
    with pytest.raises(CvgradeError, match="has the contents of"):
        room.add("b.zip", {"z.ipynb": work(10, "A."), **others})


@pytest.mark.parametrize(("before", "after"), [("ab", "c"), ("a", "bc")])
def test_bytes_that_students_share_are_no_sign_of_a_renaming(before, after, room):
    for names in (before, after):
        room.add("a", {f"{name}.ipynb": work(0) for name in names})
    assert list(room.finals) == list("abc")


def test_staff_can_say_whose_a_late_file_is(room):
    room.add(
        "a", gradescope((1, [IDA, REN], ON_TIME, work(10, "A.")), (2, [SAM], ON_TIME, work(3)))
    )
    room.mark("submission_1", 2)
    room.add("mail", {"late.ipynb": work(20, "A.")})
    room.type("people.csv", "submission,student\nlate.ipynb,ida@x.edu\nghost,7\nlate,9\nlate,alone")
    room.grade()
    assert room.column("final_score", by="name") == {"Ren Oku": "12.0", "Ida Voss; Sam Lee": "22.0"}
    assert "row 3: 'ghost' is not among" in room.said
    assert sorted(each[:3] for each in room.changes) == [
        ("late", 3, 22),
        ("late", 12, 22),
        ("late", 20, 22),
    ]
    room.type("people.csv", "submission,student\n,7")
    with pytest.raises(CvgradeError, match="row 2: the submission is blank"):
        room.grade()


def test_statements_in_a_ring_or_about_namesakes_do_no_harm(room):
    room.add(
        "a",
        gradescope(
            (1, [IDA], ON_TIME, work(1)), (2, [("Ida Voss", "8", "v@x.edu")], DAY_1, work(2))
        ),
    )
    for text in (
        "submission_1,submission_2\nsubmission_2,submission_1",
        "7,8\n8,7",
        "submission_1,submission_1",
    ):
        room.type("people.csv", f"submission,student\n{text}")
        assert room.grade() == {"submission_1": 1, "submission_2": 2}
    room.type("people.csv", "submission,student\nIda Voss,nobody")
    with pytest.raises(CvgradeError, match="row 2: 'Ida Voss' could be"):
        room.grade()


def test_names_of_folders_are_safe_and_distinct(room):
    names = ["007.ipynb", "7.ipynb", "a:b .ipynb", "marks.CSV.ipynb", "x" * 200 + ".ipynb"]
    room.add("c", {name: work(n) for n, name in enumerate(names)})
    room.add("d", {"07.py": b""})
    assert list(room.finals) == ["007", "7-2", "a_b", "marks_CSV", "x" * 150, "07-3"]


@pytest.mark.parametrize(
    ("name", "advice"),
    [("Marks.xlsx", "as marks.csv"), ("late-policy.txt", "as late_policy.yaml"), ("extension.csv", "as extensions.csv"),
     ("overrides (1).csv", "as overrides.csv"), ("2027_Grades-CS1.csv", "The files read are")],
)  # fmt: skip
def test_a_file_that_may_be_meant_for_us_is_named(name, advice, room):
    for each in (name, "~$marks.xlsx", "notes.pdf"):
        room.type(each, "x")
    room.add("c", {"marks_two.ipynb": work(1)})
    room.grade()
    (notice,) = room.summary.notices
    assert f"{name} was NOT read" in notice
    assert advice in notice


def test_two_late_policies_are_one_too_many(room):
    room.type("late_policy.yml", POLICY)
    room.type("late_policy.yaml", POLICY)
    with pytest.raises(CvgradeError, match="has both"):
        room.add("c", {"a.ipynb": work(1)})


@pytest.mark.parametrize(
    ("index", "words"),
    [
        ('{"format": 3}', "newer cvgrade"),
        ('{"format": 2, "chapter": "ch10", "submissions": 1}', "damaged"),
        ("{", "damaged"),
    ],
)
def test_an_index_that_cannot_be_used_is_left_alone(index, words, room):
    with pytest.raises(CvgradeError, match="no results yet"):
        room.grade()
    room.type("index.json", index)
    with pytest.raises(CvgradeError, match=words):
        room.grade()
    assert (room.out / "index.json").read_text() == index


def test_two_runs_do_not_share_a_folder(room):
    hold = "import fcntl, sys; file = open(sys.argv[1], 'a'); fcntl.lockf(file, fcntl.LOCK_EX); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-S", "-c", hold, room.out / ".lock"], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(CvgradeError, match="Another cvgrade"):
            room.add("c", {"a.ipynb": work(1)})


def test_assign_keys_gives_lasting_names(room):
    folder = room.download("c", {"a.ipynb": work(1), "a.py": b""})
    entries = [on_disk(folder / name) for name in ("a.py", "a.ipynb")]
    assert assign_keys(room.out, "ch10", entries) == dict(zip(["a", "a-2"], entries, strict=True))
    assert list(assign_keys(room.out, "ch10", entries[::-1])) == ["a-2", "a"]
    others = [on_disk(room.download(name, {"a.py": name.encode()}) / "a.py") for name in "de"]
    with pytest.raises(CvgradeError, match="has the name of"):
        assign_keys(room.out, "ch10", others)


def test_a_name_that_was_misread_as_canvass_is_put_right(room):
    room.add("c", {"red_1_512_900_a.ipynb": work(1), "ida_3_901_a.ipynb": work(2)})
    assert list(room.column("student_id").values()) == ["3", "1"]
    room.type("gradebook.csv", "Student,ID\nRen Oku,512\nIda,3")
    room.grade("c")
    assert list(room.column("student_id").values()) == ["3", "512"]
    room.grade("c/red_1_512_900_a.ipynb")
    room.grade("c", platform="none")
    assert list(room.column("student_id").values()) == ["", ""]


def test_old_files_count_again_only_if_they_came_the_way_that_the_newer_did(room):
    for name, sam, score in [("a", SAM_1, 10), ("b", SAM_2, 20), ("c", SAM_1, 10)]:
        assert room.add(name, {"sam.ipynb": sam, "ida.ipynb": OTHER})["sam"] == score
    assert room.grade("b")["sam"] == 10
    room.add("mail", {"sam.ipynb": work(1)})
    assert room.add("d", {"sam.ipynb": SAM_1, "ida.ipynb": OTHER})["sam"] == 1
    assert "these do not count: sam.ipynb." in room.said


def test_the_same_files_handed_in_later_are_later(room):
    room.type("late_policy.yaml", POLICY)
    for name, time in [("a", ON_TIME), ("b", DAY_1), ("c", ON_TIME)]:
        room.add(name, gradescope((1, [IDA], time, work(10))))
    assert room.finals == {"submission_1": 9}


def test_an_older_export_does_not_displace_a_newer(room):
    room.add("new", gradescope((2, [IDA], DAY_1, work(20))))
    assert room.add("old", gradescope((1, [IDA], ON_TIME, work(10)))) == {"submission_2": 20}
    assert room.add("mended", gradescope((2, [IDA], DAY_1, work(15)))) == {"submission_2": 15}
    assert room.summary.grades[0].diagnoses == {"separable_convolve": "hidden", "sharpen": "public"}
    assert (room.column("late"), room.column("needs_review")) == ({"submission_2": ""},) * 2


def test_a_time_with_no_zone_is_not_compared_with_one_that_has_it(room):
    room.add("a", gradescope((1, [IDA], DAY_3, work(20))))
    room.type("people.csv", "submission,student\niv,7")
    assert room.add("b", {"HW_iv_attempt_2027-01-01-10-00-00_a.ipynb": work(3)}) == {"iv": 3}


def test_the_smallest_change_that_shows_is_reported(room):
    room.override("a,total,1,x")
    room.add("c", {"a.ipynb": work(1)})
    assert room.column("needs_review") == {"a": ""}
    room.override("a,total,1.000015,x")
    room.grade()
    assert len(room.changes) == 1


def test_the_sheets_for_staff_keep_their_columns(room):
    room.type("late_policy.yaml", POLICY)
    room.add("c", {"a.ipynb": work(1)})
    assert [
        (room.out / f"{name}.csv").read_text() for name in ("marks", "overrides", "extensions")
    ] == [
        "\ufeffquestion,submission,name,mark,out_of,comment,answer_id\n",
        "\ufeffstudent,question,score,reason\n",
        "\ufeffstudent,due\n",
    ]


def test_another_students_failure_does_not_free_a_mark(room):
    room.add("c", {"a.ipynb": work(10, "One."), "b.ipynb": work(5, "One.")})
    room.type("marks.csv", "question,submission,mark\nwhy_flip,a,2\nwhy_flip,b,1\n")
    room.grade()
    room.type("marks.csv", "question,submission,mark\nwhy_flip,a,2\n")
    room.failing = True
    room.add("d", {"a.ipynb": work(9, "One.")})
    room.failing = False
    room.type("marks.csv", "question,submission,mark\nwhy_flip,a,2\nwhy_flip,b,1\n")
    assert room.add("e", {"b.ipynb": work(5, "Two.")}) == {"a": 11, "b": 6}


def test_an_export_with_folders_removed_takes_no_grade_away(room):
    files = gradescope((1, [IDA], ON_TIME, work(10)), (2, [REN], ON_TIME, work(5)))
    room.add("a", files)
    del files["submission_1/ch10.ipynb"]
    assert room.add("b", files) == {"submission_1": 10, "submission_2": 5}


def test_a_student_answers_to_every_name_that_their_work_has_had(room):
    room.add("a", gradescope((1, [IDA, REN], ON_TIME, work(1))))
    room.add("b", gradescope((2, [("I. Marsh", *IDA[1:])], DAY_1, work(2))))
    room.add("c", gradescope((3, [IDA], DAY_3, work(3))))
    room.add("d", gradescope((4, [IDA], DAY_3, work(4))))
    room.override("submission_1,total,11,x", "submission_3,total,12,x")
    assert room.grade() == {"submission_1": 11, "submission_2": 12}
    room.add("e", {"Sam.ipynb": work(5)})
    room.override("sam,total,13,x")
    assert room.grade()["Sam"] == 13


def test_an_override_first_typed_for_a_former_name_does_not_spread(room):
    room.add("a", gradescope((1, [IDA], ON_TIME, work(1))))
    room.add("b", gradescope((2, [IDA, REN], DAY_1, work(2))))
    room.override("submission_1,total,0,x")
    with pytest.raises(CvgradeError, match="has since joined"):
        room.grade()


def test_two_downloads_in_one_run_give_a_student_one_row(room):
    room.download("a", gradescope((1, [IDA], ON_TIME, work(1))))
    room.download("b", gradescope((2, [IDA], DAY_1, work(2))))
    assert room.grade("a", "b") == {"submission_1": 2}


def test_a_canvas_file_with_no_attachment_number_is_not_a_new_attempt(room):
    room.add("a", {"ida_11_text.html": b"x", "ren_12_902_a.ipynb": work(5)})
    room.add("b", {"ida_11_950_a.ipynb": work(7)})
    assert list(room.grade("a").values()) == [7, 5]


def test_a_file_named_by_itself_goes_by_its_folder_too(room):
    room.download(
        "in",
        {
            "ida/ch10.ipynb": work(1),
            "ren/ch10.ipynb": work(2),
            "ren/x.py": b"",
            "new/ren/ch10.ipynb": work(3),
        },
    )
    room.grade("in/ida")
    assert room.grade("in/ren/ch10.ipynb", "in/ren/x.py") == {"ch10": 1, "ch10-2": 2, "x": 0}
    assert room.grade("in/new/ren") == {"ch10": 1, "ch10-2": 3, "x": 0}


def test_the_handouts_name_in_a_class_is_followed_to_its_next_download(room):
    room.add("a", {"ch10.ipynb": work(1), "ida.ipynb": OTHER})
    assert room.add("b", {"ch10.ipynb": work(2), "ida.ipynb": OTHER}) == {"ch10": 2, "ida": 5}


def test_a_folder_of_everyone_known_is_believed(room):
    room.add("a", {"sam.ipynb": SAM_1, "x.ipynb": work(1)})
    room.add("a", {"y.ipynb": work(1, salt="y")})
    assert room.add("b", {"sam.ipynb": SAM_2, "y.ipynb": work(3)}) == {"sam": 20, "x": 1, "y": 3}


def test_the_only_file_of_a_folder_can_be_renamed(room):
    room.add("a", {"sam.ipynb": SAM_1})
    assert room.add("a", {"lee.ipynb": SAM_1}) == {"sam": 10}


def test_a_submissions_own_name_wins_in_people_csv(room):
    room.add("a", {"sam.ipynb": work(1), "Sam.ipynb": work(2), "x.ipynb": work(3)})
    room.type("people.csv", "submission,student\nSam,nobody")
    assert room.grade() == {"sam-2": 1, "x": 3}
