"""Grade one submission. Gradescope, `otter run`, `cvgrade grade` and a cluster all come here."""

from collections.abc import Callable
from functools import partial

from cvcourse.assignment import Assignment
from cvcourse.feedback.report import make_report
from cvcourse.running.outcome import TIMED_OUT
from cvcourse.source.cells import Unreadable
from cvcourse.source.plan import Plan
from cvgrade.files import Tree
from cvgrade.intake.choose import choose
from cvgrade.intake.written import written_answers
from cvgrade.judge.bench import Bench
from cvgrade.judge.result import (
    COMPLETED,
    REJECTED,
    UNFINISHED,
    QuestionResult,
    Result,
    grader_error,
)
from cvgrade.judge.session import Session


def grade(
    bench: Bench,
    read_upload: Callable[[], Tree],
    on_progress: Callable[[Result], None] | None = None,
) -> Result:
    """Always returns a result. `on_progress` is given unfinished ones along the way."""
    assignment = bench.assignment
    questions = [QuestionResult(question) for question in assignment.questions]
    try:
        submission = choose(read_upload(), assignment)
        written = written_answers(submission.cells, bench.chapter.prompts)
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
        _run(bench, submission.plan, result, on_progress or (lambda result: None))
    except Unreadable as error:
        return rejected(assignment, error)
    except Exception as error:
        return grader_error(assignment.name, error)
    result.status = COMPLETED
    return result


def rejected(assignment: Assignment, reason: Unreadable) -> Result:
    questions = [QuestionResult(question) for question in assignment.questions]
    return Result(assignment.name, REJECTED, questions, [str(reason)], [str(reason)])


def _run(bench: Bench, plan: Plan, result: Result, on_progress: Callable[[Result], None]) -> None:
    public, hidden = bench.public, bench.hidden
    with bench.session(plan) as session:
        outcomes = {name: session.run_suite(trial.calls) for name, trial in public.items()}

    # All that the student sees at once is settled before any hidden input reaches their code.
    reports = {
        name: make_report(
            name,
            bench.chapter.checks(name),
            trial.suite,
            outcomes[name],
            partial(bench.mistakes, name),
        )
        for name, trial in public.items()
    }
    errors = session.loading.errors
    for entry in result.questions:
        needs = plan.needs[entry.question.id]
        entry.public = report = reports[entry.question.id]
        needs.explain(report, [errors[step] for step in sorted(needs.steps) if step in errors])
        if not report.passed:
            report.blame(
                name for name in reports if name in needs.names and not reports[name].passed
            )
    on_progress(result)

    with Session(bench.sandbox, plan, session.loading) as session:
        for entry in result.questions:
            name = entry.question.id
            hung = [
                index for index, outcome in enumerate(outcomes[name]) if outcome.kind == TIMED_OUT
            ]
            theirs = session.run_suite(hidden[name].calls, hung)
            entry.hidden = make_report(name, bench.chapter.checks(name), hidden[name].suite, theirs)
            plan.needs[name].explain(entry.hidden, [])
            result.for_staff += _concerns(entry, any(each.kind == TIMED_OUT for each in theirs))
            on_progress(result)


def _concerns(entry: QuestionResult, timed_out: bool) -> list[str]:
    assert entry.public and entry.hidden
    name = entry.question.id
    concerns = []
    if fault := entry.public.fault or entry.hidden.fault:
        concerns.append(f"{name}: the comparison broke on this output ({fault[:200]}).")
    if timed_out:
        concerns.append(f"{name}: ran out of time.")
    if entry.public.passed and entry.hidden.share < 0.5:
        concerns.append(f"{name}: passes every public case but fails most hidden ones.")
    return concerns
