"""Self-contained, printable HTML from the templates. Text is escaped unless it is `Markup`."""

import base64
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from markupsafe import Markup

if TYPE_CHECKING:
    from jinja2 import Environment

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def render(template: str, **values: object) -> Markup:
    return Markup(_environment().get_template(template).render(values))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    return _part("table", header, rows)


def figure(caption: str, content: Markup) -> Markup:
    return _part("figure", caption, content)


def picture(caption: str, png: bytes) -> Markup:
    return _part("picture", caption, png_url(png))


def png_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _part(macro: str, *arguments: object) -> Markup:
    return Markup(getattr(_environment().get_template("parts.html").module, macro)(*arguments))


@cache
def _environment() -> "Environment":
    """Only a command that writes a page waits for Jinja to load."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("monitor.review"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["POLICY"] = POLICY
    environment.filters["css_text"] = _css_text
    return environment


def _css_text(text: str) -> str:
    """Inside a style sheet, HTML's escapes mean nothing."""
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):06x}" for letter in text)
