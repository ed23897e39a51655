"""Grade one submission. Gradescope, `otter run`, `cvgrade grade` and a cluster all come here."""

from collections.abc import Callable
from functools import partial

from cvcourse.assignment import Assignment
from cvcourse.feedback.report import make_report
from cvcourse.running.outcome import TIMED_OUT, Outcome
from cvcourse.source.cells import Unreadable
from cvgrade.files import Tree
from cvgrade.intake.choose import Submission, choose
from cvgrade.intake.written import written_answers
from cvgrade.judge.attempts import Attempts
from cvgrade.judge.bench import Bench
from cvgrade.judge.deadline import NO_DEADLINE, Deadline
from cvgrade.judge.result import (
    COMPLETED,
    REJECTED,
    UNFINISHED,
    QuestionResult,
    Result,
    grader_error,
)
from cvgrade.judge.session import OUT_OF_SHARE

_SHARE_FOR_HINTS = 0.1  # of the time left, for running the known mistakes


def grade(
    bench: Bench,
    read_upload: Callable[[], Tree],
    on_progress: Callable[[Result], None] | None = None,
    deadline: Deadline = NO_DEADLINE,
) -> Result:
    """Always returns a result. `on_progress` is given unfinished ones along the way."""
    assignment = bench.assignment
    questions = [QuestionResult(question) for question in assignment.questions]
    try:
        submission = choose(read_upload(), assignment, bench.chapter.data.keys())
        written = written_answers(submission.cells, bench.prompts)
        result = Result(
            assignment.name,
            UNFINISHED,
            questions,
            submission.messages,
            submission.for_staff,
            written,
            bench.device,
            bench.sandbox.ready.protections,
        )
        _run(bench, submission, result, on_progress or (lambda result: None), deadline)
    except Unreadable as error:
        return rejected(assignment, error)
    except Exception as error:
        return grader_error(assignment.name, error)
    result.status = COMPLETED
    return result


def rejected(assignment: Assignment, reason: Unreadable) -> Result:
    questions = [QuestionResult(question) for question in assignment.questions]
    return Result(assignment.name, REJECTED, questions, [str(reason)], [str(reason)])


def _run(
    bench: Bench,
    submission: Submission,
    result: Result,
    on_progress: Callable[[Result], None],
    deadline: Deadline,
) -> None:
    public, hidden, needs = bench.public, bench.hidden, submission.plan.needs
    attempts = Attempts(bench, submission, deadline)
    attempts.try_the_slice()
    attempts.try_the_whole_notebook()

    # All that the student sees at once is settled before any hidden input reaches their code.
    for_hints = deadline.part(_SHARE_FOR_HINTS)
    reports = {
        name: make_report(
            name,
            bench.chapter.checks(name),
            trial.suite,
            attempts.chosen[name].outcomes,
            partial(bench.mistakes, name, for_hints),
            attempts.chosen[name].verdicts,
        )
        for name, trial in public.items()
    }
    entries = {entry.question.id: entry for entry in result.questions}
    for name, report in reports.items():
        entries[name].public = report
        attempts.chosen[name].explain(report, needs[name], attempts.loading_errors(name))
        if not report.passed:
            report.blame(
                other
                for other in reports
                if other in needs[name].names and not reports[other].passed
            )
    on_progress(result)

    outcomes = {}
    for name, outcomes[name] in attempts.hidden_outcomes():
        report = make_report(name, bench.chapter.checks(name), hidden[name].suite, outcomes[name])
        attempts.chosen[name].explain(report, needs[name], [])
        entries[name].hidden = report
        on_progress(result)
    for name, entry in entries.items():
        result.for_staff += _concerns(entry, outcomes[name], attempts.chosen[name].outcomes)


def _concerns(entry: QuestionResult, hidden: list[Outcome], public: list[Outcome]) -> list[str]:
    assert entry.public and entry.hidden
    name = entry.question.id
    concerns = []
    if fault := entry.public.fault or entry.hidden.fault:
        concerns.append(f"{name}: the comparison broke on this output ({fault[:200]}).")
    if any(outcome.kind == TIMED_OUT for outcome in hidden):
        concerns.append(f"{name}: ran out of time.")
    if any(outcome is OUT_OF_SHARE for outcome in [*public, *hidden]):
        concerns.append(f"{name}: cut short by the overall deadline, which `cvgrade grade` lacks.")
    if entry.public.passed and entry.hidden.share < 0.5:
        concerns.append(f"{name}: passes every public case but fails most hidden ones.")
    return concerns
