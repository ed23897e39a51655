"""Compare the grades with those last written, and say why each changed."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from cvgrade.classroom.grading.store import what_differs
from cvgrade.classroom.identity.standing import Standing
from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.ledger.records import Change, Ledger, Written

_ROUNDING = 1e-5  # as in final_grades.csv


def record_changes(ledger: Ledger, standing: Standing, grades: list[Grade]) -> None:
    """A grade is followed by person, so one that moves to another row is still compared."""
    now = {grade.key: _written(grade, standing) for grade in grades}
    files = {grade.key: grade.entry.file for grade in grades}
    row_of = {identity: key for key, each in now.items() for identity in each.identities}
    when = datetime.now().astimezone().isoformat(timespec="seconds")
    for old_key, old in ledger.written.items():
        keys = {row_of[identity] for identity in old.identities if identity in row_of}
        keys = keys or ({old_key} & now.keys()) or standing.rows_from.get(old_key, set())
        if not keys:
            why = "it is no longer anyone's submission"
            ledger.changes.append(Change(when, old_key, old.names, old.final, None, why))
        for key in sorted(keys):
            new = now[key]
            if _differ(old.final, new.final):
                why = "; ".join(_reasons(old, new, files[key]))
                ledger.changes.append(Change(when, key, new.names, old.final, new.final, why))
    ledger.written = now


def _written(grade: Grade, standing: Standing) -> Written:
    row = standing.rows[grade.key]
    return Written(
        identities=row.identities,
        names=grade.names,
        attempt=row.entry.attempt.number,
        stamp=grade.stamp,
        raw={question.lower(): score for question, score in grade.raw.items()},
        marks=grade.written_points,
        overrides=grade.overrides_in_words,
        penalty=grade.penalty,
        final=grade.final,
    )


def _differ(old: float | None, new: float | None) -> bool:
    return old != new if old is None or new is None else abs(old - new) > _ROUNDING


def _reasons(old: Written, new: Written, file: str) -> Iterator[str]:
    before, after = defaultdict(float, old.raw), defaultdict(float, new.raw)
    scores = ", ".join(
        f"{question} {before[question]:g} to {after[question]:g}"
        for question in {**old.raw, **new.raw}
        if _differ(before[question], after[question])
    )
    is_another = new.attempt != old.attempt
    if is_another:
        yield f"another attempt counts, {file}"
    if not new.raw:
        yield "the grader failed"
    elif not old.raw:
        yield "the grader had failed"
    elif scores and is_another:
        yield scores
    elif scores:
        cause = what_differs(old.stamp, new.stamp)
        yield f"graded again{f' after a change to {cause}' if cause else ''}: {scores}"
    if new.raw and _differ(old.marks, new.marks):
        yield f"written marks {old.marks:g} to {new.marks:g}"
    if old.overrides != new.overrides:
        yield f"override {new.overrides}" if new.overrides else f"no override {old.overrides}"
    if new.raw and _differ(old.penalty, new.penalty):
        yield f"late penalty {old.penalty:g} to {new.penalty:g}"
