"""Each thing that `verify` promises, broken on purpose in a fresh assignment."""

import pytest
from support import COURSE, cvgrade

from cvgrade import limits
from cvgrade.course.course import Course
from cvgrade.course.scaffold import scaffold
from cvgrade.errors import GraderError
from cvgrade.verify.chapter import verify
from cvgrade.verify.mutants import mutants

EXACT = 'exact(dtype="uint8")'
OWN = "from cvcourse.compare import *\n"


def problems(root, *changes, mutate=False):
    scaffold(root, "demo")
    for file, old, new in changes:
        (path,) = root.glob(f"*/demo/{file}")
        assert old in path.read_text()
        path.write_text(OWN * (file == "checks.py") + path.read_text().replace(old, new))
    sections = verify(Course(root).chapter("demo"), 2, mutate)
    return {row.what: row.problem for section in sections for row in section.rows if row.problem}


@pytest.mark.parametrize(
    ("shortcut", "arguments"),
    [("cv2.BFMatcher", ""), ("cv2.StereoBM.create", ""), ("cv2.dnn.NMSBoxes", "[], [], 0, 0")],
)
def test_a_ban_on_all_of_opencv_covers_its_classes_and_submodules(shortcut, arguments, tmp_path):
    call = f"    import cv2; {shortcut}({arguments})\n    table ="
    found = problems(tmp_path, ("alternative.py", "    table =", call))
    assert f"{shortcut} is not allowed" in found["the alternative"]


def test_a_ban_on_all_of_opencv_covers_an_object_made_outside_the_answer(tmp_path):
    made = ("alternative.py", "def brighten", "import cv2\nclahe = cv2.createCLAHE()\ndef brighten")
    used = ("alternative.py", "    table =", "    clahe.apply(np.ones((9, 9), 'u1'))\n    table =")
    assert "cv2.CLAHE.apply is not allowed" in problems(tmp_path, made, used)["the alternative"]


def test_a_generator_that_never_ends_is_reported_with_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DRAWING_SECONDS", 0.1)
    loop = '    while True: rng.random()\n    yield Case("colour"'
    with pytest.raises(GraderError, match=r"checks.py, line 10: .* Can this loop end"):
        problems(tmp_path, ("checks.py", '    yield Case("colour"', loop))


def test_a_capstone_is_not_charged_with_the_mutants_of_earlier_answers():
    *_, section = verify(COURSE.chapter("ch23"), 1, mutate=True, only=["find_lines"])
    assert {row.what.rpartition(" in ")[2] for row in section.rows[1:]} == {"find_lines"}
    assert int(section.rows[0].note.split()[2]) < 20  # the whole chapter has over 100


def test_a_new_assignment_verifies_and_a_broken_one_exits_1(tmp_path):
    assert cvgrade("new", "ch45_demo", "--course", tmp_path).returncode == 0
    assert cvgrade("verify", "45", "--mutate", "--course", tmp_path).returncode == 0
    (tmp_path / "solutions/ch45_demo/alternative.py").unlink()
    assert cvgrade("verify", "45", "--course", tmp_path).returncode == 1


@pytest.mark.parametrize(
    ("change", "row", "words"),
    [
        (("alternative.py", "min(255", "min(254"), "the alternative", "values differ"),
        (
            ("alternative.py", "    table =", "    import cv2; cv2.add(image, 0)\n    table ="),
            "the alternative",
            "not allowed",
        ),
        (("checks.py", "-int(rng", "int(rng"), "mistake no_floor", "passes every public case"),
        (("mistakes.py", '"None, 255"', '"-999, 999"'), "mistake wraps_around", "own hint"),
        (("mistakes.py", '"None, 255"', '"zero, 255"'), "mistake no_floor", "broken"),
        (("mistakes.py", "@mistake", "# @mistake"), "enough mistakes", "needs 2"),
        (("checks.py", EXACT, "close(atol=255)"), "blind answers earn nothing", "zeros earns"),
        (("checks.py", EXACT, "close(atol=200)"), "room in the tolerance", "times the limit"),
        (
            ("checks.py", EXACT, "lambda got, want, case: [require(type(got) is type(want), '')]"),
            "other forms of the output",
            "as lists",
        ),
        (
            ("checks.py", EXACT, "lambda got, want, case: [require((got == want).all(), '')]"),
            "odd outputs break nothing",
            "as_array",
        ),
        (("notebook.py", "amount: int", "amount: int = 1"), "the stub's signature", "the stub has"),
        (("notebook.py", "[[30, 255]]", "[[30, 14]]"), "the docstring's example", "Expected"),
        (("notebook.py", ">>>", ""), "the docstring's example", "add a >>> example"),
        (("assignment.yaml", "cv2.*", "cv2.filter2d"), "bans", "names no function"),
    ],
    ids=range(14),
)
def test_each_flaw_is_found(change, row, words, tmp_path):
    assert words in problems(tmp_path, change)[row]


