"""Tables and progress for the command line. Text from students is never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from cvcourse.feedback.render import printable
from cvgrade.verify.rows import Section

_WIDTH_IN_A_PIPE = 160


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_IN_A_PIPE
    return console


def say(text: object, style: str = "", stderr: bool = False) -> None:
    _console(stderr).print(printable(str(text)), style=style, soft_wrap=True)


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[str | Text]], title: str = ""
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(name, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) if isinstance(cell, str) else cell for cell in row))
    if title:
        say(f"\n{title}", "bold")
    for line in _console().render_lines(table, pad=False):
        text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
        text.rstrip()
        _console().print(text)


def show_section(section: Section, prefix: str = "") -> None:
    rows = [
        (
            Text("FAIL", "bold red") if row.problem else Text("ok", "green"),
            row.what,
            row.problem or row.note,
        )
        for row in section.rows
    ]
    show_table(("", "", ""), rows, prefix + section.title)


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    console = _console(stderr=True)
    columns = ("Grading", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # No refreshing thread: the grading processes are forked while this is open.
    with Progress(
        *columns,
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
