"""Log sizes that fit neither their subject nor their age. Visits are sorted by subject and age.

Each rule asks only that a size lies between its neighbours, so growth of any steepness passes.
"""

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags, Indices

_VISIT_FLOOR = np.log(1.5)  # the smallest slip to name, which lies well below the 2.54 of inches
_SUBJECT_FLOOR = np.log(2)  # whole subjects differ more, as the sexes may
_DEVIATIONS = 6  # robust standard deviations; sizes have longer tails than the normal distribution
_PEERS = 5  # on each side in age, so that their median outlasts two slips
_SPEEDING = 2  # a step of growth may be this many times the one before it
_SLOWING = 5  # and this many times the one after it, since the young grow fastest
_GAP = 1.5  # slips lie this factor beyond the honest deviations; a tail without such a gap is natural
_ROUNDS = 3


def find_size_slips(logs: Array, ages: Array, subjects: Indices, groups: Indices) -> Array:
    """The logarithm of the factor by which each size is off, or zero."""
    levels: Array = np.zeros(len(logs))
    for _ in range(_ROUNDS):
        low, high = _peers(logs - levels, ages, groups)
        levels = _subject_medians(logs - (low + high) / 2, subjects)
        levels -= pd.Series(levels).groupby(groups).transform("median").to_numpy()
    low, high = _peers(logs - levels, ages, groups)
    rests = logs - levels - (low + high) / 2
    same = np.diff(subjects) == 0
    noise = _spread(np.diff(rests)[same])  # of a step from one visit to the next
    limit = max(_VISIT_FLOOR, _DEVIATIONS * noise)

    jumps = _jumps(logs, ages, subjects, noise, limit)
    of_visit = logs - levels - np.clip(logs - levels, low, high)
    of_visit[~_stands_out(of_visit, limit) | np.isin(subjects, subjects[jumps != 0])] = 0
    first = np.append(True, ~same)
    outside = _subject_medians(logs - np.clip(logs, low, high), subjects)
    of_subject = np.where(_stands_out(outside, max(_SUBJECT_FLOOR, _DEVIATIONS * _spread(levels[first]))), levels, 0)
    slips = np.where(jumps != 0, jumps, of_visit) + of_subject
    return np.where(np.abs(slips) > _VISIT_FLOOR, slips, 0)


def _stands_out(deviations: Array, limit: float) -> Flags:
    """The deviations beyond the limit, if a gap near it or above it parts them from the others."""
    ranked = np.sort(np.append(0, np.abs(deviations)))
    after_gaps = ranked[1:][(ranked[1:] > _GAP * ranked[:-1]) & (ranked[1:] > limit / 2)]
    return np.abs(deviations) >= max(limit, after_gaps.min(initial=np.inf))


def _spread(values: Array) -> float:
    """The standard deviation around zero that the median absolute value implies."""
    return float(np.median(np.abs(values)) / 0.6745) if len(values) else 0.0


def _subject_medians(values: Array, subjects: Indices) -> Array:
    """For each visit, its subject's median. Of two middle values, the one nearer zero counts."""
    counts = np.bincount(subjects)
    starts = np.cumsum(counts) - counts
    ranked = values[np.lexsort((values, subjects))]
    return np.clip(0, ranked[starts + (counts - 1) // 2], ranked[starts + counts // 2])[subjects]


def _peers(logs: Array, ages: Array, groups: Indices) -> tuple[Array, Array]:
    """The lower and the higher of two medians in each visit's group: up to its age, and from its age on."""
    sides = np.empty((2, len(logs)))
    for group in range(groups.max() + 1):
        rows = np.flatnonzero(groups == group)
        rows = rows[np.argsort(ages[rows], kind="stable")]
        padded = np.pad(logs[rows], _PEERS - 1, "edge")
        medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, _PEERS), axis=1)
        first, last = (np.searchsorted(ages[rows], ages[rows], side) for side in ("left", "right"))
        wave = pd.Series(logs[rows]).groupby(first).transform("median").to_numpy()
        sides[:, rows] = np.where(last - first >= _PEERS - 2, wave, [medians[last - 1], medians[first + _PEERS - 1]])
    return sides.min(axis=0), sides.max(axis=0)


def _jumps(logs: Array, ages: Array, subjects: Indices, noise: float, limit: float) -> Array:
    """How far steps that their neighbours cannot explain put a visit from most of its subject's.

    This needs no peers, so it finds a slip that a whole wave shares. Replicates count as one visit.
    """
    visits = np.cumsum(np.append(False, (np.diff(subjects) != 0) | (np.diff(ages) != 0)))
    first = np.flatnonzero(np.diff(visits, prepend=-1))
    owners = subjects[first]
    sizes = pd.Series(logs).groupby(visits).median().to_numpy()
    within = np.diff(owners) == 0
    steps = np.where(within, np.diff(sizes), np.nan)
    spans = np.where(within, np.diff(ages[first]), np.nan)
    reaches = []
    for shift, factor in ((1, _SPEEDING), (-1, _SLOWING)):
        neighbour, span = (pd.Series(values).shift(shift).to_numpy() for values in (steps, spans))
        stretch = np.maximum(1, spans / span)
        growth = np.where(neighbour > 0, factor, _SPEEDING) * neighbour
        doubt = (stretch - 1) * _DEVIATIONS * noise  # a short step says little of a long one
        reaches += [stretch * growth - doubt, stretch * growth + doubt]
    low = np.minimum(0, np.fmin.reduce(reaches))
    high = np.maximum(0, np.fmax.reduce(reaches))
    unexplained = _stands_out(np.nan_to_num(steps - np.clip(steps, low, high)), limit)  # NaN without a neighbour
    honest = pd.Series(np.where(unexplained, np.nan, steps))
    usual = honest.groupby(owners[1:]).transform("median").fillna(0).to_numpy()
    shifts = np.append(0, np.cumsum(np.where(unexplained, steps - usual, 0)))
    shifts -= shifts[np.searchsorted(owners, owners)]
    shifts -= _subject_medians(shifts, owners)
    return np.where(np.abs(shifts) > limit, shifts, 0)[visits]
