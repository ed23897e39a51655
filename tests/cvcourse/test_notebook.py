"""The student's side, in a real kernel."""

import shutil
import zipfile

import nbformat
import pytest
from nbclient import NotebookClient
from support import CORRELATES, COURSE, RIGHT

from cvcourse.feedback.report import make_report
from cvcourse.notebook import patience
from cvcourse.notebook.handout import Handout
from cvcourse.running.calls import Call
from cvgrade.files import read_tree, write_tree, zip_tree
from cvgrade.judge.bench import Bench

START = "from cvcourse.notebook.grader import Grader\ngrader = Grader()"


def run(handout, folder, cells, saved=None, name="ch10.ipynb", errors=False):
    """The text that each cell shows."""
    shutil.copytree(handout, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.ipynb"))

    def made(sources):
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(each) for each in sources])

    nbformat.write(made(saved or cells), folder / name)
    notebook = NotebookClient(
        made(cells), allow_errors=errors, resources={"metadata": {"path": str(folder)}}
    ).execute()
    return [
        "".join(
            each.get("text") or each.get("evalue") or each["data"]["text/plain"]
            for each in cell.outputs
        )
        for cell in notebook.cells
    ]


@pytest.fixture
def handout(built):
    return built("ch10") / "student"


def test_feedback_bans_and_debugging(handout, tmp_path):
    check = "\ngrader.check('convolve1d')"
    steps = {
        "from numpy import convolve as early": "",
        START: "",
        CORRELATES + "\ngrader.check('convolve2d')": "Likely cause: this is the correlation",
        "grader.check('sharpen')": "all 4 cases pass",
        "inputs, expected = grader.case('convolve2d', 'colour')\nconvolve2d(**inputs).shape == expected.shape": "True",
        "def convolve2d(*a):\n    x = 1\n    return x / 0\ngrader.check('sharpen')": "In your cell [6], line 3, in convolve2d:",
        "grader.check('sharpen')  # again": "This calls your convolve2d",
        "def convolve1d(s, k, mode='same'): return early(s, k, mode)"
        + check: "numpy.convolve is not allowed",
        "from scipy import signal as sg\ndef convolve1d(s, k, mode='same'): return "
        "sg.convolve(s, k, mode)" + check: "scipy.signal.convolve is not available",
        "np.convolve([1], [2]).item() + sg.convolve([1], [3]).item()": "5",
        "def convolve1d(*a): raise NotImplementedError" + check: "Not written yet",
        "from cvcourse.notebook import patience\npatience.BASE_SECONDS = 0\ngrader.check('pad_image')": "speed it up",
        "patience.SECONDS = 0.5\ndef convolve1d(*a):\n    while a: a = a"
        + check: "ran out of time",
        "def convolve1d(*a): raise SystemExit" + check: "SystemExit",
    }
    shown = run(handout, tmp_path, list(steps))
    for text, wanted in zip(shown, steps.values(), strict=True):
        assert wanted in text
        assert "cvcourse/" not in text


def test_export_checks_the_saved_file_and_takes_helpers_along(handout, tmp_path):
    (tmp_path / "mine.py").write_text("def same(x): return x")
    for unused in ("notes.txt", "old.py", "ch10_2027_01_01T10_00_00_1.zip"):
        (tmp_path / unused).write_text("{}")
    cells = [START, RIGHT, "import mine; open('out.txt', 'w').close()", "grader.export()"]
    shown = run(handout, tmp_path, cells, saved=[START, CORRELATES], name="renamed.ipynb")
    assert "FAIL  convolve2d" in shown[-1]
    assert "5 of 6 questions pass" in shown[-1]
    (exported,) = tmp_path.glob("renamed_*.zip")
    assert set(zipfile.ZipFile(exported).namelist()) == {
        "renamed.ipynb",
        "mine.py",
        "__zip_filename__",
    }


def test_export_finds_files_by_name_in_a_kernel_that_has_run_nothing(handout, tmp_path):
    write_tree(tmp_path, {"lib/tools.py": b"UP = open('up.txt').read()", "up.txt": b"ceil"})
    answers = RIGHT.replace("math.ceil", "getattr(math, UP)")
    saved = [START, "from lib.tools import UP", answers]
    shown = run(handout, tmp_path, [START, "grader.export()"], saved)
    assert "Your files in the zip: lib/tools.py, up.txt." in shown[-1]
    assert "6 of 6 questions pass" in shown[-1]


def test_export_outlives_cells_and_answers_that_crash(handout, tmp_path):
    crashing = "def convolve1d(*args, **named): os._exit(1)"
    saved = [
        START,
        "import os\nos._exit(1)",
        "exec('import math')",
        RIGHT.replace("import math", ""),
        crashing,
    ]
    shown = run(handout, tmp_path, [START, "grader.export()"], saved)
    assert "Python crashed while running this" in shown[-1]
    assert "5 of 6 questions pass" in shown[-1]


