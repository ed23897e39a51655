import subprocess
import sys

from otter.run import AutograderConfig
from support import CORRELATES, grade_cells

from cvgrade.classroom.grading.job import as_output
from cvgrade.judge.result import grader_error
from cvgrade.otter_bridge import results


def test_our_settings_give_what_otters_own_class_would(bench, monkeypatch):
    graded = results.Results(grade_cells(bench, CORRELATES))
    ours = graded.to_gradescope_dict()
    theirs = AutograderConfig({"show_hidden": True, "force_public_test_summary": False})
    monkeypatch.setattr(results, "_CONFIG", theirs)
    assert graded.to_gradescope_dict() == ours


def test_the_rest_of_otter_loads_only_when_asked_for():
    code = """
import sys
from cvgrade.deferred import defer_package
defer_package("otter")
import cvgrade.classroom.run
print("pandas" in sys.modules)
from otter import Notebook
print("pandas" in sys.modules, Notebook.__module__)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["False", "True", "otter.check.notebook"]


def test_a_grader_error_has_the_score_that_gradescope_needs_and_disowns_it():
    failure = grader_error("ch10", OSError("a secret detail"))
    output = results.Results(failure).to_gradescope_dict()
    assert output["score"] == 0
    assert "not your grade" in output["output"]
    assert "rerun" in output["output"]
    assert "secret" not in output["output"]
    assert [(test["visibility"], "secret" in test["output"]) for test in output["tests"]] == [
        ("hidden", True)
    ]
    assert "score" not in as_output(failure)
