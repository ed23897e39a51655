"""Causes beyond one known mistake, and what is said when there is no cause to name."""

import cv2
import numpy as np
import pytest

from cvcourse.assignment import KnownMistake, Suite
from cvcourse.cases import Case, Draw, question
from cvcourse.compare import close, up_to_scale
from cvcourse.feedback import report as reporting
from cvcourse.feedback.library_errors import explain_error
from cvcourse.feedback.render import as_text
from cvcourse.feedback.report import make_report
from cvcourse.running.calls import observe
from cvcourse.running.tracebacks import describe


def cases(rng):
    for number, stride in enumerate([1, 1, 1, 2, 3, 2]):
        yield Case(f"case {number}", x=rng.uniform(1, 2, (9 - number, 6)), stride=stride)


def right(x, stride):
    return (x * 3)[::stride]


def report_on(answer, reference=right, comparison=None, **mistakes):
    checks = question(comparison or close())(cases)
    drawn = checks.cases(Draw("seed"))

    def outcomes(function):
        return [observe(lambda case=case: function(**case.inputs)) for case in drawn]

    suite = Suite(drawn, [each.value for each in outcomes(reference)])
    known = [KnownMistake(name, name, outcomes(each)) for name, each in mistakes.items()]
    report = make_report("f", checks, suite, outcomes(answer), lambda: known)
    assert report.fault is None
    return report


def hints(report):
    return [report.failure.hint, *(hint for _, hint in report.failure.further)]


def with_column(values, column, value):
    return np.where(np.arange(values.shape[1]) == column, value, values)


MISTAKES = {
    "squares": lambda x, stride: right(x, stride) ** 3,
    "starts late": lambda x, stride: right(x[stride - 1 :], stride),
    "small ones": lambda x, stride: right(x, stride) + np.sin(x[::stride]) * (len(x) > 7),
    "first column": lambda x, stride: with_column(right(x, stride), 0, 0),
    "last column": lambda x, stride: with_column(right(x, stride), 5, 1),
}


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (
            lambda x, stride: MISTAKES["small ones" if stride == 1 else "starts late"](x, stride),
            {"small ones", "starts late"},
        ),
        (
            lambda x, stride: with_column(MISTAKES["first column"](x, stride), 5, 1),
            {"first column", "last column"},
        ),
        (
            lambda x, stride: MISTAKES["squares"](x, stride) + (x[0, 0] if len(x) < 9 else 0),
            {"squares"},
        ),
        (lambda x, stride: np.tan(right(x, stride)), {None}),
    ],
    ids=["in different cases", "in one array", "beside an unknown one", "neither"],
)
def test_two_mistakes_at_once_are_both_named(answer, expected):
    assert set(hints(report_on(answer, **MISTAKES))) == expected


def test_a_known_mistake_shows_through_a_transposition():
    def matrix(x, stride):
        return x[:3, :3]

    def skewed(x, stride):
        return matrix(x, stride) + np.eye(3)

    report = report_on(
        lambda **inputs: 5 * skewed(**inputs).T, matrix, up_to_scale(), skewed=skewed
    )
    assert report.failure.diagnosis == "transposed"
    assert "A second likely cause: skewed" in as_text(report)


def test_a_slip_of_one_case_is_not_claimed_for_the_answer():
    report = report_on(lambda x, stride: right(x, stride) * (2 if len(x) == 9 else x[::stride]))
    assert report.failure.hint is None


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (lambda x: x.size**-0.5, "divided by the square root of the number of values in `x`"),
        (lambda x: len(x), "multiplied by the length of `x`"),
        (lambda x: x.max(), "the right proportions but the wrong scale"),
    ],
    ids=range(3),
)
def test_a_factor_that_varies_is_traced_to_the_inputs(factor, words):
    assert words in report_on(lambda x, stride: right(x, stride) * factor(x)).failure.hint


def test_with_no_cause_it_says_what_the_failures_share_and_shows_the_smallest_whole():
    report = report_on(lambda x, stride: right(x, stride) * (x[::stride] if stride > 1 else 1))
    text = as_text(report)
    assert (report.failure.hint, report.failure.case) == (None, "case 5")
    assert "In every failing case, and in no passing one, `stride` is above 1" in text
    assert all(f"{name} = [[" in text for name in ("x", "yours", "expected"))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (
            lambda x, stride: right(x, stride) - 9 * np.sin(x[::stride]),
            "no right result is negative",
        ),
        (lambda x, stride: with_column(right(x, stride), 4, 1), "all is right but column 4 of 6"),
    ],
    ids=range(2),
)
def test_a_broken_property_is_reported(answer, words):
    assert words in as_text(report_on(answer))


