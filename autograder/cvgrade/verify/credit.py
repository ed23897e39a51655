"""Whether partial credit ranks wrong answers as a TA would."""

from cvcourse.feedback.scoring import judge_suite
from cvcourse.running.outcome import Outcome
from cvgrade.judge.bench import Bench, Trial
from cvgrade.judge.result import PUBLIC_SHARE
from cvgrade.verify.rows import Section

LEAST_FOR_A_SLIP = 0.4
MOST_FOR_A_NON_ATTEMPT = 0.1
_SEEDS = 3  # each runs all of the cases, where the other checks stop at the first failure


def check_credit(bench: Bench, question: str, hidden: list[Trial], section: Section) -> None:
    """Report what slips and non-attempts earn."""
    row = section.row("partial credit")
    earned: dict[str, list[float]] = {"slip": [], "non-attempt": []}
    mistakes = bench.chapter.mistakes.of(question)
    for mistake, known in zip(mistakes, bench.mistakes(question), strict=True):
        if mistake.kind not in earned or not hidden:
            continue
        public = _share(bench.public[question], known.outcomes)
        with bench.session(mistake.plan()) as session:
            shares = [
                PUBLIC_SHARE * public
                + (1 - PUBLIC_SHARE) * _share(trial, session.run_suite(trial.calls_without_bans))
                for trial in hidden[:_SEEDS]
            ]
        earned[mistake.kind] += shares
        if mistake.kind == "slip" and round(min(shares), 6) < LEAST_FOR_A_SLIP:
            row.fail(
                f"the slip {mistake.name} keeps {min(shares):.0%}, under {LEAST_FOR_A_SLIP:.0%}. "
                "Add cases that test the rest of the answer apart from it."
            )
        if mistake.kind == "non-attempt" and round(max(shares), 6) > MOST_FOR_A_NON_ATTEMPT:
            row.fail(
                f"the non-attempt {mistake.name} earns {max(shares):.0%}, over "
                f"{MOST_FOR_A_NON_ATTEMPT:.0%}. Make the cases that it passes need the idea."
            )
    slips, non_attempts = earned.values()
    notes = [f"slips keep at least {min(slips):.0%}" if slips else "no mistake is marked a slip"]
    notes += [f"non-attempts earn at most {max(non_attempts):.0%}"] if non_attempts else []
    row.note = "; ".join(notes)


def _share(trial: Trial, outcomes: list[Outcome]) -> float:
    return sum(verdict.earns for verdict in judge_suite(trial.suite, outcomes)) / len(outcomes)
