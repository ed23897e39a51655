"""The right score goes into the right row and column of each LMS's import."""

import pytest
from classes import CHAPTER, POLICY, Classroom, gradescope, work

from cvgrade.classroom.lms.gradebook import as_number, read_gradebook
from cvgrade.classroom.lms.imports import write_import
from cvgrade.errors import CvgradeError

HEADER = "Student,ID,SIS User ID,SIS Login ID,Section"
PEOPLE = [
    '"Voss, Ida",11,007,ivoss,A',
    '"Oku, Ren",12,8,roku@x.edu,A',
    '"Lee, Sam",13,9,slee,A',
    '"Lee, Sam",14,,slee2,B',
]
CANVAS = "\n".join(
    [f"{HEADER},Chapter 10 (5)", "Points Possible,,,,,24.00", *(f"{each}," for each in PEOPLE)]
)
TIME = "2027-01-31 10:00"


@pytest.fixture
def room(tmp_path):
    room = Classroom(tmp_path)
    room.type("gradebook.csv", CANVAS)
    return room


def imported(room):
    return {row["ID"]: float(row["Chapter 10 (5)"]) for row in room.sheet("canvas_import.csv")[1:]}


def export(*people):
    return gradescope(
        *((number, [who], TIME, work(number)) for number, who in enumerate(people, 1))
    )


@pytest.mark.parametrize(
    ("person", "row", "words"),
    [
        (("I. V.", "007", ""), "11", ""),
        (("Ida Voss", "7", "ida@gmail.com"), "11", ""),
        (("R.", "", "ROKU@x.edu"), "12", ""),
        (("Ida Voss", "8", "roku@x.edu"), "12", ""),
        (("Sam Lee", "9", ""), "13", ""),
        (("Ida Voss", "", "ivoss@x.edu"), "11", ""),
        (("Ren Oku", "", "ivoss@gmail.com"), "12", "Matched by name alone: Ren Oku"),
        (("Sam Lee", "55", ""), "14", "Matched by name alone"),
        (("Noor Hale", "", "ivoss@gmail.com"), None, "If it is Voss, Ida (ivoss), say so"),
        (("Ren Oku", "", "roku2@x.edu"), None, "If it is Oku, Ren"),
        (("Ida Voss", "55", ""), None, "If it is Voss, Ida (ivoss), say so"),
        (
            ("Noor Hale", "11", ""),
            None,
            "Not matched in the gradebook: Noor Hale (submission_1). Say whose it is in people.csv",
        ),
    ],
)
def test_people_match_by_ids_that_are_vouched_for(person, row, words, room):
    room.add("c", export(person))
    assert imported(room) == ({row: 1} if row else {})
    assert words in room.said
    assert words or "atched" not in room.said


@pytest.mark.parametrize(
    ("people", "words"),
    [
        ([("Sam Lee", "", "slee@gmail.com")], r"could be Lee, Sam \(slee\) or Lee, Sam \(slee2\)"),
        ([("Ida Voss", "007", "roku@x.edu")], "Choose ivoss or roku@x.edu or nobody"),
        ([("Ida Voss", "8", "ida@x.edu")], "Choose ivoss or roku@x.edu or nobody"),
        (
            [("Ida Voss", "7", "a@x.edu"), ("Noor Hale", "7", "b@x.edu")],
            "one of submission_1 and submission_2",
        ),
    ],
)
def test_a_doubtful_match_stops_the_run_until_staff_answer(people, words, room):
    with pytest.raises(CvgradeError, match=words):
        room.add("c", export(*people))
    assert not (room.out / "final_grades.csv").exists()
    rows = room.sheet("people.csv")
    room.save(
        "people.csv",
        [{**row, "student": who} for row, who in zip(rows, ["slee2", "12"], strict=False)],
    )
    room.grade("c")
    assert imported(room) == dict(zip(["14", "12"], range(1, len(people) + 1), strict=False))
    assert list(room.column("name").values()) == [each[0] for each in people]


def test_plain_files_match_by_their_names(room):
    room.add(
        "c",
        {"ivoss.ipynb": work(1), "ren_oku.ipynb": work(2), "9.ipynb": work(3), "14.ipynb": work(4)},
    )
    assert imported(room) == {"11": 1, "12": 2, "13": 3}
    room.type("people.csv", "submission,student\n14,slee2")
    room.grade()
    assert (imported(room)["14"], room.column("name")["14"]) == (4, "slee2")


