"""A results folder that version 0.1.0 wrote opens whole, and its import paths still work.

samples/format_1.zip is such a folder, less its pages, beside the model-written downloads that it
came from. Its last run left out `dropped`.
"""

import importlib
import zipfile
from pathlib import Path

import pytest
from classes import Classroom

from cvgrade.files import write_tree

DOWNLOADS = ("export", "canvas", "plain")
BRIGHTSPACE = "51-8 - Noor Hale - Jan {}, 2027 901 AM".format


@pytest.fixture
def room(tmp_path):
    room = Classroom(tmp_path)
    with zipfile.ZipFile(Path(__file__).with_name("samples") / "format_1.zip") as archive:
        write_tree(
            tmp_path,
            {name.replace("results/", "out/"): archive.read(name) for name in archive.namelist()},
        )
    return room


def test_it_opens_with_no_download_and_no_change(room):
    before, marks = room.sheet("final_grades.csv"), (room.out / "marks.csv").read_bytes()
    for _ in range(2):
        room.grade()
        after = room.sheet("final_grades.csv")
        assert sorted(after, key=lambda row: row["file"]) == sorted(
            before, key=lambda row: row["file"]
        )
    assert (room.changes, room.summary.graded_anew) == ([], 0)
    assert (room.out / "marks.csv").read_bytes() == marks
    assert room.finals["submission_1"] == 6  # 2, an override of 4 and a mark of 1.5, two days late
    assert "final_grades.csv: tobin." in room.said
    assert "did not keep their files" in room.said


def test_its_decisions_hold_when_its_downloads_come_again_from_elsewhere(room):
    before = room.finals
    assert room.grade(*DOWNLOADS) == before
    assert (room.changes, room.summary.graded_anew) == ([], 5)
    assert room.column("student_id")["red_1_512_901_ch10"] == "512"  # it took this for user 1
    assert room.column("written_points")["submission_2"] == "1.5"  # of a pasted picture
    assert room.grade("dropped")["tobin"] == 3.5


def test_a_change_since_then_is_reported(room):
    room.seed = 1
    room.grade("canvas")
    why = "graded again after a change to cvgrade's version: convolve1d 0 to 1, gaussian_kernel 2 to 0"
    assert room.changes[0] == ("quillrowan_LATE_11_900_ch10", 3.5, 2.5, why)


def test_the_rows_that_it_made_of_one_student_become_one(room):
    finals = room.grade("brightspace")
    assert finals.keys() & {"index", BRIGHTSPACE(30), BRIGHTSPACE(31)} == {BRIGHTSPACE(31)}
    assert finals[BRIGHTSPACE(31)] == 3.5
    assert sorted(each[1:3] for each in room.changes) == [(0, None), (2.5, 3.5)]


def test_it_opens_after_a_spreadsheet_saved_its_grades(room):
    rows = room.sheet("final_grades.csv")
    for row in rows:
        row.update(
            submission=row["submission"].lstrip("0"),
            final_score=row["final_score"].replace(".", ","),
        )
    room.save("final_grades.csv", rows)
    assert (room.grade()["042"], room.changes) == (20, [])


def test_with_no_grades_sheet_its_marks_wait_for_the_download(room):
    (room.out / "final_grades.csv").unlink()
    assert room.grade() == {}
    assert room.grade("export", "plain") == {"submission_1": 6, "submission_2": 3.15, "042": 20}


RELEASED_NAMES = {
    "classroom.canvas": "GRADEBOOK_FILE IMPORT_FILE Gradebook read_gradebook write_import",
    "classroom.cluster": "connect cluster_device grade_on_cluster",
    "classroom.grades": "GRADES_FILE Adjustments Grade make_grade write_grades",
    "classroom.job": "OnDone Job as_output Pending take_in",
    "classroom.lateness": "POLICY_FILE EXTENSIONS_FILE PolicySpec LatePolicy read_policy read_deadline",
    "classroom.local": "grade_locally",
    "classroom.marks": "MARKS_FILE OVERRIDES_FILE TOTAL Mark Marks answer_id read_marks read_overrides add_blank_marks",
    "classroom.pages": "REPORT_FILE WRITTEN_FILE write_feedback write_marking_page write_report",
    "classroom.roster": "without_zeros folded name_key Roster",
    "classroom.run": "Options Summary grade_class",
    "classroom.sheets": "column_key SheetRow Sheet read_sheet write_sheet append_rows",
    "classroom.store": "FORMAT INDEX_FILE Output grading_fingerprint Store assign_keys",
    "classroom.summary": "show_summary",
    "intake.exports": "Location Entry find_submissions",
    "intake.people": "METADATA_FILE Person read_gradescope_metadata",
}


def test_its_import_paths_work():
    for module, names in RELEASED_NAMES.items():
        assert set(names.split()) <= vars(importlib.import_module(f"cvgrade.{module}")).keys()


def test_a_pictures_new_mark_replaces_its_old_one(room):
    room.grade("export")
    (grade,) = [each for each in room.summary.grades if each.key == "submission_2"]
    rows = room.sheet("marks.csv")
    again = {
        **rows[0],
        "submission": grade.key,
        "mark": 2,
        "answer_id": grade.answer_ids["why_flip"],
    }
    room.save("marks.csv", [*rows, again])
    assert room.grade()["submission_2"] == 3.6


def test_a_folder_out_of_its_export_is_graded_again_for_its_student(room):
    room.seed = 1
    assert room.grade("export/submission_1", holds="one")["submission_1"] == 5.2
    assert room.column("name")["submission_1"] == "Ida Voss"


@pytest.mark.parametrize(
    "changes",
    [
        {"email": ""},
        {"name": "Voss; Ida"},
        {"name": "A; B", "student_id": "7; 8", "email": "a@x.edu"},
    ],
)
def test_a_student_is_read_from_whatever_its_row_has(changes, room):
    rows = room.sheet("final_grades.csv")
    rows[1].update(changes)
    room.save("final_grades.csv", rows)
    room.grade()
    assert room.column("student_id")["submission_1"].lstrip("0") == "7"
