"""Which pairs of groups are compared, and how their results are labelled and corrected."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from shapetrend.arrays import Array
from shapetrend.inference.permutation import holm, permutations_needed
from shapetrend.study.datasets import string_array
from shapetrend.words import counted, quoted_list

PairOfGroups = tuple[str, str]
COLUMNS = ["group_a", "group_b"]
LEVEL = 0.05


def large_pairs(
    sizes: Mapping[str, int], units: str, min_group: int, block: str
) -> tuple[list[PairOfGroups], list[str]]:
    """The pairs of groups that are large enough, and a warning of the others. `block` holds the model's settings."""
    small = [group for group, size in sizes.items() if size < min_group]
    pairs = list(itertools.combinations([group for group in sizes if group not in small], 2))
    if not small or len(sizes) == 1:
        return pairs, []
    return pairs, [f"Not tested for having under {min_group} {units} ('{block}.min_group'): {quoted_list(small)}."]


def permutation_warnings(pairs: int, permutations: int, block: str) -> list[str]:
    """A warning, if the correction for so many pairs leaves no p below 0.01."""
    if not pairs or permutations >= (needed := permutations_needed(pairs)):
        return []
    smallest = min(1, pairs / (permutations + 1))
    return [
        f"With {counted(pairs, 'pair')} and {permutations} permutations, Holm's p cannot fall below {smallest:.3g}. "
        f"Set '{block}.permutations' to {needed} or more to reach 0.01."
    ]


def pair_coords(pairs: Sequence[PairOfGroups]) -> dict[str, tuple[str, np.ndarray]]:
    return {column: ("pair", string_array(pair[side] for pair in pairs)) for side, column in enumerate(COLUMNS)}


def corrected(p: Array, axis: int = 0) -> Array:
    """Holm's p along an axis. A test that could not be made is NaN, and does not count."""

    def family(values: Array) -> Array:
        adjusted = values.copy()
        adjusted[np.isfinite(values)] = holm(values[np.isfinite(values)])
        return adjusted

    return np.apply_along_axis(family, axis, p) if p.size else p
