"""A report as text or HTML. The words are the same in both."""

import base64
import re
from html import escape
from textwrap import indent

from cvcourse.feedback.report import NOT_WRITTEN, Report

# Control characters, and those that reorder a line, would let student text drive a terminal.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_MAX_PRINTED_LINES = 10


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def headline(report: Report) -> str:
    if report.passed:
        return f"{report.question}: all {len(report.cases)} cases pass"
    return f"{report.question}: {sum(report.cases.values())} of {len(report.cases)} cases pass"


def as_text(report: Report) -> str:
    lines = [indent(text, "  ") for _, text in _explanation(report) + _afterword(report)]
    return printable("\n".join([headline(report), *lines]))


def as_html(report: Report) -> str:
    waiting = report.failure and report.failure.diagnosis == NOT_WRITTEN
    colour = "#2e8540" if report.passed else "#888888" if waiting else "#d14334"
    blocks = [f"<p><b>{escape(headline(report))}</b></p>"]
    blocks += [_block(role, text) for role, text in _explanation(report)]
    if report.failure and report.failure.panels:
        blocks.append(_picture_row(report.failure.panels))
    blocks += [_block(role, text) for role, text in _afterword(report)]
    style = f"border-left:4px solid {colour};padding:0.1em 0.9em"
    return f'<div style="{style}">{"".join(blocks)}</div>'


def _block(role: str, text: str) -> str:
    safe = escape(printable(text))
    if role == "code":
        return f'<pre style="white-space:pre-wrap;margin:0.5em 0">{safe}</pre>'
    safe = re.sub(r"`([^`\n]+)`", r"<code>\1</code>", safe).replace("\n", "<br>")
    return f"<p><b>{safe}</b></p>" if role == "hint" else f"<p>{safe}</p>"


def _explanation(report: Report) -> list[tuple[str, str]]:
    paragraphs = []
    if failure := report.failure:
        if failure.case:
            paragraphs.append(("plain", f'Case "{failure.case}": {failure.inputs}'))
        paragraphs.append(("code" if "\n" in failure.problem else "plain", failure.problem))
        if failure.hint:
            paragraphs.append(("hint", f"Likely cause: {failure.hint}"))
        for case, hint in failure.further:
            where = "" if case == failure.case else f', seen in case "{case}"'
            paragraphs.append(("hint", f"A second likely cause{where}: {hint}"))
        paragraphs += [("plain", observation) for observation in failure.observations]
        if failure.values:
            paragraphs.append(("code", failure.values))
    return paragraphs + [("code" if "\n" in note else "plain", note) for note in report.notes]


def _afterword(report: Report) -> list[tuple[str, str]]:
    failure = report.failure
    if not failure or not failure.case:
        return []
    paragraphs = []
    if failure.printed.strip():
        printed = failure.printed.strip().split("\n")[:_MAX_PRINTED_LINES]
        paragraphs.append(("code", "\n".join(["Your code printed:", *printed])))
    mentioned = [failure.case, *report.uncounted]
    if others := [
        name for name, passed in report.cases.items() if not (passed or name in mentioned)
    ]:
        paragraphs.append(("plain", f"Also failing: {'; '.join(others)}."))
    if easy := "; ".join(report.uncounted):
        paragraphs.append(
            ("plain", f"Right, but too easy to count until another case passes: {easy}.")
        )
    if report.public:
        fetch = f'inputs, expected = grader.case("{report.question}", "{failure.case}")'
        paragraphs.append(("plain", f"To debug: `{fetch}`"))
    return paragraphs


def _picture_row(panels: list[tuple[str, bytes]]) -> str:
    cells = [
        f'<td style="text-align:center;vertical-align:top;background:none">{escape(caption)}<br>'
        f'<img alt="{escape(caption)}" width="170" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}"></td>'
        for caption, png in panels
    ]
    return f'<table style="margin-left:0"><tr>{"".join(cells)}</tr></table>'
