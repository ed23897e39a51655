"""Each platform's download gives one entry a student, with the files under their own names."""

import io
import tarfile
import tracemalloc
from datetime import datetime, timezone

import pytest
from classes import CHAPTER, gradescope, work

from cvcourse.source.cells import Unreadable
from cvgrade import limits
from cvgrade.errors import CvgradeError
from cvgrade.files import write_tree, zip_tree
from cvgrade.intake.exports import find_downloads
from cvgrade.intake.metadata import read_metadata
from cvgrade.intake.people import Person, read_gradescope_metadata
from cvgrade.intake.platforms import Hints
from cvgrade.intake.upload import read_files

A, B, C = work(1), work(2), work(3)
USES_HELPER, HELPER = work(4, code="import mine"), b"def sharpen(): 0"


def tar(files, mode="w:gz"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(f"./{name}")
            entry.size = len(content or b"")
            if content is None:
                entry.type, entry.linkname = tarfile.SYMTYPE, "elsewhere"
            archive.addfile(entry, io.BytesIO(content or b""))
    return buffer.getvalue()


def found(tmp_path, files, name="class", holds="auto", **hints):
    path = tmp_path / name
    if "." in name:
        path.write_bytes(zip_tree(files) if name.endswith(".zip") else tar(files))
    else:
        write_tree(path, files)
    downloads = find_downloads([path], tmp_path / "out", holds, Hints(CHAPTER.assignment, **hints))
    return [entry for download in downloads for entry in download.entries]


def by_person(entries):
    assert len({each.origin for each in entries}) == len(entries)
    return {each.people[0].identity if each.people else each.file: each.read() for each in entries}


BB = "HW_10_{}_attempt_2027-01-{}-10-00-00{}".format
D2L = "{}-880 - Ida Voss - Jan {}, 2027 {}".format
DOWNLOADS = {
    "Blackboard": (
        {BB("s_1", 30, ".txt"): b"Name: Ida Voss (s_1)\r\n", BB("s_1", 30, "_ch10.ipynb"): A, BB("s_1", "09", "_old.ipynb"): B,
         BB("s_2", 30, "_ch10.ipynb"): USES_HELPER, BB("s_2", 30, "_mine.py"): HELPER, BB("s_3", 30, ".txt"): b""},
        {"blackboard:s_1": {"ch10.ipynb": A}, "blackboard:s_2": {"ch10.ipynb": USES_HELPER, "mine.py": HELPER}, "blackboard:s_3": {}},
    ),
    "Moodle, flat": (
        {"Ida Voss_41_assignsubmission_file_ch10.ipynb": A, "Ida Voss_42_assignsubmission_file_a_b.ipynb": B,
         "Ida Voss_42_assignsubmission_file_mine.py": HELPER, "Ida Voss_42_assignsubmission_onlinetext_onlinetext.html": b"hi"},
        {"moodle:41": {"ch10.ipynb": A}, "moodle:42": {"a_b.ipynb": B, "mine.py": HELPER}},
    ),
    "Moodle, in folders": (
        {"Ida_41_assignsubmission_file_/ch10.ipynb": A, "Ida_41_assignsubmission_file_/lib/x.py": HELPER,
         "Red_5_assignsubmission_file/ch10.ipynb": B, "Ren_5_assignsubmission_file/ch10.ipynb": C, "Default group_assignsubmission_file/a.ipynb": A},
        {"moodle:41": {"ch10.ipynb": A, "lib/x.py": HELPER}, "moodle:5 Red": {"ch10.ipynb": B}, "moodle:5 Ren": {"ch10.ipynb": C},
         "moodle: Default group": {"a.ipynb": A}},
    ),
    "Moodle, one student": ({"Ida_41_assignsubmission_file/ch10.ipynb": A}, {"moodle:41": {"ch10.ipynb": A}}),
    "Brightspace": (
        {"index.html": b"", D2L(51, 9, "1102 PM/a.ipynb"): A, D2L(51, 10, "1205 AM/b.ipynb"): B, D2L(51, 10, "901 AM/c.ipynb"): C,
         D2L(52, 9, "100 PM - my - work.ipynb"): A, D2L(52, 9, "100 PM - mine.py"): HELPER},
        {"brightspace:51-880": {"c.ipynb": C}, "brightspace:52-880": {"my - work.ipynb": A, "mine.py": HELPER}},
    ),
    "GitHub Classroom, by name": (
        {"hw-3-submissions/hw-3-ida/ch10.ipynb": A, "hw-3-submissions/hw-3-ren-o/ch10.ipynb": B},
        {"github:hw-3-ida": {"ch10.ipynb": A}, "github:hw-3-ren-o": {"ch10.ipynb": B}},
    ),
    "GitHub Classroom, by .git": (
        {"ida/ch10.ipynb": A, "ida/.git/HEAD": b"", "ren/ch10.ipynb": B, "ren/.git/HEAD": b""},
        {"github:ida": {"ch10.ipynb": A}, "github:ren": {"ch10.ipynb": B}},
    ),
    "Canvas groups": (
        {"red_1_501_900_ch10.ipynb": A, "blue_1_502_901_ch10.ipynb": B, "team_2_LATE_503_902_ch10.ipynb": C, "the_a_team_504_903_x.ipynb": A,
         "voss_505_904_700123_hw.ipynb": B, "g_7_506_905_a.ipynb": C, "y_2027_507_906_a.ipynb": A, "y_2027_507_907_mine.py": HELPER},
        {"canvas:501": {"ch10.ipynb": A}, "canvas:502": {"ch10.ipynb": B}, "canvas:503": {"ch10.ipynb": C}, "canvas:504": {"x.ipynb": A},
         "canvas:505": {"700123_hw.ipynb": B}, "canvas:506": {"a.ipynb": C}, "canvas:507": {"a.ipynb": A, "mine.py": HELPER}},
    ),
    "Canvas, uploaded again": (
        {"ida_11_999_ch10.ipynb": A, "ida_11_1000_ch10-1.ipynb": B, "ren_12_901_2027_hw.ipynb": C, "notes.txt": b""},
        {"canvas:11": {"ch10.ipynb": B}, "canvas:12": {"2027_hw.ipynb": C}, "notes.txt": {"notes.txt": b""}},
    ),
    "Canvas, with a name from Blackboard": (
        {"ida_11_900_a.ipynb": A, f"ren_12_901_{BB('ida', 30, '_a.ipynb')}": B},
        {"canvas:11": {"a.ipynb": A}, "canvas:12": {BB("ida", 30, "_a.ipynb"): B}},
    ),
    "wrapped twice": ({"a/b/ida_11_900_x.ipynb": A, "a/b/ren_12_901_x.ipynb": B}, {"canvas:11": {"x.ipynb": A}, "canvas:12": {"x.ipynb": B}}),
}  # fmt: skip


@pytest.mark.parametrize("name", ["class", "class.zip", "class.tar.gz"])
@pytest.mark.parametrize("kind", DOWNLOADS)
def test_a_download_gives_one_entry_a_student(kind, name, tmp_path):
    files, expected = DOWNLOADS[kind]
    assert by_person(found(tmp_path, files, name)) == expected


@pytest.mark.parametrize("kind", ["Blackboard", "Moodle, in folders", "Canvas groups"])
def test_a_shells_star_reads_as_the_folder_does(kind, tmp_path):
    files, expected = DOWNLOADS[kind]
    write_tree(tmp_path / "c", files)
    paths = sorted((tmp_path / "c").iterdir())
    (download,) = find_downloads(paths * 2, tmp_path / "out", "auto", Hints(CHAPTER.assignment))
    assert by_person(download.entries) == expected


def test_names_and_times_come_from_the_download(tmp_path):
    ida = found(tmp_path, DOWNLOADS["Blackboard"][0])[0]
    assert (ida.stem, ida.people[0].name, ida.submitted_at) == (
        "s_1",
        "Ida Voss",
        datetime(2027, 1, 30, 10),
    )
    assert ida.earlier == (datetime(2027, 1, 9, 10),)
    files = {
        D2L(51, 31, "1202 AM/a.ipynb"): A,
        "52-880 - Ren - 31 January, 2027 2302/a.ipynb": A,
        "53-880 - Sam - 31 janvier 2027 23h02/a.ipynb": A,
    }
    times = [each.submitted_at for each in found(tmp_path, files, "b")]
    assert times == [datetime(2027, 1, 31, 0, 2), datetime(2027, 1, 31, 23, 2), None]
    with pytest.raises(CvgradeError, match="latest attempt is not known"):
        found(tmp_path, {"53-880 - Sam - 30 janvier 2027 23h02/a.ipynb": A}, "b")


def test_github_classrooms_list_gives_ids_and_times(tmp_path):
    listed = b"github_username,roster_identifier,student_repository_name,submission_timestamp\niv,7,hw-red,2027-02-01 04:00:00 UTC\nro,8,hw-red,\n"
    (entry,) = found(tmp_path, {"grades.csv": listed, "hw-red/ch10.ipynb": A})
    assert [(each.name, each.stated) for each in entry.people] == [("iv", "7"), ("ro", "8")]
    assert entry.people[0].identity != entry.people[1].identity
    assert entry.submitted_at == datetime(2027, 2, 1, 4, tzinfo=timezone.utc)


@pytest.mark.parametrize(
    ("first", "second", "files", "day"),
    [
        ({"a.ipynb": USES_HELPER}, {"mine.py": HELPER}, ["a.ipynb", "mine.py"], 10),
        (
            {"mine.py": HELPER, "other.py": b""},
            {"a.ipynb": USES_HELPER},
            ["a.ipynb", "mine.py"],
            10,
        ),
        ({"a.ipynb": A}, {"essay.pdf": b"%PDF"}, ["a.ipynb", "essay.pdf"], 9),
        ({"a.ipynb": A}, {"b.py": HELPER}, ["b.py"], 10),
        ({"a.ipynb": A}, {"b.ipynb": b"{"}, ["b.ipynb"], 10),
    ],
)
def test_a_later_attempt_may_only_add_a_file(first, second, files, day, tmp_path):
    attempts = {
        D2L(51, n, f"100 PM/{name}"): content
        for n, each in [(9, first), (10, second)]
        for name, content in each.items()
    }
    (entry,) = found(tmp_path, attempts)
    assert (sorted(entry.read()), entry.submitted_at.day) == (files, day)


def test_a_known_id_settles_a_name_with_two_readings(tmp_path):
    files = {"red_1_501_900_a.ipynb": A, BB("van_dyke", 30, "_a.ipynb"): A}
    known = {"canvas:1": {"Red"}, "blackboard:van_dyke": {"V"}}
    assert set(by_person(found(tmp_path, files, known=known))) == {
        "canvas:1",
        "blackboard:van_dyke",
    }
    known = {"canvas:501": {"Voss, Ida"}, "canvas:2027": {"Oku, Ren"}}
    files = {"y_2027_501_900_a.ipynb": A, "sam_502_901_a.ipynb": A}
    assert set(by_person(found(tmp_path, files, "b", known=known))) == {"canvas:501", "canvas:502"}


@pytest.mark.parametrize(
    "names",
    [
        ["hw_10_700123_ida.ipynb", "hw_10_700124_ren.ipynb"],
        ["hw_10_700123_ch10.ipynb", "hw_10_700124_ch10.ipynb"],
        ["hw_10_700123_ida.ipynb", "hw_10_700124_ren.zip"],
        ["hw_10_700123_ida.ipynb", "HW_10_700124_ren.ipynb", "hw_10_700125_sam.ipynb"],
        ["ida_10_700123_hw.ipynb", "ren_10_700124_hw.ipynb"],
        ["ida_7_2027_hw.ipynb", "ren_8_2027_hw.ipynb"],
        ["s_1_700123_ida.ipynb", "s_1_700124_ren.ipynb", "s_2_700125_sam.ipynb"],
        ["ida_11_900_a.ipynb", "ren.ipynb"],
    ],
)
def test_names_that_only_look_like_canvass_are_a_file_each(names, tmp_path):
    files = {name: zip_tree({"a.ipynb": B}) if name.endswith("zip") else A for name in names}
    assert sorted(by_person(found(tmp_path, files))) == sorted(names)


def test_staff_say_whether_doubtful_names_are_canvass(tmp_path):
    files = {"mon_1_700123_ida.ipynb": A, "mon_1_700124_ren.ipynb": B, "tue_2_700125_sam.ipynb": C}
    with pytest.raises(CvgradeError, match="--platform canvas"):
        found(tmp_path, files)
    assert [len(found(tmp_path, files, platform=each)) for each in ("canvas", "none")] == [2, 3]
    with pytest.raises(CvgradeError, match="that id is Oku, Ren's"):
        found(tmp_path, {"ida_10_2027_hw.ipynb": A}, "b", known={"canvas:10": {"Oku, Ren"}})


@pytest.mark.parametrize(
    ("name", "files", "count"),
    [
        ("x.zip", {"ida.ipynb": A, "ren.ipynb": B, "ch10.ipynb": C}, None),
        ("x.zip", {"ida.ipynb": A, "ch10.ipynb": C}, None),
        ("x.zip", {"ch10.ipynb": A, "ch10 (1).ipynb": B, "ch10 (2).ipynb": C}, None),
        ("x.zip", {"ida.ipynb": A, "ren.ipynb": b"{", "sam.ipynb": b""}, None),
        ("x.zip", {"ch10.ipynb": A, "ch10-Copy1.ipynb": B, "ch10_old.ipynb": C}, 1),
        ("x.zip", {"work.ipynb": USES_HELPER, "mine.py": HELPER}, 1),
        ("x.zip", {"h/a.ipynb": A, "h/b.ipynb": B, "h/public/cases.bin": b""}, 1),
        ("x.tgz", {"ch10.ipynb": A}, 1),
        ("x.tgz", {"c/ida.ipynb": A, "c/ren.ipynb": B}, 2),
        ("x", {"ch10.ipynb": USES_HELPER, "mine.py": HELPER, "README.md": b""}, 1),
        ("x", {"ch10.ipynb": A, "ren.py": HELPER}, 2),
        ("x", {"ch10.ipynb": A, "ren/ch10.ipynb": B}, 2),
        ("x", {"ch10.ipynb": A, "ren.ipynb": b"{"}, 2),
        ("x", {"ida/a.zip": b"", "ida/b.zip": b""}, 1),
        ("x", {"all.zip": zip_tree(DOWNLOADS["Moodle, flat"][0])}, 2),
    ],
)
def test_one_submission_is_told_from_many_or_staff_are_asked(name, files, count, tmp_path):
    if count is None:
        with pytest.raises(CvgradeError, match="--holds many"):
            found(tmp_path, files, name)
        assert [len(found(tmp_path, files, name, holds)) for holds in ("one", "many")] == [
            1,
            len(files),
        ]
    else:
        assert len(found(tmp_path, files, name)) == count


@pytest.mark.parametrize(
    "files",
    [
        {"monday/ida.ipynb": A, "monday/ren.ipynb": B, "monday/sam.ipynb": C},
        {"monday.zip": zip_tree(DOWNLOADS["Moodle, flat"][0])},
    ],
)
def test_a_section_is_not_graded_as_one_student(files, tmp_path):
    with pytest.raises(CvgradeError, match=r"monday.* several students"):
        found(tmp_path, {**files, "late.ipynb": A})


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:bz2", "w:xz"])
def test_a_tar_is_read_without_its_links_or_litter(mode):
    content = tar({"hw/a.ipynb": A, "../up.py": B, "link.py": None, "hw/._a.ipynb": b""}, mode)
    assert read_files({"a.tar-1.gz": lambda count: content}) == {
        "a.tar-1.gz/hw/a.ipynb": A,
        "a.tar-1.gz/up.py": B,
    }


def test_a_tar_cannot_unpack_without_bound(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50_000)
    with pytest.raises(Unreadable, match="unpacks to over"):
        read_files({"a.tgz": lambda count: tar({"a.ipynb": bytes(100_000)})})
    assert read_files({"a.tgz": lambda count: b"\x1f\x8bjunk"}) == {"a.tgz": b"\x1f\x8bjunk"}


def test_a_folder_that_the_metadata_omits_is_flagged(tmp_path):
    files = {
        **gradescope((1, [("Ida", "7", "")], "2027-01-31 10:00", A)),
        "submission_2/a.ipynb": B,
    }
    assert [bool(each.notes) for each in found(tmp_path, files)] == [False, True]


RECORD = "submission_{}:\n  :submitters:\n  - :name: Zoë\n    :sid: 007\n  :history:\n{}  :created_at: 2027-02-01 04:00:00.000000000 Z\n"


@pytest.mark.parametrize(
    "history",
    ["  - :output: " + "x" * 2**22 + "\n", ("  - " + "x" * 1000 + "\n") * 2**12],
    ids=["wide", "long"],
)
def test_metadata_is_read_in_memory_that_ignores_its_history(history, tmp_path):
    path = tmp_path / "metadata.yml"
    path.write_text("".join(RECORD.format(number, history) for number in range(3)), "utf-8")
    tracemalloc.start()
    records = read_metadata(lambda: path.open("rb"), "here")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert records["submission_2"] == (
        [("Zoë", "007", "")],
        datetime(2027, 2, 1, 4, tzinfo=timezone.utc),
    )
    assert peak < 2**20


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_alias_may_point_into_the_history(encoding):
    text = (
        RECORD.format(1, "  - :submitters: &1\n    - :name: Ren\n")
        + "...\nsubmission_2:\n  :submitters: *1\n"
    )
    records = read_gradescope_metadata(text.replace("\n", "\r\n").encode(encoding), "here")
    assert [people for people, _ in records.values()] == [(Person("Zoë", "007"),), (Person("Ren"),)]


@pytest.mark.parametrize("text", ["", "a: *1", "a: [", "- 1", "a:\n  :created_at: soon"])
def test_metadata_that_is_not_gradescopes_is_refused(text):
    with pytest.raises(CvgradeError, match="here is not as Gradescope writes it"):
        read_gradescope_metadata(text.encode(), "here")
