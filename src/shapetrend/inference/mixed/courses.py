"""The functions of time that a test in the mixed-effects model looks for."""

import numpy as np

from shapetrend.arrays import Array
from shapetrend.mixed.splines import distinct, place_knots
from shapetrend.mixed.terms import nested_basis, nested_knots

MOST_FUNCTIONS = 5
VISITS_A_FUNCTION = 6
CANDIDATE_KNOTS = 12
MOST_LEVERAGE = 2  # between the visits, over that at them: past it, a function rests on near-equal times


def tested_knots(span: tuple[float, float], *seen: Array) -> Array:
    """The nested knots of as many functions over the span as each of the sets of times `seen` determines well."""
    start, end = span
    if end - start < 1e-9:
        return np.array([start])
    candidates = place_knots(np.concatenate(seen), CANDIDATE_KNOTS)
    inner = candidates[(candidates > start + 1e-9) & (candidates < end - 1e-9)]
    affordable = min(min(len(distinct(times)), max(2, len(times) // VISITS_A_FUNCTION)) for times in seen)
    for count in range(min(affordable, 2 + len(inner), MOST_FUNCTIONS), 2, -1):
        knots = nested_knots(start, end, inner, count)
        if all(_leverage_between(knots, times) <= MOST_LEVERAGE for times in seen):
            return knots
    return np.array([start, end][:affordable])


def _leverage_between(knots: Array, times: Array) -> float:
    """The variance of a fitted curve over its span, on average, over that at the visits."""
    _, sizes, turn = np.linalg.svd(nested_basis(knots, times), full_matrices=False)
    between = nested_basis(knots, np.linspace(knots[0], knots[1], 41)) @ turn.T / np.maximum(sizes, 1e-12)
    return float(np.square(between).sum(axis=1).mean() * len(times) / len(knots))
