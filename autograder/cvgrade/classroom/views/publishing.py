"""Write every view of a class's grades."""

from cvgrade.classroom.decisions.marks import add_blank_marks
from cvgrade.classroom.grading.store import Store
from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.ledger.records import Ledger
from cvgrade.classroom.lms.imports import write_import
from cvgrade.classroom.taking_in import Intake
from cvgrade.classroom.views import pages
from cvgrade.classroom.views.grade_sheets import (
    CHANGES_FILE,
    GRADES_FILE,
    write_changes,
    write_grades,
)
from cvgrade.course.chapter import Chapter


def publish(
    chapter: Chapter,
    store: Store,
    intake: Intake,
    ledger: Ledger,
    grades: list[Grade],
    notices: list[str],
) -> list[str] | None:
    """Return the notices about the LMS's import, if there is a gradebook."""
    folder = store.folder
    if ledger.changes:
        write_changes(folder / CHANGES_FILE, ledger.changes)
    write_grades(folder / GRADES_FILE, chapter.spec, grades)
    lms_notices = None
    if gradebook := intake.gradebook:
        lms_notices = write_import(folder / gradebook.lms.import_file, gradebook, chapter, grades)
    if chapter.spec.written:
        add_blank_marks(folder, intake.standing.roster, _unmarked(chapter, grades))
        pages.write_marking_page(store, chapter, grades)
    for grade in grades:
        pages.write_feedback(folder, chapter, grade, store.load(grade.key))
    for key in ledger.submissions.keys() - intake.standing.rows.keys():
        if not ledger.submissions[key].dormant:
            # Or a student could be handed a page with a grade that no longer counts.
            (folder / key / pages.FEEDBACK_FILE).unlink(missing_ok=True)
    changes = ledger.changes[ledger.reported :]
    pages.write_report(folder, chapter, grades, notices, lms_notices or [], changes, intake.facts)
    return lms_notices


def _unmarked(chapter: Chapter, grades: list[Grade]) -> list[dict[str, str]]:
    return [
        {
            "question": question.id,
            "submission": grade.key,
            "name": grade.names,
            "out_of": f"{question.points:g}",
            "answer_id": grade.answer_ids[question.id],
        }
        for question in chapter.spec.written
        for grade in grades
        if question.id in grade.answer_ids.keys() - grade.marks.keys()
    ]
