"""Find a student's written answers, in their cells or wherever they strayed to."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile

from cvcourse.source.cells import Cell
from cvgrade.intake.answers import compose

_PLACEHOLDER = re.compile(r"_?Type your answer here, replacing this text\._?")
_BOUNDARY = re.compile(r"<!-- (END QUESTION|BEGIN QUESTION|written: \w+) -->")
_MAX_CELLS, _MAX_PARAGRAPHS = 1000, 100  # that are searched for strays
_END = "<!-- END QUESTION -->"
_POINTS = re.compile(r"\*[\d.]+ points?[.,].*\*", re.DOTALL)
_HEADING = re.compile(r"#+ [^\n]{0,40}")
# What the build adds to every handout, in words that vary from one release to the next.
_FRAME = ("**How this works.**", "### Credits")
_SUBMITTING = re.compile(r"## Submit\n\n.*?(\n\n|\Z)", re.DOTALL)


class Prompts(dict[str, str]):
    """The text of each written question, with the handout's text, to tell a student's from it."""

    def __init__(self, prompts: Mapping[str, str], handout: Iterable[str] = ()) -> None:
        super().__init__(prompts)
        self.phrases = {each for text in [*handout, *prompts.values()] for each in _phrases(text)}
        self.knows_the_handout = bool(handout)
        self._seen: dict[str, bool] = {}

    def __reduce__(self) -> tuple[type, tuple[dict[str, str]], dict[str, object]]:
        return Prompts, (dict(self),), vars(self)

    def gave(self, paragraph: str) -> bool:
        """Whether it is the handout's, even if a word or two has been mended since."""
        if paragraph in self._seen:
            return True
        phrases = _phrases(paragraph)
        if _POINTS.fullmatch(paragraph) or 2 * len(phrases & self.phrases) >= len(phrases):
            self._seen[paragraph] = True
        return paragraph in self._seen


@dataclass(frozen=True)
class _Stray:
    index: int
    text: str


def marker(question: str) -> str:
    """Ends a written question's cell. Unlike metadata, text survives every editor."""
    return f"<!-- written: {question} -->"


def written_answers(cells: list[Cell], prompts: Mapping[str, str]) -> dict[str, str]:
    """Given `Prompts` that know the handout, it looks for strays through the whole notebook."""
    known = prompts if isinstance(prompts, Prompts) else Prompts(prompts)
    is_script = len(cells) == 1 and cells[0].is_code
    if is_script:
        cells = _from_script(cells[0])
    found = {question: _in_place(cells, question) for question in prompts}
    taken = {index for _, indices in found.values() for index in indices}
    strays = [] if is_script or not prompts else list(_strays(cells, known, taken))
    places = _places(cells, list(prompts))
    blank = [question for question, (text, _) in found.items() if not text]
    theirs: dict[str, list[_Stray]] = {question: [] for question in prompts}
    for stray in strays:
        for question in _owners(stray.index, cells, places, blank, known.knows_the_handout):
            theirs[question].append(stray)
    answers = {}
    for question, (text, indices) in found.items():
        strayed = "\n\n".join(stray.text for stray in theirs[question])
        used = sorted({*indices, *(stray.index for stray in theirs[question])})
        pictures = [data for index in used for _, data in cells[index].attachments]
        answers[question] = compose(text, strayed, pictures)
    return answers


def _in_place(cells: list[Cell], question: str) -> tuple[str, list[int]]:
    """The text after the question's marker, and the cells that it is in."""
    answers = []
    indices: list[int] = []
    for index, cell in enumerate(cells):
        if marker(question) in cell.source:
            following = cells[index + 1 : index + 10]
            # Up to the next of the handout's cells; if that was deleted, up to the next code.
            ends = [place for place, each in enumerate(following) if _BOUNDARY.search(each.source)]
            ends = ends or [place for place, each in enumerate(following) if each.is_code]
            count = min(ends, default=len(following))
            pieces = [cell.source.partition(marker(question))[2]]
            pieces += [each.source for each in following[:count]]
            answers.append(_PLACEHOLDER.sub("", "\n\n".join(pieces)).strip())
            indices += range(index, index + count + 1)
    return "\n\n".join(filter(None, dict.fromkeys(answers))), indices


