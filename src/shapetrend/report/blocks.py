"""The pieces of a report. Everything given to them is text, and is escaped."""

import base64
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from shapetrend.plots import style

MOST_ROWS = 40
_MOST_FOR_SVG = 150_000  # bytes: past that, as with shaded surfaces, the page gets a JPEG at half the resolution


class Html(Markup):
    """Markup that a notebook displays when it is a cell's last value."""

    def _repr_html_(self) -> str:
        return str(self)


def join(blocks: Iterable[Markup]) -> Html:
    return Html("\n").join(blocks)


def heading(text: str, level: int = 2) -> Html:
    return Html("<h{0}>{1}</h{0}>").format(level, text)


def paragraph(text: str, kind: str = "") -> Html:
    """`kind` is a class of the page's style sheet: "banner", "caution", "caption" and so on."""
    return Html('<p class="{}">{}</p>').format(kind, text)


def opening(title: str, prose: str = "") -> Html:
    """A section's heading, and what a reader needs to know before its tables and figures."""
    return heading(title) + (paragraph(prose) if prose else "")


def bullets(items: Iterable[str], kind: str = "") -> Html:
    lines = join(Html("<li>{}</li>").format(item) for item in items)
    return Html('<ul class="{}">{}</ul>').format(kind, lines) if lines else Html()


def folded(summary: str, content: Html) -> Html:
    """Content that a reader opens, or nothing if there is none."""
    return Html("<details><summary>{}</summary>{}</details>").format(summary, content) if content else Html()


def one_level_down(block: Html) -> Html:
    """With each heading one level lower."""
    return Html(re.sub(r"(</?h)([23])>", lambda tag: f"{tag[1]}{int(tag[2]) + 1}>", str(block)))


def link(target: str, text: str | None = None) -> Html:
    """A link to a file, given by its path from the page."""
    return Html('<a href="{}">{}</a>').format(quote(target), text or target)


def table(frame: pd.DataFrame, caption: str, file: str | None = None, most: int = MOST_ROWS) -> Html:
    """The first rows of a table, with numbers to three digits, and a link to the `file` that holds all of it."""
    kinds = ["number" if pd.api.types.is_numeric_dtype(dtype) else "" for dtype in frame.dtypes]

    def row(values: Iterable[object], tag: str) -> Html:
        cell = Html('<{0} class="{1}">{2}</{0}>')
        cells = (cell.format(tag, kind, number(value)) for kind, value in zip(kinds, values, strict=True))
        return Html("<tr>{}</tr>").format(Html().join(cells))

    body = join(row(values, "td") for values in frame.head(most).itertuples(index=False))
    notes = [caption, f"The first {most} of {len(frame)} rows." if len(frame) > most else "", file and link(file)]
    grid = Html('<div class="table" tabindex="0"><table><thead>{}</thead><tbody>{}</tbody></table></div>')
    return grid.format(row(frame.columns, "th"), body) + paragraph(Html(" ").join(filter(None, notes)), "caption")


def figure(drawn: Figure, stem: Path, caption: str) -> Html:
    """Save a figure as STEM.png, STEM.pdf and STEM.svg in a folder beside the page, and embed it."""
    pixels = style.save(drawn, stem)
    kind, packed = "svg+xml", Path(f"{stem}.svg").read_bytes()
    if len(packed) > _MOST_FOR_SVG:
        pixels.convert("RGB").reduce(2).save(buffer := io.BytesIO(), "jpeg", quality=88, subsampling=0)
        kind, packed = "jpeg", buffer.getvalue()
    files = [link(f"{stem.parent.name}/{stem.name}.{ending}", ending.upper()) for ending in ("png", "pdf", "svg")]
    share = min(100, round(100 * drawn.get_figwidth() / style.WIDTH))
    return Html(
        '<figure><img src="data:image/{4};base64,{0}" alt="{1}" style="--share: {2}%">'
        "<figcaption>{1} {3}</figcaption></figure>"
    ).format(Html(base64.b64encode(packed).decode()), caption, share, Html(" · ").join(files), kind)


def number(value: object) -> object:
    """A float to three significant digits, or a dash where there is none. Other values pass."""
    if value is pd.NA:
        return "–"
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:#.3g}".removesuffix(".") if value else "0"
