"""The last steps of a study's figure: the user's own words and width."""

from collections.abc import Mapping

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text

from shapetrend.plots import style
from shapetrend.plots.layout import legend

MILLIMETRES = 25.4  # in an inch


def finished(figure: Figure, labels: Mapping[str, str], width: float | None, note: str, synthetic: bool) -> Figure:
    """`width` is that of a full figure, in millimetres. `note` stands below the panels."""
    for text in figure.findobj(Text) if labels else []:
        text.set_text(labels.get(text.get_text(), text.get_text()))
    if width is None:
        return style.add_footer(figure, note, synthetic)
    inches = width / MILLIMETRES
    factor = inches / style.WIDTH if inches > style.WIDTH else min(1, inches / figure.get_figwidth())
    figure.set_size_inches(figure.get_size_inches() * [factor, factor**0.75 if factor < 1 else factor])
    lettering = factor**0.45  # 8.6 points become 6.2 in a column of 89 mm
    _scale_lettering(figure, lettering)
    with mpl.rc_context({"legend.fontsize": lettering * mpl.rcParams["legend.fontsize"]}):
        for old in list(figure.legends):  # its columns may no longer fit
            old.remove()
            legend(figure, old.legend_handles, [text.get_text() for text in old.get_texts()])
        return style.add_footer(figure, note, synthetic)


def _scale_lettering(figure: Figure, factor: float) -> None:
    for text in figure.findobj(Text):
        text.set_fontsize(factor * float(text.get_fontsize()))
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if ticks := axis.majorTicks:  # further ticks are made when the figure is drawn
            axis.set_tick_params(labelsize=ticks[0].label1.get_fontsize())
