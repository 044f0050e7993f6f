"""A figure as the files that a journal takes: a PNG of 300 dpi, and a PDF and an SVG whose text stays text."""

import functools
import struct
import tempfile
import zlib
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, findfont, fontManager
from PIL import Image

DPI = 300
_COMMON = [*range(0x20, 0x7F), *map(ord, "°²µ×–−…≤")]
_SMALL_FONT = "DejaVu Sans common letters"


def write_files(figure: Figure, stem: Path) -> Image.Image:
    """Write STEM.png, STEM.pdf and STEM.svg, and give the PNG's pixels."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with mpl.rc_context({"figure.constrained_layout.use": False, "savefig.dpi": DPI}):
        figure.set_layout_engine(None)  # with any engine, even "none", each file is drawn twice
        canvas.draw()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba()))
        _write_png(pixels, Path(f"{stem}.png"))
        _pin_axis_labels(figure)
        figure.savefig(f"{stem}.svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
        mpl.rcParams["font.sans-serif"] = [_small_font()]
        figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
    return pixels


def _pin_axis_labels(figure: Figure) -> None:
    """Where they were just drawn. Else each further file measures all tick labels again to place them."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis) if ax.name == "rectilinear" else ():
            place = axis.label.get_transform().transform(axis.label.get_position())
            axis.set_label_coords(*ax.transAxes.inverted().transform(place))


def _write_png(pixels: Image.Image, path: Path) -> None:
    """With unfiltered rows. Pillow tries every filter on each, which triples the time and saves nothing on a plot."""
    width, height = pixels.size
    rows = pixels.tobytes("raw", "RGB", 3 * width + 1)  # the zero after a row names the filter of the next
    packer = zlib.compressobj(1, memLevel=6)
    dots = round(DPI / 0.0254)  # a metre
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", dots, dots, 1),
        b"IDAT": packer.compress(b"\0") + packer.compress(memoryview(rows)[:-1]) + packer.flush(),
        b"IEND": b"",
    }
    with path.open("wb") as file:
        file.write(b"\x89PNG\r\n\x1a\n")
        for name, content in chunks.items():
            file.write(struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content)))


@functools.cache
def _small_font() -> str:
    """The name of a copy of the font with few letters. Others still come from the whole one.

    Matplotlib parses a font anew for each PDF, which for the whole one takes longer than drawing.
    """
    path = Path(mpl.get_cachedir(), f"shapetrend-{mpl.__version__}-{len(_COMMON)}.ttf")
    if not path.is_file():
        from fontTools import subset

        options = subset.Options(layout_features=[], legacy_kern=True, notdef_outline=True)
        options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM"]
        subsetter, font = subset.Subsetter(options), subset.load_font(findfont("DejaVu Sans"), options)
        subsetter.populate(unicodes=_COMMON)
        subsetter.subset(font)
        try:
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
                font.save(file)
            Path(file.name).replace(path)
        except OSError:
            return "DejaVu Sans"
    fontManager.ttflist.append(FontEntry(fname=str(path), name=_SMALL_FONT, weight=400, size="scalable"))
    return _SMALL_FONT
