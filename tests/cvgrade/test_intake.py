import io
import json
import stat
import zipfile

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from support import CORRELATES, COURSE, FULL_MARKS, RIGHT, notebook

from cvcourse.source.cells import Cell, Unreadable, read_cells
from cvgrade import limits
from cvgrade.files import read_tree, write_tree, zip_tree
from cvgrade.intake.choose import choose
from cvgrade.intake.upload import read_files, read_upload
from cvgrade.intake.written import written_answers
from cvgrade.judge.grading import grade
from cvgrade.judge.result import COMPLETED, REJECTED

GOOD = notebook("# café", RIGHT)
TEXT = GOOD.decode()
STUBS = notebook(*COURSE.chapter("ch10").assignment.given)
OTHER = notebook("def fit_line_tls(points): pass", metadata={"cvgrade": {"chapter": "ch23"}})
PICTURE = {"output_type": "display_data", "data": {"image/png": "A" * 30_000_000}}
AS_VERSION_3 = {
    "nbformat": 3,
    "worksheets": [{"cells": [{"cell_type": "code", "input": RIGHT.splitlines(True)}]}],
}
AS_COLAB_SCRIPT = "# Commented out IPython magic.\n# %%time\n" + "".join(
    f"# {line}\n" for line in RIGHT.split("\n")
)

GRADABLE = {
    "renamed": lambda: {"my hw (1).IPYNB": GOOD},
    "no extension": lambda: {"download": GOOD},
    "saved as text": lambda: {"ch10.ipynb.txt": GOOD},
    "subfolder": lambda: {"a/b/ch10.ipynb": GOOD},
    "macOS zip": lambda: {
        "a.ZIP": zip_tree(
            {
                "hw/ch10.ipynb": GOOD,
                "__MACOSX/hw/._ch10.ipynb": b"\0\5",
                "hw/.ipynb_checkpoints/ch10-checkpoint.ipynb": notebook(CORRELATES),
            }
        )
    },
    "zip in a zip": lambda: {"a.zip": zip_tree({"b.zip": zip_tree({"ch10.ipynb": GOOD})})},
    "Windows zip": lambda: {
        "a.zip": zip_tree(
            {
                "hw\\ch10.ipynb": notebook("from mine import *", "sharpen = sharpen"),
                "hw\\mine.py": RIGHT.encode(),
            }
        )
    },
    "odd metadata": lambda: {
        "a.ipynb": notebook(
            {"id": "x", "cell_type": "code", "source": RIGHT},
            {"id": "x", "cell_type": "raw", "source": None},
            metadata={"kernelspec": {"name": "gone"}, "colab": {}},
        )
    },
    "nbformat 3": lambda: {"a.ipynb": json.dumps(AS_VERSION_3).encode()},
    **{
        name: lambda name=name: {"a.ipynb": TEXT.encode(name)}
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman")
    },
    **{
        name: lambda name=name, text=text: {
            "a.ipynb": notebook(f"# {text}", RIGHT).decode().encode(name)
        }
        for name, text in [
            ("cp932", "畳み込みの表"),
            ("cp950", "成功"),
            ("gbk", "卷积核"),
            ("cp1251", "свёртка"),
        ]
    },
    "CRLF": lambda: {"a.ipynb": notebook(RIGHT.replace("\n", "\r\n")).replace(b"\n", b"\r\n")},
    "script": lambda: {
        "a.py": ("%matplotlib inline\n" + RIGHT).replace("\n", "\r\n").encode("utf-16")
    },
    "Colab script": lambda: {"a.py": AS_COLAB_SCRIPT.encode()},
    "helper module": lambda: {
        "a.ipynb": notebook(RIGHT.replace("math.ceil", "tools.up"), "import tools"),
        "tools.py": "# é\nfrom math import ceil as up".encode("cp1252"),
    },
    "helper package": lambda: {
        "a.ipynb": notebook(RIGHT.replace("math.ceil", "up"), "from lib.tools import up"),
        "lib/tools.py": b"from math import ceil as up",
    },
    "huge outputs": lambda: {
        "a.ipynb": notebook({"cell_type": "code", "source": RIGHT, "outputs": [PICTURE]})
    },
    "several notebooks": lambda: {
        "ch10.ipynb": STUBS,
        "ch23.ipynb": OTHER,
        "mine.ipynb": GOOD,
        "bad.ipynb": b"{",
    },
}


def graded(bench, tmp_path, files):
    write_tree(tmp_path, files)
    result = grade(bench, lambda: read_upload(tmp_path))
    assert all((tmp_path / name).read_bytes() == content for name, content in files.items())
    return result


@pytest.mark.parametrize("name", GRADABLE)
def test_any_honest_file_earns_its_marks(name, bench, tmp_path):
    result = graded(bench, tmp_path, GRADABLE[name]())
    assert (result.status, result.score) == (COMPLETED, FULL_MARKS)


def test_the_chosen_notebook_is_named_and_a_rival_is_flagged(bench, tmp_path):
    result = graded(bench, tmp_path, {"ch10-Copy1.ipynb": notebook(CORRELATES), "ch10.ipynb": GOOD})
    assert "ch10.ipynb answers this chapter best" in result.messages[0]
    assert "ch10-Copy1.ipynb is another version" in result.for_staff[0]


