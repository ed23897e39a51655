"""Whether anything that students are handed computes an answer."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations, product

from cvcourse.feedback.scoring import judge_outcome, judge_suite
from cvcourse.running.outcome import MISSING
from cvgrade.course.notebook import definitions, parameters
from cvgrade.errors import GraderError
from cvgrade.judge.bench import Bench
from cvgrade.judge.session import TimedRequest
from cvgrade.sandbox import frames, worker
from cvgrade.verify.lookalikes import copies_of
from cvgrade.verify.rows import Section
from cvgrade.verify.shipped import ShippedFile, shipped_files

ROW = "nothing shipped gives it away"
# The rest of cvcourse runs notebooks and reads files. It is searched, but not called.
_WORKS_ON_ARRAYS = re.compile(r"handout|cvcourse\.(scenes|compare|feedback|probes)\b")
_LOADS_TORCH = re.compile(r"\b(torch|probes|backbone)\b")
_KINDS = {
    "array": r"np\.ndarray|torch\.Tensor",
    "number": "int|float|bool",
    "several": r"(tuple|list|Sequence)(\[.*)?",
    "text": "str|bytes",
    "function": r"Callable(\[.*)?",
    "generator": r"Draw|np\.random\.Generator",
    "nothing": "None",
    "the grader's": "Cases?|Findings?|Comparison|Outcome|Verdict|Report|Suite|Sketch",
}
_MOST_TO_REORDER = 4

# The reference, with one function replaced. A shipped function is loaded only when it is called.
_TRIAL = """
def {name}(*args, **kwargs):
    def stand_in(*args, **kwargs):
        scope = {{"__name__": {module!r}}}
        exec({source!r}, scope)
        return scope[{function!r}](*[args[i] for i in {order}], *args[{count}:], **kwargs)

    globals().update(the_reference, {replaced}=stand_in)
    return {question}(*args, **kwargs)
"""


@dataclass(frozen=True)
class _Swap:
    file: ShippedFile
    function: str
    source: str
    replaced: str
    order: tuple[int, ...]


def check_giveaways(bench: Bench, question: str, section: Section) -> None:
    row = section.row(ROW)
    files, own = shipped_files(bench.chapter), _own_code(bench, question)
    for name, node in own.items():
        for copy in copies_of(node, files):
            row.fail(f"{copy} of the reference's {name}. Plant the truth, or call a library.")
    swaps = list(_swaps(bench, own, files))
    row.note = f"{len(files)} files searched, {len(swaps)} calls tried"
    for swap in _that_earn(bench, question, swaps):
        row.fail(
            f"{swap.function} in {swap.file.label} does the work of the reference's "
            f"{swap.replaced}. Plant the truth, or use a library call that the question bans."
        )


def _own_code(bench: Bench, question: str) -> dict[str, ast.stmt]:
    """The answer and its helpers, without earlier answers and what the notebook gives."""
    chapter = bench.chapter
    given = {name for cell in chapter.cells for name in cell.definitions} - {question}
    earlier = list(chapter.answers)[: list(chapter.answers).index(question)]
    taken = {each.text for other in earlier for each in chapter.answers[other]}
    source = "\n".join(each.text for each in chapter.answers[question] if each.text not in taken)
    found = definitions(ast.parse(source))
    return {name: node for name, node in found.items() if name not in given}


def _swaps(bench: Bench, own: dict[str, ast.stmt], files: list[ShippedFile]) -> Iterator[_Swap]:
    """Each way in which a shipped function could take the arguments of one of the reference's."""
    for file in files:
        is_in_handout = file.folder in (None, bench.chapter.folder_name)
        candidates = _functions(file.definitions) if _WORKS_ON_ARRAYS.match(file.module) else []
        for shipped, replaced in product(candidates, _functions(own)):
            if is_in_handout or {*parameters(shipped)} & {*parameters(replaced)}:
                for order in _orders(shipped, replaced):
                    source = file.source_of(shipped.name)
                    if bench.chapter.spec.torch or not _LOADS_TORCH.search(source):
                        yield _Swap(file, shipped.name, source, replaced.name, order)


def _functions(found: Mapping[str, ast.stmt]) -> list[ast.FunctionDef]:
    return [node for node in found.values() if isinstance(node, ast.FunctionDef)]


def _orders(shipped: ast.FunctionDef, replaced: ast.FunctionDef) -> Iterator[tuple[int, ...]]:
    """The orders of the required arguments that the annotations do not rule out."""
    taken, offered = shipped.args.args, replaced.args.args
    least = len(offered) - len(replaced.args.defaults)
    fits = least <= len(taken) <= len(offered) + len(shipped.args.defaults)
    if fits and _agree(shipped.returns, replaced.returns):
        orders = permutations(range(least)) if least <= _MOST_TO_REORDER else [tuple(range(least))]
        for order in orders:
            pairs = zip(taken, order, strict=False)
            if all(_agree(mine.annotation, offered[i].annotation) for mine, i in pairs):
                yield order


def _agree(first: ast.expr | None, second: ast.expr | None) -> bool:
    kinds = {_kind(each) for each in (first, second) if each} - {None}
    return len(kinds) < 2


@cache
def _kind(annotation: ast.expr) -> str | None:
    """None for an annotation that could stand for anything."""
    text = ast.unparse(annotation)
    return next((kind for kind, signs in _KINDS.items() if re.fullmatch(signs, text)), None)


def _that_earn(bench: Bench, question: str, swaps: list[_Swap]) -> Iterator[_Swap]:
    """Run each under the question's bans, as a student's call of it would run."""
    trial = bench.public[question]
    others = tuple(name for name in bench.assignment.question_ids if name != question)
    names = [f"with_shipped_{number}" for number in range(len(swaps))]
    sources = [
        _TRIAL.format(
            name=name,
            module=swap.file.module,
            source=swap.source,
            function=swap.function,
            order=swap.order,
            count=len(swap.order),
            replaced=swap.replaced,
            question=question,
        )
        for name, swap in zip(names, swaps, strict=True)
    ]
    # A plan loads only what the questions use.
    anchor = f"{question}.tried = [{', '.join(names)}]"
    kept = ", ".join(f"{name}={name}" for name in {swap.replaced for swap in swaps})
    program = "\n".join(
        [bench.chapter.reference_source, f"the_reference = dict({kept})", *sources, anchor]
    )
    with bench.session(bench.plan(program, "shipped code")) as session:
        for name, swap in zip(names, swaps, strict=True):
            bodies = (replace(body, name=name, questions=others) for body in trial.bodies)
            calls = (
                TimedRequest(frames.request(worker.CALL, body), call.seconds)
                for body, call in zip(bodies, trial.calls, strict=True)
            )
            first = session.run(next(calls))
            if first.kind == MISSING:
                raise GraderError(f"{swap.function} in {swap.file.label} could not be tried.")
            if judge_outcome(trial.suite.cases[0], first, trial.suite.expected[0]).passed:
                verdicts = judge_suite(trial.suite, [first, *session.run_suite(list(calls))])
                share = sum(verdict.earns for verdict in verdicts) / len(verdicts)
                # Some cases may need nothing of a helper, so its stand-in must pass them all.
                if share > 0.5 if swap.replaced == question else share == 1:
                    yield swap
