import numpy as np
import pytest

from cvcourse.assignment import KnownMistake, Suite
from cvcourse.cases import Case, Draw, question
from cvcourse.compare import close
from cvcourse.feedback.render import as_html, as_text
from cvcourse.feedback.report import make_report
from cvcourse.feedback.sketch import Sketch
from cvcourse.running.outcome import RAISED, RETURNED, Outcome
from cvcourse.running.tracebacks import describe

IMAGE = np.random.default_rng(0).uniform(0, 400, (9, 12, 3))
FRAMED = np.pad(IMAGE[1:-1, 1:-1], ((1, 1), (1, 1), (0, 0)))


def report_on(outcome, expected=IMAGE, sketch=None):
    checks = question(close(), sketch=sketch)(lambda rng: [Case("photo", image=IMAGE + 1, size=3)])
    return make_report("blur", checks, Suite(checks.cases(Draw("seed")), [expected]), [outcome])


@pytest.mark.parametrize(
    ("value", "diagnosis"),
    [
        (IMAGE.swapaxes(0, 1), "transposed"),
        (IMAGE[::-1], "flipped"),
        (-IMAGE, "negated"),
        (IMAGE / 255, "scaled by 255"),
        (IMAGE * 9, "scaled"),
        (IMAGE[..., ::-1], "BGR"),
        (FRAMED, "border"),
        (np.where(IMAGE[0, 3, 1] == IMAGE, 7, IMAGE), None),
        (IMAGE.astype(int).astype(np.uint8), "uint8 wrap-around"),
        (IMAGE.astype(int), "whole numbers"),
        (IMAGE[None], "axis of length 1"),
        (IMAGE * np.nan, "NaN"),
        (None, "no return value"),
        (np.log(IMAGE), None),
        (np.sqrt(IMAGE), "square root"),
        (IMAGE**2, "squared"),
        (IMAGE + 0.5, "shifted"),
        (np.degrees(IMAGE), "other angle units"),
        (IMAGE.ravel(), "wrong shape"),
        (np.moveaxis(IMAGE, 2, 0), "axes in another order"),
        (np.roll(IMAGE, 1, 0), "another order"),
        (IMAGE * np.inf, "infinity"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_general_slips_are_named(value, diagnosis):
    assert report_on(Outcome(RETURNED, value)).failure.diagnosis == diagnosis


def test_a_right_result_still_fails_if_the_input_was_changed():
    report = report_on(Outcome(RETURNED, IMAGE, changed="image"))
    assert not report.passed
    assert "`image` was changed in place" in as_text(report)


def test_the_text_gives_the_case_the_place_and_the_amount():
    expected = np.arange(12.0).reshape(3, 4)
    yours = expected.copy()
    yours[2, 1] = 41
    assert as_text(report_on(Outcome(RETURNED, yours), expected)).split("\n") == [
        "blur: 0 of 1 cases pass",
        '  Case "photo": image (9, 12, 3) float64, size=3',
        "  1 of 12 values differ. The worst is at [2, 1]: yours 41, expected 9 (allowed 0.0001).",
        '  To debug: `inputs, expected = grader.case("blur", "photo")`',
    ]


def test_images_get_four_pictures():
    panels = report_on(Outcome(RETURNED, FRAMED)).failure.panels
    assert [caption.split()[0] for caption, _ in panels] == [
        "input:",
        "yours",
        "expected",
        "difference",
    ]
    assert len({png for _, png in panels}) == 4


@pytest.mark.parametrize(("kind", "width"), [("marked", 2), ("lines", 3), ("boxes", 4)])
def test_points_lines_and_boxes_are_drawn(kind, width):
    expected = np.array([[1.0, 2, -9, 7]])[:, :width]
    report = report_on(
        Outcome(RETURNED, expected + 1),
        expected,
        lambda case, value: Sketch(image=IMAGE, **{kind: value}),
    )
    (_, yours), (_, wanted) = report.failure.panels
    assert yours != wanted


def test_student_text_stays_text():
    report = report_on(
        Outcome(RAISED, message="<script>x</script>\x1b[2J", printed="<img onerror=x>")
    )
    assert "<script" not in as_html(report)
    assert "<img onerror" not in as_html(report)
    assert "\x1b" not in as_text(report)


def test_an_error_is_told_on_one_line():
    assert describe(ValueError("first\n> second\n")) == "ValueError: first > second"


def test_one_shared_number_among_many_failures_earns_no_hint():
    checks = question(close())(lambda rng: [Case(name) for name in "abcdef"])
    suite = Suite(checks.cases(Draw("seed")), [1, 2, 3, 4, 5, 6])

    def hint(*values):
        known = KnownMistake(
            "slip", "a hint", [Outcome(RETURNED, each) for each in (9, 2, 3, 4, 5, 6)]
        )
        outcomes = [Outcome(RETURNED, each) for each in values]
        return make_report("count", checks, suite, outcomes, lambda: [known]).failure.hint

    assert (hint(9, 2, 3, 4, 5, 6), hint(9, 8, 8, 4, 5, 6)) == ("a hint", None)


def test_a_mistake_is_recognised_when_its_output_holds_none():
    checks = question(close())(lambda rng: [Case("one", x=1)])
    suite = Suite(checks.cases(Draw("seed")), [[1.0, 2.0]])
    outcomes = [Outcome(RETURNED, [1.0, None])]
    known = [KnownMistake("no_second", "the second is missing.", outcomes)]
    assert make_report("f", checks, suite, outcomes, lambda: known).failure.hint == known[0].hint


def test_a_tiny_input_is_not_shown_as_zero():
    checks = question(close())(lambda rng: [Case("one", x=np.array([1e-9, 0.5]))])
    report = make_report(
        "f", checks, Suite(checks.cases(Draw("seed")), [1]), [Outcome(RETURNED, 2)]
    )
    assert "x=[1e-09, 0.5] float64" in as_text(report)
