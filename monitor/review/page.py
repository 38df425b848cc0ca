"""Self-contained, printable HTML. Text is escaped unless it is `Html` already."""

import base64
import hashlib
import html
from collections.abc import Iterable, Sequence

_STYLE = """
body{font:14px/1.45 system-ui,sans-serif;color:#16202b;background:#fff;max-width:1040px;margin:24px auto;padding:0 20px}
h1{font-size:24px;margin:0}h2{font-size:17px;margin:26px 0 8px;border-bottom:1px solid #c9d1da;break-after:avoid}
table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
th,td{text-align:left;padding:4px 10px 4px 0;border-bottom:1px solid #e3e8ed;overflow-wrap:anywhere}
figure{margin:12px 0;break-inside:avoid}figcaption{font-weight:600}svg,img{max-width:100%;height:auto;display:block}
pre{white-space:pre-wrap}footer{color:#4d5a68;margin:24px 0}
.warning{border-left:4px solid #b45309;background:#fef3c7;padding:8px 12px}
@page{margin:14mm}@media print{body{margin:0}}
"""
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()

POLICY = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; img-src data:"


class Html(str):
    """Markup that is safe as it stands."""


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An underscore in an attribute's name is a hyphen, or nothing at its end."""
    named = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    inside = "".join(it if isinstance(it, Html) else html.escape(str(it)) for it in children)
    return Html(
        f"<{name}{named}>"
        if name in ("img", "meta", "link")
        else f"<{name}{named}>{inside}</{name}>"
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = [tag("tr", *(tag("th", cell) for cell in header))] if header else []
    return tag("table", *head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def figure(caption: str, content: Html) -> Html:
    return tag("figure", tag("figcaption", caption), content)


def png_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def page(title: str, *parts: Html) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", Html(_STYLE)),
    )
    notice = tag(
        "footer", "eegmon is not a certified medical device. Its findings need a qualified reader."
    )
    return "<!doctype html>" + tag(
        "html", head, tag("body", tag("main", tag("h1", title), *parts), notice), lang="en"
    )
