"""The tests of log centroid size: of each pair of groups, and of growth."""

import numpy as np
import xarray as xr

from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.mixed.errors import FittedRows
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.terms import result_of
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.pair_effects import with_ends
from shapetrend.study.mixed.pairs import CASE, Pair
from shapetrend.study.pairs import corrected


def size_tests(curves: Curves, pairs: list[Pair], flips: Flips) -> xr.Dataset:
    """`size_p` and `size_ratio` (pair, aspect), and `size_growth`, the last size over the first, with intervals."""
    sizes = Hypotheses.of_sizes(curves)
    p, ratios = np.full((len(pairs), len(ASPECTS)), np.nan), np.full((3, len(pairs), len(ASPECTS)), np.nan)
    for place, pair in enumerate(pairs):
        comparison = sizes.pair(pair)
        effects = sizes.effects_of(comparison)
        for aspect, found in comparison.p_values(flips).items():
            case = place, ASPECTS.index(aspect)
            p[case] = found
            ratios[:, *case] = np.exp(effects.of_a_number(aspect)[:3])
    tests = xr.Dataset({"size_p": (CASE, p), "size_p_holm": (CASE, corrected(p))})
    tests = tests.assign(
        {f"size_ratio{end}": (CASE, one) for end, one in zip(("", "_low", "_high"), ratios, strict=True)}
    )
    if test := sizes.common_change():
        ends = np.array([0.0, 1.0])
        rows = FittedRows.of(
            sizes.fit, sizes.fit.terms.rows(ends, sizes.typical(ends)), np.zeros(len(curves.times), bool)
        )
        logs = with_ends("size_growth", rows.estimate(np.array([-1.0, 1])).interval())
        tests = tests.assign({name: np.exp(value) for name, value in logs.items()})
        tests["size_growth_p"] = result_of(test, sizes.fit.cohort.values, flips).p
    return tests
