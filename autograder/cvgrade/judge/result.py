"""What grading one submission yields."""

from dataclasses import dataclass, field

from cvcourse.assignment import Question
from cvcourse.feedback.report import Report

PUBLIC_SHARE = 0.2

COMPLETED = "Completed"
REJECTED = "Not gradable"  # the upload's fault: zero, with the reason
UNFINISHED = "Unfinished"  # written early, in case the machine's own time limit strikes
GRADER_ERROR = "Grader error"  # our fault: no score at all

Part = tuple[str, float, Report | None]


def earned(parts: list[Part]) -> float:
    return sum(points * report.share for _, points, report in parts if report)


@dataclass
class QuestionResult:
    question: Question
    public: Report | None = None
    hidden: Report | None = None

    def parts(self) -> list[Part]:
        """The name, points available and report of the public and the hidden cases."""
        public_points = round(self.question.points * PUBLIC_SHARE, 5)
        hidden_points = round(self.question.points - public_points, 5)
        return [("public", public_points, self.public), ("hidden", hidden_points, self.hidden)]

    @property
    def score(self) -> float:
        return earned(self.parts())


@dataclass
class Result:
    chapter: str
    status: str
    questions: list[QuestionResult] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)  # the student sees these at once
    for_staff: list[str] = field(default_factory=list)  # reasons for a person to look
    written: dict[str, str] = field(default_factory=dict)
    device: str = "cpu"
    protections: tuple[str, ...] | None = None  # None if no student code ran

    @property
    def score(self) -> float:
        return sum(question.score for question in self.questions)


def grader_error(chapter: str, error: BaseException) -> Result:
    message = (
        "The grader failed, through no fault of yours, so this submission has no score yet. "
        "Please tell the course staff."
    )
    # The details may quote a hidden case or the reference.
    return Result(
        chapter, GRADER_ERROR, messages=[message], for_staff=[f"{type(error).__name__}: {error}"]
    )