def test_a_check_refuses_what_the_graders_versions_lack(handout, tmp_path):
    answers = RIGHT.replace(
        "    offsets =", "    if size < 0: return math.cbrt(size)\n    offsets ="
    )
    cells = [
        START,
        answers,
        "grader.check('sharpen')",
        "grader.check('pad_image')",
        "grader.export()",
    ]
    *_, sharpen, pad_image, export = run(handout, tmp_path, cells)
    assert "Python 3.10, which has no math.cbrt" in sharpen
    assert "all " in pad_image
    assert "has no math.cbrt" in export
    assert "4 of 6 questions pass" in export


def test_an_endless_loop_is_stopped_without_timer_signals_as_on_windows(handout, tmp_path):
    windows = "import signal\ndel signal.setitimer, signal.SIGPROF, signal.SIGVTALRM"
    impatient = "from cvcourse.notebook import patience\npatience.SECONDS = 0.3"
    loop = "def convolve1d(*a):\n    while a: a = a\ngrader.check('convolve1d')"
    shown = run(
        handout, tmp_path, [windows, START, impatient, loop, RIGHT, "grader.check('convolve1d')"]
    )
    assert "ran out of time" in shown[3]
    assert "while a: a = a" in shown[3]
    assert "convolve1d: all " in shown[5]


MOCK_OF_COLAB = """
import json, subprocess, sys, types
colab = sys.modules["google.colab"] = types.ModuleType("google.colab")
sys.modules["google"] = types.ModuleType("google")
colab.files = types.SimpleNamespace(upload=lambda: dict.fromkeys(uploads.pop(0), b""), download=print)
colab._message = types.SimpleNamespace(blocking_request=lambda *a, **k: {"ipynb": saved})
type(get_ipython()).__repr__ = lambda self: "google.colab"
subprocess.run = lambda command, **options: None
"""


def test_on_a_mock_of_colab_the_set_up_cell_recovers_from_wrong_uploads(built, tmp_path):
    files = read_tree(built("ch10") / "student")
    rezipped = {f"ch10 copy/{name}": content for name, content in files.items()}
    rezipped |= {f"__MACOSX/{name}": b"" for name in ("ch10 copy/public/._ch10.txt", "._ch10 copy")}
    uploads = {
        "notes.txt": b"text",
        "other.zip": (built("ch23") / "student.zip").read_bytes(),
        "again.zip": zip_tree(rezipped),
    }
    write_tree(tmp_path / "uploads", uploads)
    solved = built("ch10") / "solution" / "ch10.ipynb"
    set_up = next(
        cell.source for cell in nbformat.read(solved, 4).cells if cell.cell_type == "code"
    )
    mock = f"uploads = {[[], *([name] for name in uploads)]}\n{MOCK_OF_COLAB}"
    mock += f"saved = json.load(open({str(solved)!r}))"
    helper = "saved['cells'].append({'source': 'import mine'})\nopen('mine.py', 'w').close()"
    cells = [mock, *[set_up] * 5, RIGHT, "grader.check('pad_image')", "grader.export()", helper]
    shown = run(
        tmp_path / "uploads",
        tmp_path / "colab",
        [*cells, "import mine\ngrader.export()"],
        errors=True,
    )
    assert "Nothing was uploaded. Run this cell again" in shown[1]
    assert "notes.txt is not ch10's handout" in shown[2]
    assert "other.zip is not ch10's handout" in shown[3]
    assert shown[5] == ""
    assert "pad_image: all " in shown[7]
    assert "6 of 6 questions pass" in shown[8]
    assert "Download .ipynb" in shown[8]
    (exported,) = (tmp_path / "colab").glob("ch10_*.zip")
    assert str(exported) in shown[10]
    assert {"ch10.ipynb", "mine.py"} < set(zipfile.ZipFile(exported).namelist())


@pytest.mark.parametrize(
    ("tensors", "probe", "seconds"), [(False, "probe", 5), (True, None, 20), (True, "probe", 120)]
)
def test_only_a_call_that_may_train_is_waited_for_at_length(tensors, probe, seconds):
    assert patience.seconds_for(Call("f", {}, 0, probe, (), tensors, False)) == seconds


@pytest.mark.parametrize(("name", "question"), [("ch10", "convolve1d"), ("ch33", "init_weights")])
def test_each_mistake_gets_its_hint_from_what_the_handout_keeps_of_it(name, question, built):
    stored = Handout(built(name) / "student")
    with Bench(COURSE.chapter(name)) as bench:
        known = bench.mistakes(question)
    kept = stored._mistakes(question)
    # Chapter 33's outputs are large and random, so only their symptoms are kept.
    assert any(mistake.symptoms for mistake in kept) == (name == "ch33")
    checks, suite = stored.checks(question), stored.suite(question)
    reports = [make_report(question, checks, suite, each.outcomes, lambda: kept) for each in known]
    assert [report.failure.hint for report in reports] == [each.hint for each in known]
