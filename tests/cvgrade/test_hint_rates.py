from support import COURSE

from cvcourse.feedback import report
from cvcourse.feedback.diagnosis import Cause
from cvgrade.verify.hints import hints_section


def false_rows(bench):
    section = hints_section(bench, ["gaussian_kernel"])
    assert section.passed
    return section.rows[0].note, section.rows[2:]


def test_verify_counts_a_hint_that_fresh_inputs_do_not_bear_out(bench, monkeypatch):
    note, false = false_rows(bench)
    assert (note.endswith("and 0 a false one"), false) == (True, [])

    def by_chance(suite, outcomes, verdicts, mistakes):
        hint = COURSE.chapter("ch10").mistakes.of("gaussian_kernel")[-1].hint
        return [Cause("chance", hint, [v.passed for v in verdicts].index(False))] * (
            suite.published is None
        )

    monkeypatch.setattr(report, "known_causes", by_chance)
    note, false = false_rows(bench)
    assert false
    assert not note.endswith("and 0 a false one")
