"""Make a class of model-written submissions by filling in a built handout."""

import argparse
import ast
import json
import random
import re
from collections.abc import Mapping
from pathlib import Path

from cvgrade.course.chapter import Chapter
from cvgrade.course.course import Course
from cvgrade.course.mistakes import Mistake


def answer_source(chapter: Chapter, question: str, mistake: Mistake | None = None) -> str:
    """The question's answer and its helpers, without the other questions' answers."""
    right = [statement.text for statement in chapter.answers[question]]
    nodes = ast.parse(mistake.source if mistake else "\n".join(right)).body
    others = chapter.stubs.keys() - {question}
    return "\n\n\n".join(
        ast.unparse(node) for node in nodes if getattr(node, "name", "") not in others
    )


def slips(chapter: Chapter, question: str) -> list[Mistake]:
    """The known mistakes that are edits of the question's own function, and so stand alone."""
    helpers = [each.text for each in chapter.answers[question] if question not in each.names.binds]
    return [
        mistake
        for mistake in chapter.mistakes.of(question)
        if "reference" not in mistake.source and all(text in mistake.source for text in helpers)
    ]


def filled_in(handout: Path, answers: Mapping[str, str]) -> str:
    notebook = json.loads(handout.read_bytes())
    for cell in notebook["cells"]:
        stub = re.match(r"(?:def|class) (\w+)", "".join(cell["source"]))
        if stub and stub[1] in answers:
            cell["source"] = answers[stub[1]]
    return json.dumps(notebook, indent=1)


def write_large_class(
    chapter: Chapter, handout: Path, out: Path, size: int, slip_rate: float
) -> None:
    """Every answer cell differs between submissions, so that no cache can help."""
    rng = random.Random(0)
    out.mkdir(parents=True)
    right = {name: answer_source(chapter, name) for name in chapter.stubs}
    wrong = {
        name: [answer_source(chapter, name, each) for each in slips(chapter, name)]
        for name in right
    }
    for number in range(size):
        answers = {
            name: rng.choice(wrong[name])
            if wrong[name] and rng.random() < slip_rate
            else right[name]
            for name in right
        }
        marked = {
            name: re.sub(r"(?m)^(def .*:)$", rf"\1\n    _serial = {number}", code) + f"\n# {number}"
            for name, code in answers.items()
        }
        (out / f"submission{number:04}.ipynb").write_text(filled_in(handout, marked))


def write_small_class(chapter: Chapter, handout: Path, out: Path) -> None:
    right = {name: answer_source(chapter, name) for name in chapter.stubs}
    names = list(right)
    slipped = {
        name: answer_source(chapter, name, slips(chapter, name)[0])
        for name in names[2:4]
        if slips(chapter, name)
    }
    notebooks = {
        "all_correct": filled_in(handout, right),
        "two_slips": filled_in(handout, {**right, **slipped}),
        "half_done": filled_in(handout, {name: right[name] for name in names[: len(names) // 2]}),
        "crashes": filled_in(
            handout,
            {**right, names[0]: f"import os\ndef {names[0]}(*args, **kwargs):\n    os._exit(1)"},
        ),
        "untouched": filled_in(handout, {}),
        "cut_off": filled_in(handout, right)[:5000],
    }
    out.mkdir(parents=True, exist_ok=True)
    for name, text in notebooks.items():
        (out / f"{name}.ipynb").write_text(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapter")
    parser.add_argument("out", type=Path)
    parser.add_argument("--dist", type=Path, default=Path("dist"))
    options = parser.parse_args()
    chapter = Course().chapter(options.chapter)
    write_small_class(
        chapter, options.dist / chapter.name / "student" / f"{chapter.name}.ipynb", options.out
    )


if __name__ == "__main__":
    main()
