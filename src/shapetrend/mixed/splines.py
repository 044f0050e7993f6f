"""Natural cubic splines: where their knots go, their basis, and how much they bend."""

import functools
import itertools

import numpy as np

from shapetrend.arrays import Array

MOST_KNOTS = 20  # at the visits; the penalty, not their number, sets how smooth a curve is
WIDEST_GAP = 1 / 8  # of the study: between distant visits, further knots let a band allow for an unseen bend
GRADING = 3  # times as far from an end as the knot before
NEAREST_KNOTS = 1e-4  # of the study: an hour in a year


def distinct(times: Array) -> Array:
    """The different times in order. Rounding must not make one time two."""
    ordered = np.sort(times)
    return ordered[np.diff(ordered, prepend=-np.inf) > 1e-9]


def place_knots(times: Array, count: int, nearest: float = 1e-3) -> Array:
    """`count` knots at quantiles of the times, or a knot at each time if there are no more.

    No two lie closer than the share `nearest` of the span.
    """
    knots = distinct(times)
    if len(knots) > count:
        # Midway between the quantiles of all visits and of the distinct times, no time that many share takes two knots.
        ranks = np.searchsorted(np.sort(times), knots - 5e-10)
        shares = (ranks / ranks[-1] + np.linspace(0, 1, len(knots))) / 2
        places = np.interp(np.linspace(0, 1, count), shares, np.arange(len(knots)))
        knots = knots[np.unique(np.floor(places + 0.5 + 1e-6).astype(int))]
    if len(knots) == 1:
        return knots
    apart = np.diff(knots, prepend=-np.inf) > nearest * np.ptp(knots)
    return np.append(knots[apart][:-1], knots[-1])


def rich_knots(times: Array, count: int = MOST_KNOTS) -> Array:
    """The knots of a penalised curve: at the visits, and within the wide gaps between them.

    Next to visits that crowd at an end, those start as close, so that a quick change there can come to rest.
    """
    knots = place_knots(times, count, NEAREST_KNOTS)
    if len(knots) <= 2:
        return knots
    widest, first, last = WIDEST_GAP * np.ptp(knots), knots[0], knots[-1]
    graded = []
    for before, after in itertools.pairwise(knots):
        room = 0.99 * min(widest, (after - before) / 2)  # short of a tie on a regular schedule
        steps = GRADING ** np.arange(1, 8)
        graded += [first + reach for reach in (before - first) * steps if 0 < reach - (before - first) < room]
        graded += [last - reach for reach in (last - after) * steps if 0 < reach - (last - after) < room]
    knots = np.sort([*knots, *graded])
    parts = np.ceil(np.diff(knots) / widest - 1e-6).astype(int)
    return np.interp(np.arange(parts.sum() + 1), np.concatenate([[0], np.cumsum(parts)]), knots)


def natural_spline(knots: Array, times: Array) -> Array:
    """The basis (time, knot) of the splines that are one at one knot and zero at the others, and straight outside."""
    count, steps = len(knots), np.diff(knots)
    if count == 1:
        return np.ones((len(times), 1))
    values, bends = np.eye(count), _second_derivatives(tuple(knots))
    piece = np.clip(np.searchsorted(knots, times) - 1, 0, count - 2)
    step = steps[piece, None]
    after = (times - knots[piece])[:, None] / step
    before, inside = 1 - after, (after >= 0) & (after <= 1)

    def cubic(share: Array) -> Array:
        return np.where(inside, share**3 - share, np.where(share > 1, 2 * (share - 1), -share))

    straight = before * values[piece] + after * values[piece + 1]
    return straight + step**2 / 6 * (cubic(before) * bends[piece] + cubic(after) * bends[piece + 1])


def roughness(knots: Array) -> Array:
    """The rows (inner knot, knot) whose squares add up to about ∫ f″² for the spline f with given values at the knots.

    Their unit is such that independent rows of variance one give curves that leave their best line by one, as a root
    mean square. For an integrated random walk over a span of one, that mean square is 1/420.
    """
    if len(knots) <= 2:
        return np.empty((0, len(knots)))
    widths = (knots[2:] - knots[:-2]) / 2
    return _second_derivatives(tuple(knots))[1:-1] * np.sqrt(widths * np.ptp(knots) ** 3 / 420)[:, None]


@functools.lru_cache(maxsize=256)
def _second_derivatives(knots: tuple[float, ...]) -> Array:
    """At each knot, of each function of the basis: (knot, knot)."""
    steps = np.diff(knots)
    slopes = np.diff(np.eye(len(knots)), axis=0) / steps[:, None]
    bends = np.zeros((len(knots), len(knots)))
    if len(knots) > 2:
        system = np.diag(2 * (steps[:-1] + steps[1:])) + np.diag(steps[1:-1], 1) + np.diag(steps[1:-1], -1)
        bends[1:-1] = np.linalg.solve(system, 6 * np.diff(slopes, axis=0))
    return bends