def _strays(cells: list[Cell], prompts: Prompts, taken: set[int]) -> Iterator[_Stray]:
    """The prose that is neither the handout's nor in an answer's place."""
    for index, cell in enumerate(cells[:_MAX_CELLS]):
        source = cell.source
        if index in taken:
            if "<!-- written: " not in source:
                continue
            source = source.partition("<!-- written: ")[0]
        elif cell.is_code:
            is_beside_a_question = _END in cells[index - 1].source or _ends_at(cells, index + 1)
            source = _as_prose(source) if is_beside_a_question else ""
        if source.startswith(_FRAME):
            continue
        if not prompts.knows_the_handout and source.partition(_END)[2].strip():
            source = source.partition(_END)[0]  # the handout's next section follows
        source = _PLACEHOLDER.sub("", _BOUNDARY.sub("\n\n", _SUBMITTING.sub("", source)))
        paragraphs = _paragraphs(source)[:_MAX_PARAGRAPHS]
        own = [each for each in paragraphs if not prompts.gave(each)]
        if len(own) < len(paragraphs):
            # Students add to the start or the end of a cell. The rest is the handout, reworded.
            before = list(takewhile(own.__contains__, paragraphs))
            own = before + list(takewhile(own.__contains__, reversed(paragraphs)))[::-1]
        if any(len(each) > 3 and not _HEADING.fullmatch(each) for each in own):
            yield _Stray(index, "\n\n".join(own))


def _ends_at(cells: list[Cell], index: int) -> bool:
    return index < len(cells) and _END in cells[index].source


def _as_prose(code: str) -> str:
    """A code cell of nothing but comments, a string, or a sentence."""
    text = code.strip()
    if all(line.lstrip().startswith("#") for line in text.splitlines() if line.strip()):
        return re.sub(r"(?m)^[ \t]*#+ ?", "", text)
    is_prose = text.startswith(('"""', "'''")) or re.match(r"[A-Z]\w*,?( [a-zA-Z]\w*,?){2}", text)
    return text if is_prose else ""


def _places(cells: list[Cell], questions: list[str]) -> dict[str, range]:
    """For each question, the cells from its prompt to the one after its end, if either is left."""
    starts = {
        question: index
        for index, cell in reversed(list(enumerate(cells)))
        for question in questions
        if marker(question) in cell.source
    }
    ends = [index for index, cell in enumerate(cells) if _END in cell.source]
    places = {}
    after = -1
    for number, question in enumerate(questions):
        start = starts.get(question)
        limit = min(
            (starts[each] for each in questions[number + 1 :] if each in starts), default=len(cells)
        )
        end = next(
            (each for each in ends if (after if start is None else start) < each <= limit), None
        )
        if start is None and end is not None:
            # Its prompt was deleted, so the answer is in the prose just above its end.
            above = takewhile(lambda index: not cells[index].is_code, range(end - 2, after, -1))
            start = min(above, default=end - 1)
        if start is not None:
            after = start if end is None else end
            places[question] = range(start, after + 2)
    return places


def _owners(
    index: int, cells: list[Cell], places: dict[str, range], blank: list[str], anywhere: bool
) -> list[str]:
    """The questions whose marker should see a stray. Far from all, it may answer any blank one."""
    beside = [question for question, place in places.items() if index in place]
    if not anywhere:
        # The cell after a section's opening could be the handout's.
        is_doubtful = index and cells[index - 1].source.partition(_END)[2].strip()
        return [] if is_doubtful else [question for question in beside if question in blank][-1:]
    if not beside:
        return blank
    # With its prompt gone, a question's end could be that of another that has no place left.
    is_sure = marker(beside[-1]) in cells[places[beside[-1]].start].source
    return beside[-1:] + [each for each in blank if each not in places and not is_sure]


def _paragraphs(text: str) -> list[str]:
    return [each.strip() for each in re.split(r"\n\s*\n", text) if each.strip()]


def _phrases(text: str) -> set[tuple[str, ...]]:
    """Each run of three words within a paragraph, or the paragraph if it is shorter."""
    runs: set[tuple[str, ...]] = set()
    for paragraph in _paragraphs(text):
        words = re.findall(r"\w+", paragraph[:5000].lower())
        runs.update(zip(words, words[1:], words[2:], strict=False) if words[2:] else [tuple(words)])
    return runs


def _from_script(script: Cell) -> list[Cell]:
    """An exported script keeps its prose as comments or strings."""
    prose = re.sub(r'(?m)^# ?(%%.*)?|"""', "", script.source)
    return [
        Cell(script.label, piece, False)
        for piece in re.split(r"(?=<!-- (?:END|BEGIN) QUESTION)", prose)
    ]