def test_the_gradebooks_ids_can_be_typed_for_a_canvas_download(room):
    room.override('"Voss, Ida",sharpen,4,x', "8,total,2,y")
    room.add(
        "c",
        {
            "vossida_11_900_a.ipynb": work(1),
            "okuren_12_901_a.ipynb": work(9),
            "leesam_99_902_a.ipynb": work(9),
        },
    )
    assert imported(room) == {"11": 5, "12": 2}
    assert "Gradebook: Canvas, 4 students. Column: Chapter 10 (5)." in room.said
    assert "look like groups" not in room.said
    room.download("mail", {"ivoss.ipynb": work(10)})
    with pytest.raises(CvgradeError, match="one of vossida_11_900_a and ivoss"):
        room.grade("mail")
    room.type("people.csv", "submission,student\nivoss.ipynb,007")
    room.grade("mail")
    assert imported(room) == {"11": 14, "12": 2}


def test_each_member_of_a_canvas_group_gets_its_grade(room):
    room.add("c", {"red_1_11_900_a.ipynb": work(20, "A."), "blue_1_13_901_a.ipynb": work(0)})
    assert imported(room) == {"11": 20, "13": 0}
    assert "only one member of each has the grade: red_1, blue_1" in room.said
    room.mark("red_1_11_900_a", 2)
    groups = "name,canvas_user_id,group_name\nIda Voss,11,Red_1\nRen Oku,12.0,Red_1\nSam Lee,13,blue_1\nSam Lee,14,\nX,15,Red 1"
    room.type("groups.csv", groups)
    room.grade()
    assert imported(room) == {"11": 22, "12": 22, "13": 0}
    assert "named after these groups: Red 1." in room.said
    room.add("d", {"red_1_12_950_a.ipynb": work(10, "A.")})  # another member stands for it now
    assert imported(room) == {"11": 12, "12": 12, "13": 0}
    assert len(room.finals) == 2


def test_a_group_of_another_platform_gets_its_grade(room):
    room.type("groups.csv", "group_name,login_id,user_id\nRed,ivoss,\nRed,,8\n")
    room.add("c", {"red.ipynb": work(5)})
    assert imported(room) == {"11": 5, "12": 5}
    room.type("groups.csv", "group_name,name\nRed,Ida\n")
    with pytest.raises(CvgradeError, match="row 2: it needs"):
        room.grade()


def test_no_score_and_no_excusal_is_overwritten(room):
    room.type(
        "gradebook.csv",
        CANVAS.replace("ivoss,A,", "ivoss,A,EX")
        .replace("edu,A,", "edu,A,3.00")
        .replace("slee,A,", "slee,A,8.33"),
    )
    room.override("9,total,8.3333,x")
    room.add("c", {"ivoss.ipynb": work(1), "8.ipynb": work(2), "9.ipynb": work(3)})
    room.failing = True
    room.add("d", {"slee2.ipynb": work(4)})
    assert imported(room) == {"12": 2, "13": 8.33}
    assert room.summary.canvas_notices == [
        "The import will replace 1 other scores in Chapter 10 (5).",
        "Excused, so left as it is: Voss, Ida.",
        "No score yet, so left out: Lee, Sam.",
    ]
    (room.out / "gradebook.csv").unlink()
    room.grade()
    assert "canvas_import.csv is from an earlier run" in room.said


@pytest.mark.parametrize(
    ("title", "points", "mark", "is_chosen"),
    [
        ("Chapter 10", "24.00", "5", True),
        ("HW3: Convolution", "100", "", True),
        ("Ch. 10 programming assignment", "1,000.00", "", True),
        ("Convolution and friends", "24", "", True),
        ("Convolution and friends", "24", "5", False),
        ("Convolution and friends", "10", "", False),
        ("Chapter 10 Reading Quiz", "24", "", False),
        ("Chapter 10 Reading Quiz", "5", "5", False),
        ("Convolution", "5", "5", False),
    ],
)
def test_a_column_is_chosen_only_if_it_is_plainly_the_chapters(
    title, points, mark, is_chosen, room
):
    room.type(
        "gradebook.csv",
        f'{HEADER},Chapter 100 (3),{title} (4),Homework 4 (10)\nPoints Possible,,,,,1,"{points}",24\n{PEOPLE[0]},,{mark},',
    )
    room.download("c", {"ivoss.ipynb": work(1)})
    if not is_chosen:
        with pytest.raises(
            CvgradeError,
            match=rf"--column.* {title} \(4\) \[out of {points}, {len(mark)} marked\], Chapter 100",
        ):
            room.grade("c")
        with pytest.raises(CvgradeError, match="--column"):
            room.grade("c", canvas_column="Homework")
        room.grade("c", canvas_column="homework 4")
    room.grade("c")
    assert (
        room.sheet("canvas_import.csv")[1][f"{title} (4)" if is_chosen else "Homework 4 (10)"]
        == "1.0"
    )
    assert ("these scores are out of 24" in room.said) == (
        is_chosen and not points.startswith("24")
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEADER},Chapter 10 (4),ch10 (5)", "--column"),
        ("Identifier,Grade,Grade", "two columns"),
        ("Name,Score", "is not a gradebook"),
    ],
)
def test_an_unclear_gradebook_is_refused(text, words, room):
    room.type("gradebook.csv", text)
    with pytest.raises(CvgradeError, match=words):
        room.add("c", {"a.ipynb": work(1)})


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,000.00", 1000),
        ("1.000,50", 1000.5),
        ("24,5", 24.5),
        ("1,000", 1000),
        ("24.00000", 24),
        ("7", 7),
        ("", None),
        ("N/A", None),
    ],
)
def test_numbers_are_read_in_any_locale(text, number):
    assert as_number(text) == number


