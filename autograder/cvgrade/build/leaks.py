"""Refuse to write a handout that holds a secret."""

import json
import re
import zlib
from collections.abc import Iterator
from itertools import pairwise

from cvcourse.notebook.handout import CASES_FILE
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree
from cvgrade.reading import read_text

# Shorter stretches are idioms that any two pieces of NumPy code may share.
_TELLING_LENGTH = 60


def check_for_leaks(chapter: Chapter, handout: Tree) -> None:
    texts = {name: _squeezed(_readable(name, content)) for name, content in handout.items()}
    for source, secret in _secrets(chapter):
        for name, text in texts.items():
            if secret in text:
                raise CvgradeError(
                    f"The handout's {name} would give away this from "
                    f"{chapter.secret.parent / source}:\n"
                    f"  {secret[:120]}\nReword one of the two."
                )


def _readable(name: str, content: bytes) -> str:
    if name.endswith(".ipynb"):
        notebook = json.loads(content)
        return "\n".join(
            ["".join(cell["source"]) for cell in notebook["cells"]] + [content.decode()]
        )
    if name == CASES_FILE:
        return zlib.decompress(content).decode("latin-1").replace("\\n", "\n").replace('\\"', '"')
    return "" if name.endswith((".png", ".jpg", ".npz")) else content.decode("utf-8", "replace")


def _squeezed(text: str) -> str:
    return "".join(text.split())


def _secrets(chapter: Chapter) -> Iterator[tuple[str, str]]:
    yield "seed.txt", chapter.seed
    given = _squeezed("".join(_given_definitions(chapter)))
    sources = [("reference.py", chapter.reference_source)]
    sources += [("mistakes.py", mistake.source) for mistake in chapter.mistakes.mistakes]
    for name, source in sources:
        lines = [
            _squeezed(line)
            for line in source.split("\n")
            if not re.match(r"\s*(import|from|$|\w+ = edit\(|equivalent\()", line)
        ]
        lines = [line for line in lines if line not in given]
        for stretch in {*lines, *map("".join, pairwise(lines))}:
            if len(stretch) >= _TELLING_LENGTH:
                yield f"{chapter.folder_name}/{name}", stretch
    if chapter.spec.written:
        for sentence in re.split(r"[.\n]", read_text(chapter.secret / "rubric.md")):
            if len(_squeezed(sentence)) >= _TELLING_LENGTH:
                yield f"{chapter.folder_name}/rubric.md", _squeezed(sentence)


def _given_definitions(chapter: Chapter) -> Iterator[str]:
    """What the reference rightly shares with the handout: signatures, and helpers given whole."""
    for cell in chapter.cells:
        if cell.definitions.keys() & chapter.stubs.keys():
            yield from re.findall(r"(?ms)^\s*(?:def|class) .*?:$", cell.source)
        elif cell.definitions.keys() & {
            name for used in chapter.answers.values() for each in used for name in each.names.binds
        }:
            yield cell.source
