"""Render the templates that lie in a subpackage's `templates` folder."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import jinja2
from markupsafe import Markup

from cvcourse.feedback.render import printable
from cvgrade.packages import CVGRADE


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(
            sorted([*CVGRADE.glob("*/templates"), *CVGRADE.glob("classroom/*/templates")])
        ),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters["number"] = lambda value: "" if value is None else f"{round(value, 2):g}"
    environment.filters["markdown"] = _markdown
    return environment


@lru_cache(maxsize=64)
def _markdown(text: str) -> Markup:
    from markdown_it import MarkdownIt

    return Markup(MarkdownIt(options_update={"html": False}).render(text))


def render(template: str, /, **values: Any) -> str:
    return printable(_environment().get_template(template).render(values))


def render_in_pieces(template: str, /, **values: Any) -> Iterator[str]:
    """For a page too large to hold in memory."""
    return map(printable, _environment().get_template(template).generate(values))
