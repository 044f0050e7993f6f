"""The style and the scripts that bring a page's viewer to life."""

import base64
import gzip
from importlib.metadata import distribution
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from shapetrend.report.templates import beside

_SCRIPTS = ("frames.js", "drawing.js", "plane.js", "space.js", "globe.js", "saving.js", "viewer.js")  # as one module
_TAGS = Markup("""<!-- plotly.js, gzipped: copyright Plotly, Inc., under the MIT licence -->
<script type="application/gzip" id="plotly">{}</script>
<script type="module">
{}</script>""")


class Assets(NamedTuple):
    style: Markup
    scripts: Markup


def assets_for(body: str) -> Assets:
    """Nothing unless the page has a viewer. plotly.js comes from the installed package, and our code unpacks it."""
    if '<div id="viewer"' not in body:
        return Assets(Markup(), Markup())
    library = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))).read_bytes()
    packed = base64.b64encode(gzip.compress(library, compresslevel=3, mtime=0)).decode()
    ours = Markup("\n").join(beside(__file__, name) for name in _SCRIPTS)
    return Assets(beside(__file__, "viewer.css"), _TAGS.format(packed, ours))