BB = "HW_{}_attempt_2027-02-01-03-00-00{}".format
WORKSHEET = (
    "Identifier,Full name,Group,Grade,Maximum Grade,Last modified (submission),Last modified (grade),Feedback comments\n"
    'Participant 41,Ida Voss,,,24.00,"Monday, 1 February 2027, 3:00 AM",-,Good\n'
    "Participant 5,Ida Voss,,,24.00,-,-,\nParticipant 43,Ren Oku,Red,,24.00,-,-,\nParticipant 44,Sam Lee,Red,,24.00,-,-,\n"
)
IMPORTS = {
    "canvas": (
        "LastName,FirstName,ID,SIS Login ID,Section,Chapter 10 (5)\n,,,,,Manual Posting\n    Points Possible,,,,,24.00\nVoss,Ida,11,iv,A,\nStudent,Test,12,,A,",
        {"vossida_11_900_a.ipynb": work(10), "studenttest_12_901_a.ipynb": work(1)},
        f'{HEADER},Chapter 10 (5)\nPoints Possible,,,,,24.0\n"Voss, Ida",11,,iv,A,10.0\n',
    ),
    "blackboard": (
        '"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Chapter 10 [Total Pts: 24 Score] |77"\nVoss\tIda\tIV\t7\tNeeds Grading\nVoss\tIda\tiv2\t\t\n',
        {BB("iv", "_a.ipynb"): work(10), BB("iv3", "_a.ipynb"): work(1), BB("iv3", ".txt"): b"Name: Ida Voss (iv3)"},
        "Last Name,First Name,Username,Chapter 10 [Total Pts: 24 Score] |77\nVoss,Ida,IV,9.0\n",
    ),
    "moodle": (
        WORKSHEET,
        {"Ida Voss_41_assignsubmission_file_a.ipynb": work(10), "Red_6_assignsubmission_file_a.ipynb": work(3), "Blue_5_assignsubmission_file_a.ipynb": work(1)},
        "Identifier,Full name,Last modified (grade),Grade\nParticipant 41,Ida Voss,-,9.0\nParticipant 43,Ren Oku,-,3.0\nParticipant 44,Sam Lee,-,3.0\n",
    ),
    "brightspace": (
        "OrgDefinedId,Username,Last Name,First Name,Chapter 10 Points Grade <Numeric MaxPoints:24 Weight:5>,End-of-Line Indicator\n#007,#iv,Voss,Ida,,#\n#8,#ro,Oku,Ren,,#\n#51,#sl,Lee,Sam,,#",
        {"51-8 - Ida Voss - Feb 1, 2027 300 AM/a.ipynb": work(10), "52-8 - ro Ren Oku - Jan 1, 2027 300 AM/a.ipynb": work(3)},
        "OrgDefinedId,Username,Chapter 10 Points Grade <Numeric MaxPoints:24 Weight:5>,End-of-Line Indicator\n#007,#iv,9.0,#\n#8,#ro,3.0,#\n",
    ),
}  # fmt: skip


@pytest.mark.parametrize("lms", IMPORTS)
def test_each_lms_gets_its_own_import(lms, room):
    gradebook, files, expected = IMPORTS[lms]
    (room.out / "gradebook.csv").write_text(gradebook, "utf-16")
    room.type("late_policy.yaml", POLICY)
    room.add("c.zip", files)
    assert (room.out / f"{lms}_import.csv").read_text() == expected
    assert "out of" not in room.said


