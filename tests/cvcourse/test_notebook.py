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
from cvgrade.judge.bench import Bench

START = "from cvcourse.notebook.grader import Grader\ngrader = Grader()"


def run(handout, folder, cells, saved=None, name="ch10.ipynb"):
    """The text that each cell shows."""
    shutil.copytree(handout, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.ipynb"))

    def made(sources):
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(each) for each in sources])

    nbformat.write(made(saved or cells), folder / name)
    notebook = NotebookClient(made(cells), resources={"metadata": {"path": str(folder)}}).execute()
    return [
        "".join(each.get("text") or each["data"]["text/plain"] for each in cell.outputs)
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
    cells = [START, RIGHT, "import mine", "grader.export()"]
    shown = run(handout, tmp_path, cells, saved=[START, CORRELATES], name="renamed.ipynb")
    assert "FAIL  convolve2d" in shown[-1]
    assert "5 of 6 questions pass" in shown[-1]
    (exported,) = tmp_path.glob("renamed_*.zip")
    assert set(zipfile.ZipFile(exported).namelist()) == {
        "renamed.ipynb",
        "mine.py",
        "__zip_filename__",
    }


def test_on_a_mock_of_colab_the_set_up_cell_unpacks_the_handout(built, tmp_path):
    (tmp_path / "empty").mkdir()
    shutil.copy(built("ch10") / "student.zip", tmp_path / "empty")
    solved = built("ch10") / "solution" / "ch10.ipynb"
    set_up = next(
        cell.source for cell in nbformat.read(solved, 4).cells if cell.cell_type == "code"
    )
    mock = f"""
import json, subprocess, sys, types
colab = sys.modules["google.colab"] = types.ModuleType("google.colab")
sys.modules["google"] = types.ModuleType("google")
colab.files = types.SimpleNamespace(upload=lambda: {{"student.zip": b""}})
colab._message = types.SimpleNamespace(blocking_request=lambda *a, **k: {{"ipynb": json.load(open({str(solved)!r}))}})
type(get_ipython()).__repr__ = lambda self: "google.colab"
real_run = subprocess.run
subprocess.run = lambda command, **options: None if "pip" in command else real_run(command, **options)
"""
    shown = run(
        tmp_path / "empty",
        tmp_path / "colab",
        [mock, set_up, RIGHT, "grader.check('pad_image')", "grader.export()"],
    )
    assert "all 9 cases pass" in shown[3]
    assert "6 of 6 questions pass" in shown[4]
    assert "Download .ipynb" in shown[4]


@pytest.mark.parametrize(
    ("tensors", "probe", "seconds"), [(False, "probe", 10), (True, None, 20), (True, "probe", 120)]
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
