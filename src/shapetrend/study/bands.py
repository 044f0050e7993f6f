"""What the confidence bands of both models share."""

from collections.abc import Mapping

import numpy as np

from shapetrend.words import quoted_list

GRID = np.linspace(0, 1, 11)


def groups_with_bands(sizes: Mapping[str, int], units: str, min_group: int) -> tuple[list[str], list[str]]:
    """The groups that are large enough, and a warning of the others."""
    groups = [group for group, size in sizes.items() if size >= min_group]
    small = quoted_list(group for group in sizes if group not in groups)
    if not small:
        return groups, []
    return groups, [f"No confidence band for having under {min_group} {units} ('bands.min_group'): {small}."]