def test_a_tuple_of_inputs_hides_no_values():
    checks = question(close())(lambda rng: [Case("one", others=(np.eye(2), "giou"), shape=(2, 3))])
    suite = Suite(checks.cases(Draw("seed")), [1.0])
    text = as_text(make_report("f", checks, suite, [observe(lambda: 2.5)]))
    assert "others ((2, 2) float64; 'giou'), shape=(2, 3)" in text
    assert "others = ([[1, 0]," in text


def test_a_fault_in_a_hint_costs_only_the_hint(monkeypatch):
    monkeypatch.setattr(reporting, "known_causes", lambda *arguments: 1 / 0)
    checks = question(close())(lambda rng: [Case("one")])
    report = make_report("f", checks, Suite(checks.cases(Draw("seed")), [1]), [observe(lambda: 2)])
    assert "yours 2, expected 1" in report.failure.problem
    assert "ZeroDivisionError" in report.fault


NUMPY_ERRORS = {
    "uint8 overflow": "np.ones(2, 'u1') * -1",
    "casting in place": "a = np.ones(2, int); a /= 2",
    "float as an index": "a[1 / 1]",
    "float as a size": "np.zeros(4 / 2)",
    "array as a condition": "max(a, 0)",
    "array as a number": "float(a)",
    "array in one element": "a[0, 0] = a[0]",
    "solving a stack": "np.linalg.solve(np.stack([np.eye(2)] * 3), np.ones((3, 2)))",
    "singular matrix": "np.linalg.inv(a)",
    "NaN in a matrix": "int(np.nan)",
    "nothing to reduce": "a[:0].max()",
    "mismatched product": "a @ np.ones(3)",
    "mismatched shapes": "a + np.ones(3)",
    "index out of range": "a[2]",
    "boolean arithmetic": "(a > 0) - (a > 1)",
    "missing brackets": "a > 0 & a < 1",
    "shape not a tuple": "np.zeros(2, 3)",
    "read-only view": "np.broadcast_to(a, (2, 2, 2))[0] = 1",
    "size for pyrUp": "cv2.pyrUp(np.ones((2, 5)), dstsize=(4, 10))",
    "dtype for OpenCV": "cv2.cvtColor(np.ones((2, 2, 3)), cv2.COLOR_RGB2HSV)",
    "old random API": "np.random.default_rng().randint(3)",
    "deep recursion": "f = lambda: f(); f()",
    "None used as a value": "None[0]",
    None: "{}['key']",
}
TORCH_ERRORS = {
    "mixed float types": "torch.nn.Linear(2, 2)(t.double())",
    "labels not long": "torch.nn.functional.one_hot(t)",
    "NumPy on a gradient": "w.numpy()",
    "no gradient": "t.sum().backward()",
    "changed in place": "w += 1",
    "second backward": "y = (w * w).sum(); y.backward(); y.backward()",
    "view of a permuted tensor": "t.T.view(4)",
    "module not initialised": "torch.nn.Module.__new__(torch.nn.Module).layer = torch.nn.ReLU()",
    "no parameters": "torch.optim.SGD([], 1)",
    "wrong channels": "torch.nn.Conv2d(3, 1, 1)(t[None, None])",
}


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize(("name", "code"), [*NUMPY_ERRORS.items(), *TORCH_ERRORS.items()])
def test_the_libraries_real_errors_are_explained(name, code):
    names = {"np": np, "cv2": cv2, "a": np.ones((2, 2))}
    if name in TORCH_ERRORS:
        torch = pytest.importorskip("torch")
        names |= {"torch": torch, "t": torch.ones(2, 2), "w": torch.ones(2, requires_grad=True)}
    with pytest.raises(Exception) as caught:
        exec(code, names)
    assert (explain_error(describe(caught.value)) or [None])[0] == name, describe(caught.value)


def test_unpacking_is_explained_only_where_it_is_of_a_shape():
    error = "ValueError: too many values to unpack (expected 2)"
    assert explain_error(f"    h, w = image.shape\n{error}")[0] == "unpacking a shape"
    assert explain_error(f"    x, y = point\n{error}") is None
