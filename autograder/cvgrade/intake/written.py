"""Find a student's written answers."""

import re
from collections.abc import Mapping

from cvcourse.source.cells import Cell

_MAX_CHARACTERS = 20_000
_PLACEHOLDER = re.compile(r"_?Type your answer here, replacing this text\._?")
_BOUNDARY = re.compile(r"<!-- (END QUESTION|BEGIN QUESTION|written: \w+) -->")


def marker(question: str) -> str:
    """Ends a written question's cell. Unlike metadata, text survives every editor."""
    return f"<!-- written: {question} -->"


def written_answers(cells: list[Cell], prompts: Mapping[str, str]) -> dict[str, str]:
    if len(cells) == 1 and cells[0].is_code:
        cells = _from_script(cells[0])
    return {question: _answer(cells, question) for question in prompts}


def _answer(cells: list[Cell], question: str) -> str:
    answers = []
    for index, cell in enumerate(cells):
        if marker(question) in cell.source:
            following = cells[index + 1 : index + 10]
            # Up to the next of the handout's cells; if that was deleted, up to the next code.
            ends = [place for place, each in enumerate(following) if _BOUNDARY.search(each.source)]
            ends = ends or [place for place, each in enumerate(following) if each.is_code]
            pieces = [cell.source.partition(marker(question))[2]]
            pieces += [each.source for each in following[: min(ends, default=len(following))]]
            answers.append(_PLACEHOLDER.sub("", "\n\n".join(pieces)).strip())
    return "\n\n".join(filter(None, dict.fromkeys(answers)))[:_MAX_CHARACTERS]


def _from_script(script: Cell) -> list[Cell]:
    """An exported script keeps its prose as comments or strings."""
    prose = re.sub(r'(?m)^# ?(%%.*)?|"""', "", script.source)
    return [
        Cell(script.label, piece, False)
        for piece in re.split(r"(?=<!-- (?:END|BEGIN) QUESTION)", prose)
    ]
