"""Read the text and YAML files that staff write. An error names the file and the fix."""

from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from cvcourse.source.encoding import UnknownEncoding, decode
from cvgrade.errors import CvgradeError

_Model = TypeVar("_Model", bound=BaseModel)


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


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
