"""The colours of figures and of the viewer, all safe for the colour-blind."""

import itertools
from collections.abc import Iterable

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, BLACK, GREY = "#cc79a7", "#56b4e9", "#222222", "#999999"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)

HEAT_STOPS = ("#f6efd9", "#feca8d", "#fd9467", "#f05f5e", "#ca3e72", "#9b2e7f", "#6e1e81", "#400f74")
"""From bone through matplotlib's magma. It darkens steadily, so it also reads in grey."""
SIGNED_STOPS = ("#053f6b", BLUE, SKY, "#f3efe6", "#f0a868", VERMILION, "#7a2400")
"""From inwards to outwards."""


def group_colours(groups: Iterable[str]) -> dict[str, str]:
    """A colour for each group. Colours tell only a few groups apart, so those past the palette are grey."""
    return dict(zip(groups, itertools.chain(PALETTE, itertools.repeat(GREY)), strict=False))
