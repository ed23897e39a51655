"""The written questions, as the search for a student's answers needs them."""

from cvgrade.course.chapter import Chapter
from cvgrade.intake.written import Prompts
from cvgrade.packages import CVGRADE


def prompts_with_handout(chapter: Chapter) -> Prompts:
    """Only the handout's own text can reveal an answer that strayed from its cell."""
    frame = [path.read_text("utf-8") for path in (CVGRADE / "build/templates").glob("*.md")]
    return Prompts(chapter.prompts, [*(cell.source for cell in chapter.cells), *frame])
