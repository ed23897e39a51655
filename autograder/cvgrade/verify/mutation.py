"""Run the reference's mutants against the checks, and list those that lose nothing."""

from functools import cache

from cvcourse.feedback.scoring import judge_outcome
from cvcourse.source.cells import Cell
from cvcourse.source.plan import make_plan
from cvgrade.judge.bench import Bench, Trial
from cvgrade.verify.mutants import mutants
from cvgrade.verify.rows import Section

TARGET = 0.95


def mutation_section(bench: Bench, only: list[str]) -> Section:
    """A statement is the first question's that uses it, so runs of single questions add up."""
    answers = bench.chapter.answers

    @cache
    def trials(name: str) -> list[Trial]:
        with bench.session(bench.reference) as session:
            # Not the staff seed, so that a new term changes no figure.
            hidden = bench.trial(session, bench.public[name].question, "verify-1")
        return [hidden, bench.public[name]]

    everything = list(dict.fromkeys(statement for used in answers.values() for statement in used))
    declared = {entry for entry in bench.chapter.mistakes.equivalent if entry[0] in only}
    section = Section("mutation")
    summary = section.row("killed")
    killed = survived = excused = 0
    seen = set()
    for statement in everything:
        users = [name for name, used in answers.items() if statement in used]
        for mutant in mutants(statement.text) if users[0] in only else []:
            seen.add((users[0], mutant.label))
            source = "\n".join(
                mutant.source if each is statement else each.text for each in everything
            )
            if any(_fails(bench, source, trials(name)) for name in users):
                killed += 1
            elif (users[0], mutant.label) in declared:
                excused += 1
            else:
                survived += 1
                section.row(f"survivor {survived} in {users[0]}").note = mutant.label
    share = killed / (killed + survived) if survived else 1
    summary.note = (
        f"{killed} of {killed + survived} ({share:.1%}); {excused} more are declared equivalent"
    )
    if share < TARGET:
        summary.fail(f"{summary.note}. That is below {TARGET:.0%}: sharpen the inputs.")
    for question, label in sorted(declared - seen):
        section.row(f"equivalent in {question}").fail(f"there is no such mutation: {label}")
    return section


def _fails(bench: Bench, source: str, trials: list[Trial]) -> bool:
    with bench.session(make_plan([Cell("mutant", source)], [trials[0].question.id])) as session:
        return any(
            not judge_outcome(case, session.run(call), expected).passed
            for trial in trials
            for case, call, expected in zip(
                trial.suite.cases, trial.calls, trial.suite.expected, strict=True
            )
        )
