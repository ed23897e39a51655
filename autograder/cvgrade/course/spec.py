"""The format of assignment.yaml."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from cvgrade.reading import Strict

_Identifier = Annotated[str, Field(pattern=r"^[A-Za-z_]\w*$")]
_Points = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class WrittenSpec(Strict):
    id: _Identifier
    points: _Points


class QuestionSpec(WrittenSpec):
    banned: tuple[str, ...] = ()

    @field_validator("banned", mode="before")
    @classmethod
    def _flatten(cls, entries: Any) -> Any:
        """A YAML anchor lets questions share a list, which then arrives nested."""
        if not isinstance(entries, list):
            return entries
        return [
            name for entry in entries for name in (entry if isinstance(entry, list) else [entry])
        ]

    @field_validator("banned")
    @classmethod
    def _full_names(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        for pattern in patterns:
            if not re.fullmatch(r"(\w+\.)+[\w*?]+", pattern):
                raise ValueError(
                    f"{pattern!r} should be a full name, such as numpy.convolve or cv2.*"
                )
        return patterns


class AssignmentSpec(Strict):
    format: Literal[1]
    title: str = Field(min_length=1)
    torch: bool = False
    device: Literal["cpu", "any"] = "cpu"  # "any": tensors follow the runner's device
    data: tuple[str, ...] = ()
    questions: tuple[QuestionSpec, ...] = Field(min_length=1)
    written: tuple[WrittenSpec, ...] = ()

    @property
    def autograded_points(self) -> float:
        return sum(question.points for question in self.questions)

    @property
    def written_points(self) -> float:
        return sum(question.points for question in self.written)

    @property
    def total_points(self) -> float:
        return self.autograded_points + self.written_points

    def device_under(self, runner: str) -> str:
        """Where this chapter's tensors go on a runner with that device."""
        return runner if self.device == "any" else "cpu"

    @field_validator("questions", "written")
    @classmethod
    def _distinct(cls, questions: tuple[WrittenSpec, ...]) -> tuple[WrittenSpec, ...]:
        ids = [question.id for question in questions]
        if repeated := [name for name in ids if ids.count(name) > 1]:
            raise ValueError(f"{repeated[0]} is listed twice; remove one")
        return questions
