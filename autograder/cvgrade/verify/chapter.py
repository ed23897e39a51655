"""Verify a whole chapter."""

from collections.abc import Iterator, Sequence

from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.judge.bench import Bench
from cvgrade.verify.hints import hints_section
from cvgrade.verify.mutation import mutation_section
from cvgrade.verify.question import verify_question
from cvgrade.verify.rows import Section


def verify(
    chapter: Chapter,
    seeds: int,
    mutate: bool = False,
    device: str = "cpu",
    only: Sequence[str] = (),
) -> Iterator[Section]:
    """Yield a section for each question, or for those in `only`, as it is finished."""
    known = chapter.assignment.question_ids
    for name in set(only) - set(known):
        raise CvgradeError(f"{chapter.name} has no question {name!r}. It has: {', '.join(known)}.")
    chosen = list(only) or known
    path = chapter.secret / "alternative.py"
    with Bench(chapter, device) as bench:
        alternative = bench.plan(chapter.python_source(path), path.name) if path.exists() else None
        for question in chapter.assignment.questions:
            if question.id in chosen:
                section = verify_question(bench, question, seeds, alternative)
                for pattern in set(question.banned) & set(bench.sandbox.ready.unmatched_bans):
                    section.row("bans").fail(f"{pattern} names no function")
                yield section
        if mutate:
            yield hints_section(bench, chosen)
            yield mutation_section(bench, chosen)