def test_a_downloads_clock_is_checked_against_the_policy(room):
    (room.out / "gradebook.csv").unlink()
    room.type("late_policy.yaml", POLICY.replace("UTC", "America/New_York"))
    receipt = "Name: Ida Voss (iv)\nDate Submitted: Monday, February 1, 2027 3:00:00 AM {}\n".format
    assert room.add(
        "c", {BB("iv", "_a.ipynb"): work(10), BB("iv", ".txt"): receipt("EST").encode()}
    ) == {"iv": 9}
    assert "were read as America/New_York" in room.said
    with pytest.raises(CvgradeError, match="download_timezone"):
        room.add("c", {BB("iv", "_a.ipynb"): work(10), BB("iv", ".txt"): receipt("GMT").encode()})
    room.type(
        "late_policy.yaml",
        POLICY.replace("UTC", "America/New_York") + "download_timezone: Europe/Lisbon",
    )
    assert room.grade("c") == {"iv": 10}
    room.type("late_policy.yaml", POLICY)
    assert room.grade("c") == {"iv": 9}


def test_a_doubt_about_one_member_leaves_the_rest_of_the_group_alone(room):
    room.type("groups.csv", "group_name,login_id\nRed,slee\n")
    room.download(
        "c", gradescope((1, [("Sam Lee", "", "s@y.edu"), ("Ida Voss", "7", "")], TIME, work(3)))
    )
    with pytest.raises(CvgradeError):
        room.grade("c")
    (row,) = room.sheet("people.csv")
    room.save("people.csv", [{**row, "student": "slee2"}])
    room.grade("c")
    assert (row["submission"], imported(room)) == ("email:s@y.edu", {"11": 3, "14": 3})


def test_a_doubt_about_a_plain_file_names_the_file(room):
    with pytest.raises(CvgradeError, match=r"c/sam_lee\.ipynb \(sam_lee\) could be"):
        room.add("c", {"sam_lee.ipynb": work(1)})


def test_an_email_or_an_exact_id_decides(room):
    room.type(
        "gradebook.csv",
        "OrgDefinedId,Email,Chapter 10 Points Grade\n#07,a@x.edu,\n#7,b@x.edu,\n#9,c@x.edu,",
    )
    room.add("c", export(("A", "07", ""), ("C", "", "c@x.edu")))
    assert [row["OrgDefinedId"] for row in room.sheet("brightspace_import.csv")] == ["#07", "#9"]


def test_a_column_that_is_missing_or_doubled_is_pointed_out(room):
    room.download("c", {"red_11_900_a.ipynb": work(1)})
    with pytest.raises(CvgradeError, match="does not exist"):
        room.grade("c", gradebook=room.folder / "nowhere.csv")
    room.type("gradebook.csv", f"{HEADER},Chapter 10 (4),Chapter-10 (4)")
    with pytest.raises(CvgradeError, match="two columns"):
        room.grade("c", canvas_column="Chapter 10")
    room.type("gradebook.csv", f"{HEADER},Quiz (4)\n{PEOPLE[0]},")
    room.grade("c", platform="canvas")
    first, second = room.summary.canvas_notices
    assert first.startswith("These look like groups")
    assert "will offer to create 'ch10 Convolution'" in second


def test_only_a_differing_score_is_said_to_be_replaced(room):
    room.add("c", {"ivoss.ipynb": work(1)})
    assert "replace" not in room.said


def test_a_moodle_worksheet_without_groups_has_none(room):
    room.type("gradebook.csv", WORKSHEET)
    room.add("c", {"Red_6_assignsubmission_file_a.ipynb": work(3)}, canvas_column="anything")
    assert list(room.column("name").values()) == ["Ren Oku; Sam Lee"]
    assert "No submission is named" not in room.said


def test_write_import_stops_at_a_doubt_too(room):
    path = room.out / "gradebook.csv"
    path.rename(room.folder / "g.csv")
    room.add("c", {"sam_lee.ipynb": work(1)})
    gradebook = read_gradebook(room.folder / "g.csv", CHAPTER, None)
    with pytest.raises(CvgradeError, match="could be"):
        write_import(room.out / "canvas_import.csv", gradebook, CHAPTER, room.summary.grades)


def test_a_doubt_about_a_stated_student_names_the_file(room):
    room.type("people.csv", "submission,student\na.ipynb,Sam Lee")
    with pytest.raises(CvgradeError, match=r"c/a\.ipynb \(Sam Lee\)"):
        room.add("c", {"a.ipynb": work(1)})
