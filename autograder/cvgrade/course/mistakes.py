"""Read mistakes.py into programs, without running it."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from cvcourse.source.cells import Cell
from cvcourse.source.plan import Plan, make_plan
from cvgrade.authoring import Kind
from cvgrade.course.notebook import parse
from cvgrade.errors import CvgradeError
from cvgrade.reading import read_text


@dataclass(frozen=True)
class Mistake:
    name: str
    question: str
    hint: str
    source: str  # defines the question's name
    reference: str
    kind: Kind = "misconception"
    changes: tuple[tuple[str, str], ...] = ()  # for an edit, what it replaces in the reference

    def plan(self) -> Plan:
        helper = {"reference.py": self.reference.encode()}
        return make_plan([Cell("mistake", self.source)], [self.question], files=helper)


@dataclass(frozen=True)
class MistakeFile:
    mistakes: list[Mistake]
    equivalent: set[tuple[str, str]]  # question, mutation

    def of(self, question: str) -> list[Mistake]:
        return [mistake for mistake in self.mistakes if mistake.question == question]


def read_mistakes(path: Path, reference: str, answers: dict[str, str]) -> MistakeFile:
    """`answers` holds, for each question, the part of the reference that it uses."""
    tree = parse(read_text(path), path)

    def literals(call: ast.Call, at_least: int) -> list[Any]:
        named = [keyword.value for keyword in call.keywords if keyword.arg != "kind"]
        try:
            values = [ast.literal_eval(node) for node in [*call.args, *named]]
        except ValueError:
            raise CvgradeError(
                f"{path}, line {call.lineno}: write every argument as a literal."
            ) from None
        if len(values) < at_least:
            raise CvgradeError(f"{path}, line {call.lineno}: this needs {at_least} arguments.")
        if values[0] not in answers:
            raise CvgradeError(f"{path}, line {call.lineno}: there is no question {values[0]!r}.")
        return values

    def kind_of(call: ast.Call) -> Any:
        for keyword in call.keywords:
            if keyword.arg == "kind":
                if (kind := getattr(keyword.value, "value", None)) not in get_args(Kind):
                    raise CvgradeError(
                        f"{path}, line {call.lineno}: the kind is one of {get_args(Kind)}."
                    )
                return kind
        return Mistake.kind

    decorated, mistakes = [], []
    equivalent: set[tuple[str, str]] = set()
    for node in tree.body:
        match node:
            case ast.FunctionDef() | ast.ClassDef():
                for decorator in list(node.decorator_list):
                    if isinstance(decorator, ast.Call) and ast.unparse(decorator.func) == "mistake":
                        question, hint, *_ = literals(decorator, 2)
                        decorated.append((node.name, question, hint, kind_of(decorator)))
                        node.decorator_list.remove(decorator)
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("edit")) as call):
                question, hint, *changes = literals(call, 3)
                source = edited(answers[question], changes, f"{path}, line {call.lineno}")
                mistakes.append(
                    Mistake(name, question, hint, source, reference, kind_of(call), tuple(changes))
                )
            case ast.Expr(ast.Call(ast.Name("edit"))):
                raise CvgradeError(
                    f"{path}, line {node.lineno}: name it, as in `no_flip = edit(...)`."
                )
            case ast.Expr(ast.Call(ast.Name("equivalent")) as call):
                question, _, *mutations = literals(call, 3)
                equivalent |= {(question, mutation) for mutation in mutations}
    body = ast.unparse(tree)
    for name, question, hint, kind in decorated:
        source = f"{body}\n{question} = {name}"
        mistakes.append(Mistake(name, question, hint, source, reference, kind))
    names = [mistake.name for mistake in mistakes]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise CvgradeError(f"{path}: two mistakes are called {repeated[0]}. Rename one.")
    return MistakeFile(mistakes, equivalent)


def edited(source: str, changes: Sequence[tuple[str, str]], place: str) -> str:
    for old, new in changes:
        if (count := source.count(old)) != 1:
            raise CvgradeError(
                f"{place}: {old!r} occurs {count} times in the answer; it must occur once."
            )
        source = source.replace(old, new)
    try:
        ast.parse(source)
    except SyntaxError as error:
        raise CvgradeError(
            f"{place}: the edited answer is not valid Python ({error.msg})."
        ) from None
    return source
