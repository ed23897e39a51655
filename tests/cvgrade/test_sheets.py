from datetime import datetime, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from cvgrade.classroom.decisions.lateness import read_deadline, read_policy
from cvgrade.classroom.decisions.marks import Mark, add_blank_marks, read_marks, read_overrides
from cvgrade.classroom.identity.roster import Roster
from cvgrade.errors import CvgradeError
from cvgrade.intake.dates import read_date
from cvgrade.intake.entry import Entry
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
        (",why,1,r", "row 2: the student is blank"),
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


@pytest.mark.parametrize(
    ("text", "order", "utc"),
    [
        ("2027-01-31 23:59 UTC-5", None, "02-01 04:59:59"),
        ("2027-01-31 23:59 GMT+5:30", None, "01-31 18:29:59"),
        ("2027-01-31 23:59:00 -0800", None, "02-01 07:59:00"),
        ("2027/01/31 23:59 UTC", None, "01-31 23:59:59"),
        ("Sunday, 31 January 2027, 5pm", None, "01-31 22:00:59"),
        ("31-Jan-27 12:30 a.m.", None, "01-31 05:30:59"),
        ("Sept 1st 2027 at 12:00 PM", None, "09-01 16:00:59"),
        ("2/4/2027 1:00 AM", "month-first", "02-04 06:00:59"),
        ("2/4/2027 1:00", "day-first", "04-02 05:00:59"),
        ("2.4.2027 1:00", None, "04-02 05:00:59"),
        ("2/2/2027 1:00", None, "02-02 06:00:59"),
        ("12/13/2027 1:00", None, "12-13 06:00:59"),
        ("2027-11-07 01:30", None, "11-07 06:30:59"),  # which comes twice
        ("2027-03-14 02:30", None, "03-14 07:30:59"),  # which never comes
    ],
)
def test_a_deadline_is_the_moment_that_a_person_means(text, order, utc):
    assert f"{read_deadline(text, NEW_YORK, 'here', order):%Y-%m-%d %H:%M:%S}" == f"2027-{utc}"


@pytest.mark.parametrize(
    ("text", "order", "words"),
    [
        ("2027-01-31 11:59 PM PST", None, "abbreviation.*23:59.$"),
        ("2027-01-31 11:59 pm pst", None, "abbreviation"),
        ("2027-01-31 23:59 EST-5", None, "not a date with a year"),
        ("12/4/2027", None, "date_order: month-first"),
        ("31/1/2027", "month-first", "date_order says, month-first"),
        ("27-01-31", None, "not a date"),
        ("2027-01-31 13:00 PM", None, "24-hour"),
        ("2027-01-31 0:30 PM", None, "24-hour"),
        ("Friday 31 January 2027", None, "day of the week"),
        ("31 Mai 2027", None, "no month"),
    ],
)
def test_a_deadline_is_never_guessed(text, order, words):
    with pytest.raises(CvgradeError, match=words):
        read_deadline(text, NEW_YORK, "here", order)


def test_a_date_that_is_no_deadline_starts_when_it_says():
    assert read_date("2027-01-31") == datetime(2027, 1, 31)


def policy(tmp_path, people=None, **changes):
    keys = {"due": "2027-01-31", "timezone": "UTC", "percent_per_day": 60, **changes}
    (tmp_path / "p.yaml").write_text("\n".join(f"{key}: {value}" for key, value in keys.items()))
    return read_policy(tmp_path / "p.yaml", tmp_path, people or roster())


def test_by_default_there_is_no_grace_and_no_cap(tmp_path):
    assert policy(tmp_path).days_late("b", datetime(2027, 2, 1)) == 1
    assert policy(tmp_path).days_late("b", datetime(2027, 1, 1)) == 0
    assert (policy(tmp_path).share_lost(2), policy(tmp_path).spec.format) == (1, 1)
    assert (tmp_path / "extensions.csv").read_text() == "\ufeffstudent,due\n"


@pytest.mark.parametrize(
    ("key", "allowed", "refused"),
    [
        ("timezone", "Etc/GMT+0", "Etc/GMT-5"),
        ("download_timezone", "Asia/Tokyo", "Mars"),
        ("percent_per_day", 100, 101),
        ("percent_per_day", 0, -1),
        ("max_percent", 100, 101),
        ("max_percent", 0, -1),
        ("grace_minutes", 0, -1),
        ("grace_minutes", 10**6, 10**6 + 1),
        ("format", 1, 2),
    ],
)
def test_a_policys_values_are_checked(key, allowed, refused, tmp_path):
    assert getattr(policy(tmp_path, **{key: allowed}).spec, key) == allowed
    with pytest.raises(CvgradeError, match=str(refused)):
        policy(tmp_path, **{key: refused})


def test_an_extension_follows_the_date_order_and_is_questioned_if_odd(tmp_path):
    days = ["1/30/2027", "1/31/2027", "7/30/2027", "7/31/2027"]
    rows = "".join(f"b,{day}\n" for day in days)
    (tmp_path / "extensions.csv").write_text(f"student,due\n{rows}zoë,2/4/2027")
    people = roster()
    assert policy(tmp_path, people, date_order="month-first").extensions["zoë"].month == 2
    assert [each.partition(", row ")[2] for each in people.warnings] == [
        "2: 30 January 2027, 23:59 is before the deadline. Is that meant?",
        "5: 31 July 2027, 23:59 is long after the deadline. Is that meant?",
    ]


def test_the_new_sheets_open_in_excel(tmp_path):
    read_overrides(tmp_path, roster(), {})
    add_blank_marks(tmp_path, roster(), [])
    assert {path.read_text()[0] for path in tmp_path.iterdir()} == {"\ufeff"}


def test_of_two_answers_read_marks_gives_the_last(tmp_path):
    rows = "why,b,1,,id1\nwhy,b,0,,id3\nwhy,b,2,,id2"
    (tmp_path / "marks.csv").write_text(f"question,submission,mark,comment,answer_id\n{rows}")
    assert read_marks(tmp_path, roster(), {"why": 2}) == {"b": {"why": Mark(2, "", "id2")}}
