"""Hold a stub to the reference: the same signature, and an example that is true."""

import ast
import doctest

from cvcourse.running.outcome import RETURNED
from cvgrade import limits
from cvgrade.course.notebook import Definition, definitions
from cvgrade.judge.bench import Bench
from cvgrade.judge.session import TimedRequest
from cvgrade.sandbox import frames, worker
from cvgrade.verify.rows import Section


def check_stub(bench: Bench, name: str, section: Section) -> None:
    stub = bench.chapter.stubs[name]
    reference = definitions(ast.parse(bench.chapter.reference_source)).get(name)
    row = section.row("the stub's signature")
    theirs = _signatures(reference) if reference else []
    for signature in _signatures(stub):
        if signature not in theirs:
            row.fail(f"the stub has {signature}, the reference {' and '.join(theirs) or 'none'}")

    row = section.row("the docstring's example")
    docstring = ast.get_docstring(stub) or ""
    examples = doctest.DocTestParser().get_examples(docstring)
    if not any(example.want for example in examples):
        row.note = "none"
        if not all(case.probe for case in bench.public[name].suite.cases):
            row.fail("add a >>> example, with its output, small enough to do by hand")
        return
    # The examples may use whatever the notebook has imported by then.
    imports = [
        ast.unparse(node)
        for source in bench.assignment.given
        for node in ast.parse(source).body
        if isinstance(node, (ast.Import, ast.ImportFrom))
    ]
    test = "\n".join([*(f">>> {line}" for line in imports), "", docstring])
    with bench.session(bench.reference) as session:
        outcome = session.run(
            TimedRequest(frames.request(worker.EXAMPLE, test), limits.REFERENCE_SECONDS)
        )
    if outcome.kind != RETURNED or outcome.value:
        row.fail(outcome.message or outcome.value.partition("Failed example:")[2].strip()[:600])


def _signatures(definition: Definition) -> list[str]:
    if isinstance(definition, ast.FunctionDef):
        returns = f" -> {ast.unparse(definition.returns)}" if definition.returns else ""
        return [f"{definition.name}({ast.unparse(definition.args)}){returns}"]
    methods = [node for node in definition.body if isinstance(node, ast.FunctionDef)]
    return [signature for method in methods for signature in _signatures(method)]
