import pytest
from support import cvgrade

from cvgrade.build.resources import minutes_needed, setting_needed
from cvgrade.course.scaffold import scaffold
from cvgrade.limits import MB


@pytest.mark.parametrize(
    ("seconds", "megabytes", "start"),
    [
        (45, 769, "needs at least 1.5 GB of memory. Set that"),
        (46, 768, "needs at least 1 CPU and a time limit of 10 minutes. Set that"),
        (100, 1400, "needs at least 2.5 GB of memory, and at least 1 CPU and a time limit of 20"),
        (361, 100, "needs at least 1 CPU and a time limit of 50 minutes. Gradescope does not"),
        (1, 4200, "needs at least 6.5 GB of memory. Gradescope does not"),
    ],
)
def test_the_advice_names_what_is_short(seconds, megabytes, start):
    assert setting_needed(seconds, megabytes * MB).startswith(start)


def test_the_defaults_need_no_advice():
    assert [minutes_needed(seconds) for seconds in (1, 46, 100)] == [10, 10, 20]
    assert setting_needed(45, 768 * MB) == ""


def test_build_prints_the_setting_for_a_hungry_chapter_even_when_up_to_date(tmp_path):
    pytest.importorskip("torch")
    for name in ("ch45_light", "ch46_hungry"):
        scaffold(tmp_path, name)
    spec = tmp_path / "assignments/ch46_hungry/assignment.yaml"
    spec.write_text(spec.read_text() + "torch: true\n")
    reference = tmp_path / "solutions/ch46_hungry/reference.py"
    hoard = "    np.ones(480 * 2**20, np.uint8)\n    return"
    reference.write_text(reference.read_text().replace("    return", hoard))
    for state in ("built", "up to date"):
        done = cvgrade("build", "all", "--jobs", 2, "--course", tmp_path, cwd=tmp_path)
        assert f"ch46 {state}" in done.stdout
        assert "ch46 needs at least 1.5 GB of memory" in done.stdout
        assert "ch45 needs" not in done.stdout
