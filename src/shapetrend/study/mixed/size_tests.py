"""The tests of log centroid size: of each pair of groups, and of growth."""

import numpy as np
import xarray as xr

from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.terms import result_of
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.pairs import CASE, Pair
from shapetrend.study.pairs import corrected


def size_tests(curves: Curves, pairs: list[Pair], flips: Flips) -> xr.Dataset:
    """`size_p` and `size_ratio` (pair, aspect), and `size_growth`, the last size over the first, with its p."""
    sizes = Hypotheses.of_sizes(curves)
    p, ratios = np.full((2, len(pairs), len(ASPECTS)), np.nan)
    for place, pair in enumerate(pairs):
        comparison = sizes.pair(pair)
        course = comparison.course()[:, 0]
        logs = {"joint": course.mean(), "baseline": course[0], "change": course[-1] - course[0]}
        for aspect, found in comparison.p_values(flips).items():
            case = place, ASPECTS.index(aspect)
            p[case] = found
            ratios[case] = np.exp(logs[aspect])
    tests = xr.Dataset({"size_p": (CASE, p), "size_p_holm": (CASE, corrected(p)), "size_ratio": (CASE, ratios)})
    if test := sizes.common_change():
        ends = np.array([0.0, 1.0])
        first, last = sizes.fit.terms.rows(ends, curves.effects.typical(ends, {})) @ sizes.fit.coefficients
        tests["size_growth"] = np.exp(last - first).item()
        tests["size_growth_p"] = result_of(test, sizes.fit.cohort.values, flips).p
    return tests
