"""The docs site, which `make docs` builds. Its root is the repository's, so that links work here as on GitHub."""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator

DOCS = Path(__file__).parent
SECTIONS = {
    "Start": ["install", "tutorial", "geomorph"],
    "Look up": [
        "formats",
        "tables",
        "labels",
        "scans",
        "preparation",
        "designs",
        "configuration",
        "outputs",
        "report",
        "api",
        "reference",
        "glossary",
        "upgrading",
    ],
    "Methods": ["trajectories", "formulas", "method", "inference", "calibration", "paper"],
}

project = html_title = "shapetrend"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "src/**/README.md"]
exclude_patterns = [".*", "results", "site", "tests"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_digits = myst_dmath_allow_space = False
myst_heading_anchors = 4
default_role = "code"
highlight_language = "none"
suppress_warnings = ["misc.highlighting_failure"]  # examples leave things out with an ellipsis
autodoc_typehints = "none"
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Give the README the site's contents. Pages that no section names come last."""
    if page == root_doc:
        pages = {path.stem for path in (*DOCS.glob("*.md"), *DOCS.glob("*.rst"))}
        for caption, names in (SECTIONS | {"More": sorted(pages.difference(*SECTIONS.values()))}).items():
            entries = "".join(f"docs/{name}\n" for name in names if name in pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"

    elif not page.startswith("docs/"):
        source[0] = f"---\norphan: true\n---\n{source[0]}"
    source[0] = source[0].replace("```snakemake", "```python")  # Pygments knows no Snakemake


def write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so the site needs no network."""
    mathml = convert(node.astext().replace("{aligned}", "{align*}"), display="inline" if is_inline(node) else "block")
    if unknown := re.findall(r">(\\[a-zA-Z]+)<", mathml):
        getLogger(__name__).warning(f"unknown LaTeX: {', '.join(unknown)}", location=node)
    writer.body.append(mathml if is_inline(node) else f'<div class="math-wrapper">{mathml}</div>')
    raise nodes.SkipNode


def is_inline(node: nodes.Element) -> bool:
    return isinstance(node, nodes.math)


def write_index(app: Sphinx, error: Exception | None) -> None:
    if not error:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, "README.html").read_bytes())


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_contents)
    app.connect("build-finished", write_index)
