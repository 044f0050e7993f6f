"""A whole HTML page that needs no network."""

import re
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
)


def write_page(path: Path, body: str) -> None:
    """Write `body`, which is trusted HTML, as a page titled by its first heading."""
    heading = re.search(r"<h1[^>]*>(.*?)</h1>", body, re.DOTALL)
    title = Markup(heading[1]).striptags() if heading else "shapetrend"
    page = TEMPLATES.get_template("page.jinja").render(title=title, body=Markup(body), version=version("shapetrend"))
    path.write_text(page, encoding="utf-8")
