from datetime import datetime, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from cvgrade.classroom.lateness import read_deadline, read_policy
from cvgrade.classroom.marks import read_marks, read_overrides
from cvgrade.classroom.roster import Roster

from cvgrade.errors import CvgradeError
from cvgrade.intake.exports import Entry
from cvgrade.intake.people import Person

PLAIN = "question,submission,mark,comment\nwhy,zoë,1.5,très bien\n"
NEW_YORK = ZoneInfo("America/New_York")


def roster():
    return Roster({key: Entry(key, key, key, {}, (Person("Same Name"),)) for key in ("zoë", "b")})


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace("1.5", "1.5E+00").encode(),
        PLAIN.encode() + b"why,b,,\xff",
        PLAIN.replace("1.5", '"1,5"').encode(),
        PLAIN.replace("ë", "e\u0308").encode(),
        ("sep=;\n" + PLAIN.replace(",", ";").replace(".", ",")).encode(),
        "Marks\n\n Mark ,QUESTION,Submission,Comment,,\n,,,\n1.50 ,Why, Zoë,très bien,,\n\n".encode(),
    ],
    ids=range(12),
)
def test_a_sheet_reads_the_same_however_it_was_saved(content, tmp_path):
    (tmp_path / "marks.csv").write_bytes(content)
    mark = read_marks(tmp_path, roster(), {"why": 2})["zoë"]["why"]
    assert (mark.points, mark.comment) == (1.5, "très bien")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("b,why,good,r", "row 2: the score is 'good'"),
        ("b,why,3,r", "row 2: the score is 3, but the most is 2"),
        ("b,why,nan,r", "row 2: the score is 'nan'"),
        ("b,why,1,5,r", "row 2: there are more cells than columns"),
        ("b,why,1,", "row 2: the reason is blank"),
        ("b,what,1,r", "row 2: there is no question 'what'"),
        ("Same Name,why,1,r", "row 2: 'Same Name' could be b or zoë"),
        ("b,why,1,r\n\nb,why,2,r", "row 4: b has two overrides"),
        ('b,why,1,"never closed\nzoë,why,1,r', "row 2"),
    ],
)
def test_a_faulty_row_is_named_with_its_cause(row, words, tmp_path):
    (tmp_path / "overrides.csv").write_text(f"student,question,score,reason\n{row}\n")
    with pytest.raises(CvgradeError, match=words):
        read_overrides(tmp_path, roster(), {"why": 2})


def test_a_code_page_that_could_be_several_is_refused(tmp_path):
    (tmp_path / "marks.csv").write_bytes(
        "question,submission,mark,comment\nwhy,b,1,верно".encode("cp1251")
    )
    with pytest.raises(CvgradeError, match=r"line 2 .* UTF-8"):
        read_marks(tmp_path, roster(), {"why": 2})


def test_an_unquoted_decimal_comma_is_not_read_as_a_comment(tmp_path):
    (tmp_path / "marks.csv").write_text("question,submission,mark,comment\nwhy,b,1,5\n")
    with pytest.raises(CvgradeError, match="row 2"):
        read_marks(tmp_path, roster(), {"why": 2})


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-31",
        "2027-01-31 23:59",
        "1/31/2027 11:59 PM",
        "31/01/2027",
        "31.01.2027 23:59",
        "Jan 31, 2027",
        "2027-02-01T04:59Z",
        "1/31/27 23:59",
    ],
)
def test_a_deadline_reads_the_same_however_it_is_written(text):
    assert read_deadline(text, NEW_YORK, "here") == datetime(
        2027, 2, 1, 4, 59, 59, 999_999, timezone.utc
    )


@pytest.mark.parametrize(
    "text", ["01/02/2027", "Friday", "2027-02", "2027-02-30", "46418", "2027-01-31 23:59 EST", ""]
)
def test_an_unclear_deadline_is_refused(text):
    with pytest.raises(CvgradeError, match="here"):
        read_deadline(text, NEW_YORK, "here")


@pytest.mark.parametrize(
    ("time", "days"),
    [("02-01T00:14:59", 0), ("02-01T00:15:01", 1), ("02-02T00:15:01", 2), ("03-01T00:00:00", 28)],
)
def test_days_late_count_from_the_end_of_the_grace(time, days, tmp_path):
    policy = read_policy(
        Path(__file__).with_name("samples") / "late_policy.yaml", tmp_path, roster()
    )
    assert policy.days_late("b", datetime.fromisoformat(f"2027-{time}-05:00")) == days
    assert policy.share_lost(days) == min(days / 10, 0.5)
