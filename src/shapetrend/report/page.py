"""A whole HTML page that needs no network."""

import re
from importlib.metadata import version
from pathlib import Path

from markupsafe import Markup

from shapetrend.report.templates import beside, filled
from shapetrend.report.viewer.assets import assets_for

_HEADING = re.compile(r"<h2([^>]*)>(.*?)</h2>", re.DOTALL)


def write_page(path: Path, body: str) -> None:
    """Write `body`, which is trusted HTML, as a page titled by its first heading.

    A list of the second-level headings goes before the first plain `<h2>`, so an opening may have one with a class.
    """
    heading = re.search(r"<h1[^>]*>(.*?)</h1>", body, re.DOTALL)
    contents: dict[str, str] = {}

    def anchored(found: re.Match[str]) -> str:
        text = Markup(found[2]).striptags()
        anchor = "-".join(re.findall("[a-z0-9]+", text.lower()))
        if anchor in ("", "viewer", "plotly", *contents):
            anchor += f"-{len(contents)}"
        contents[anchor] = text
        return f'<h2 id="{anchor}"{found[1]}>{found[2]}</h2>'

    opening, first, rest = body.partition("<h2>")
    page = filled(
        beside(__file__, "page.jinja"),
        style=beside(__file__, "page.css"),
        title=Markup(heading[1]).striptags() if heading else "shapetrend",
        opening=Markup(_HEADING.sub(anchored, opening)),
        rest=Markup(_HEADING.sub(anchored, first + rest)),
        contents=contents,
        assets=assets_for(body),
        version=version("shapetrend"),
    )
    path.write_text(page, encoding="utf-8")