def test_the_whole_handout_folder_is_graded_by_its_notebook(bench, built, tmp_path):
    result = graded(
        bench,
        tmp_path,
        {
            **read_tree(built("ch10") / "student"),
            "ch10.ipynb": notebook(RIGHT.partition("def sharpen")[0]),
        },
    )
    assert result.score == FULL_MARKS - 4


def nested(depth):
    return {"a.zip": zip_tree(nested(depth - 1))} if depth else {"a.ipynb": GOOD}


REFUSED = {
    "cut off": lambda: {"a.ipynb": GOOD[:500]},
    "is empty": lambda: {"a.ipynb": b" \n"},
    "is a PDF": lambda: {"a.pdf": b"%PDF-1.7 ..."},
    "web page": lambda: {"a.ipynb": b"<!DOCTYPE html><html>"},
    "is the notebook for ch23": lambda: {"a.ipynb": OTHER},
    "defines none": lambda: {"a.ipynb": notebook("x = 1")},
    "holds no cells": lambda: {"a.ipynb": b'{"cells": 3}'},
    "holds no notebook": dict,
    "damaged zip": lambda: {"a.zip": zip_tree({"a.ipynb": GOOD})[:200]},
    "Zips are nested": lambda: nested(limits.ZIP_NESTING + 1),
    "folders are nested": lambda: {"d/" * 25 + "a.ipynb": GOOD},
    "more than 2000 files": lambda: {"a.zip": zip_tree({f"{n}.txt": b"" for n in range(2001)})},
    "unpacks to over": lambda: {"a.zip": zip_tree({"a.ipynb": bytes(limits.UNPACKED_BYTES + 1)})},
    "upload is over": lambda: {"a.ipynb": bytes(limits.UPLOAD_BYTES + 1)},
    "too much saved output": lambda: {"a.ipynb": b'{"cells": [' + b"[]," * 3_000_000},
}


@pytest.mark.parametrize("words", REFUSED)
def test_an_ungradable_upload_is_told_why(words, bench, tmp_path):
    result = graded(bench, tmp_path, REFUSED[words]())
    assert (result.status, result.score) == (REJECTED, 0)
    assert words in result.messages[0]


def test_paths_and_links_cannot_escape(tmp_path):
    (tmp_path / "secret.py").write_text(RIGHT)
    upload = tmp_path / "upload"
    upload.mkdir()
    (upload / "link.py").symlink_to(tmp_path / "secret.py")
    (upload / "up").symlink_to(tmp_path)
    with zipfile.ZipFile(upload / "a.zip", "w") as archive:
        archive.writestr("../../out.py", "")
        archive.writestr("/abs.py", "")
        link = zipfile.ZipInfo("zipped_link.py")
        link.external_attr = (stat.S_IFLNK | 0o777) << 16
        archive.writestr(link, str(tmp_path / "secret.py"))
    assert set(read_upload(upload)) == {"a.zip/out.py", "a.zip/abs.py"}


def test_unbounded_compression_is_refused():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.ipynb", GOOD)
    with pytest.raises(Unreadable, match="unusual way"):
        read_files({"a.zip": lambda count: buffer.getvalue()})


@st.composite
def damaged(draw):
    name, content = draw(
        st.sampled_from(
            [("a.ipynb", GOOD), ("a.py", RIGHT.encode()), ("a.zip", zip_tree({"a.ipynb": GOOD}))]
        )
    )
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content = (
            content[:start]
            + draw(st.binary(max_size=6))
            + content[start + draw(st.integers(0, 40)) :]
        )
    return name, content


json_values = st.recursive(
    st.none()
    | st.integers()
    | st.text()
    | st.sampled_from(["code", RIGHT, "%%time", "%%writefile a.py"]),
    lambda inner: (
        st.lists(inner)
        | st.dictionaries(st.sampled_from(["cells", "worksheets", "source", "cell_type"]), inner)
    ),
)
ASSIGNMENT = COURSE.chapter("ch10").assignment


@seed(4)
@settings(max_examples=600, deadline=None, database=None)
@given(
    damaged() | json_values.map(lambda value: ("a.ipynb", json.dumps({"cells": value}).encode()))
)
def test_any_upload_is_read_or_refused_with_a_reason(upload):
    name, content = upload
    try:
        outcome = set(choose(read_files({name: lambda count: content}), ASSIGNMENT).plan.needs)
    except Unreadable as reason:
        outcome = str(reason)
    assert (
        outcome == set(ASSIGNMENT.question_ids)
        or name in outcome
        or "no notebook" in outcome
        or "a.ipynb" in outcome
    )


def test_written_answers_are_found_without_metadata(built):
    cells = read_cells("a.ipynb", (built("ch10") / "student" / "ch10.ipynb").read_bytes())
    prompts = COURSE.chapter("ch10").prompts
    assert written_answers(cells, prompts) == {"why_flip": "", "why_halos": ""}
    place = next(index for index, cell in enumerate(cells) if "Type your answer" in cell.source)
    cells[place : place + 1] = [Cell("", "First.", False), Cell("", "# Second.")]
    assert written_answers(cells, prompts) == {"why_flip": "First.\n\n# Second.", "why_halos": ""}