def test_a_right_answer_near_the_limit_is_found(tmp_path):
    found = problems(
        tmp_path,
        ("checks.py", EXACT, "close(atol=1)"),
        ("alternative.py", "[image]", "[image] + 0.9"),
    )
    assert "uses 90% of the limit" in found["room in the tolerance"]


def test_survivors_fail_unless_they_are_declared_equivalent(tmp_path):
    idle = ("reference.py", "    return", "    image = +image\n    return")
    assert "below 95%" in problems(tmp_path / "a", idle, mutate=True)["killed"]
    excuse = (
        'equivalent("brighten", "+x is x", "image = image", "drop: image = +image")\nno_floor ='
    )
    assert problems(tmp_path / "b", idle, ("mistakes.py", "no_floor =", excuse), mutate=True) == {}


def test_an_answer_with_nothing_to_mutate_does_not_fail(tmp_path):
    scaffold(tmp_path, "demo")
    secret = tmp_path / "solutions/demo"
    (secret / "reference.py").write_text("def brighten(image, amount):\n    return image\n")
    (secret / "mistakes.py").write_text("")
    *_, section = verify(Course(tmp_path).chapter("demo"), 1, mutate=True)
    assert section.passed
    assert section.rows[0].note.startswith("0 of 0")


def test_mutants_swap_operators_and_axes_shift_by_one_and_drop_statements():
    labels = {
        each.label for each in mutants("def f(a):\n    a += 1\n    return a[0, :].T < a.max()")
    }
    assert {
        "a -= 1",
        "a += 2",
        "drop: a += 1",
        "return a[:, 0].T < a.max()",
        "return a[0, :].T <= a.max()",
        "return a[0, :] < a.max()",
        "return a[0, :].T < a.min()",
    } <= labels


@pytest.mark.parametrize(
    ("kind", "body", "words"),
    [
        ("slip", "return image // 2", "the slip odd keeps 0%"),
        ("non-attempt", "return reference.brighten(image, abs(amount))", "non-attempt odd earns"),
    ],
)
def test_partial_credit_is_held_to_the_kind_of_mistake(kind, body, words, tmp_path):
    added = f'import reference\n@mistake("brighten", "odd.", kind="{kind}")\ndef odd(image, amount): {body}\n@mistake'
    assert words in problems(tmp_path, ("mistakes.py", "@mistake", added))["partial credit"]


SHIPPED = "nothing shipped gives it away"


@pytest.mark.parametrize(
    ("file", "before", "helper", "words"),
    [
        (
            "checks.py",
            "@question",
            "def lifted(by, levels):\n    return (levels + float(by)).clip(0, 255).astype('u1')",
            "lifted in demo/checks.py does the work of the reference's brighten",
        ),
        (
            "notebook.py",
            "# %%\ndef brighten",
            "# %%\ndef glow(a, b):\n    return (a + float(b)).clip(0, 255).astype('u1')",
            "glow in demo/notebook.py does the work",
        ),
    ],
)
def test_a_shipped_function_that_answers_the_question_is_found(
    file, before, helper, words, tmp_path
):
    assert words in problems(tmp_path, (file, before, f"{helper}\n{before}"))[SHIPPED]


def test_a_shipped_function_may_lean_on_a_call_that_the_question_bans(tmp_path):
    helper = "import cv2\ndef lifted(a, b):\n    return cv2.add(a, (b,) * 4)\n@question"
    shipped = ("checks.py", "@question", helper)
    assert SHIPPED not in problems(tmp_path / "a", shipped)
    assert SHIPPED in problems(tmp_path / "b", shipped, ("assignment.yaml", "cv2.*", "cv2.LUT"))


def test_a_shipped_function_that_does_one_step_of_the_answer_is_found(tmp_path):
    step = "return fitted(image.astype(int) + amount)\ndef fitted(sums):\n    return np.clip(sums"
    found = problems(
        tmp_path,
        ("reference.py", "return np.clip(image.astype(int) + amount", step),
        ("checks.py", "@question", "def squash(x):\n    return x.clip(0, 255).astype('u1')\n@question"),
    )  # fmt: skip
    assert "squash in demo/checks.py does the work of the reference's fitted" in found[SHIPPED]


def test_the_references_code_is_found_under_other_names(tmp_path):
    longer = ("reference.py", "+ amount, 0", "+ round(amount), 0")
    copy = "    if rng is None: print(np.clip(p.astype(int) + round(q), 0, 255).astype(np.uint8))\n"
    hidden = ("checks.py", '    yield Case("colour"', copy + '    yield Case("colour"')
    assert "holds 100% of the reference's brighten" in problems(tmp_path, longer, hidden)[SHIPPED]
