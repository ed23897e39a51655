"""The format of assignment.yaml."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from cvcourse.source.encoding import UnknownEncoding, decode
from cvgrade.errors import CvgradeError

_Identifier = Annotated[str, Field(pattern=r"^[A-Za-z_]\w*$")]
_Points = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_Model = TypeVar("_Model", bound=BaseModel)


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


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

    @field_validator("questions", "written")
    @classmethod
    def _distinct(cls, questions: tuple[WrittenSpec, ...]) -> tuple[WrittenSpec, ...]:
        ids = [question.id for question in questions]
        if repeated := [name for name in ids if ids.count(name) > 1]:
            raise ValueError(f"{repeated[0]} is listed twice; remove one")
        return questions


class _NoRepeatedKeys(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for key, _ in node.value:
            if keys.count(key.value) > 1:
                raise yaml.MarkedYAMLError(
                    problem=f"{key.value} is given twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), guess=False).replace("\r\n", "\n").replace("\r", "\n")
    except UnknownEncoding as error:
        raise CvgradeError(f"{path}: {error}.") from None
    except FileNotFoundError:
        raise CvgradeError(f"{path} is missing. Create it, or restore it.") from None


def read_yaml(path: Path, model: type[_Model]) -> _Model:
    try:
        content = yaml.load(read_text(path), _NoRepeatedKeys)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise CvgradeError(
            f"{path}{where}: {getattr(error, 'problem', error)}. Fix the YAML."
        ) from None
    if not isinstance(content, dict):
        raise CvgradeError(f"{path} should hold these keys: {', '.join(model.model_fields)}.")
    try:
        return model.model_validate(content)
    except ValidationError as error:
        # An item that fails also leaves its list too short, which is no second fault.
        faults = [
            fault for fault in error.errors() if fault["type"] != "too_short"
        ] or error.errors()
        raise CvgradeError(
            "\n".join(f"{path}: {_explain(fault)}" for fault in faults[:5])
        ) from None


def _explain(fault: Any) -> str:
    where = " > ".join(
        f"item {step + 1}" if isinstance(step, int) else step for step in fault["loc"]
    )
    if fault["type"] == "missing":
        return f"{where} is missing. Add it."
    if fault["type"] == "extra_forbidden":
        return f"{where} is not a known key. Correct its spelling, or remove it."
    if fault["type"] == "value_error":
        return f"{where}: {fault['ctx']['error']}."
    return f"{where} is {str(fault['input'])[:60]!r}. {fault['msg'].replace('tuple', 'list')}."
