"""Observations that repeat another's coordinates, also if those were shifted, turned or rescaled and rounded."""

import math

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.checks.findings import EXAMPLES, examples
from shapetrend.data.checks.schedule import Schedule
from shapetrend.words import counted

_EXACT_DECIMALS = 10
_ROUNDED = 2e-3  # of the size: what rounding leaves of a copy whose coordinates keep three digits
_NEARER = 0.05  # a rounded copy is also this much nearer than neighbouring shapes are
_NEIGHBOUR = 3  # the first two may be copies themselves
_CHANCE = 1e-3  # that any two shapes of a study come so near by accident
_FREEDOM = 4  # shapes are taken to vary in no more ways than this, since a few ways often dominate
_PROBES = 200
_SHORTEST_TRACK = 3


def name_copies(sketches: Array, schedule: Schedule, shape: tuple[int, ...]) -> list[str]:
    """A warning if there are copies among the observations, whose points have the `shape` (k, m)."""
    originals = _exact_originals(sketches)
    rows = np.arange(len(originals))
    subjects = schedule.visits["subject"].to_numpy()
    if shape[0] == 1:  # single positions coincide by chance, and whole tracks do not
        borrowed = pd.Series(subjects[originals] != subjects).groupby(subjects)
        whole = borrowed.transform("all") & (borrowed.transform("size") >= _SHORTEST_TRACK)
        originals = np.where(whole, originals, rows)
    else:
        rounded = _rounded_originals(sketches, np.unique(originals), shape)
        originals = np.where(_are_precise_repeats(sketches, rounded, schedule), rows, rounded)[originals]
    copies = np.flatnonzero(originals != rows)
    if not len(copies):
        return []
    shown = [f"{schedule.locate(row)} repeats {schedule.locate(originals[row])}" for row in copies[:EXAMPLES]]
    return [
        f"Identical coordinates, apart from pose and size, in {counted(len(copies), 'observation')}: "
        f"{examples(shown, len(copies))}. Copies count as new evidence, so remove or correct them."
    ]


def _are_precise_repeats(sketches: Array, originals: Indices, schedule: Schedule) -> Flags:
    """Replicates, and visits that are no nearer to an earlier one than most subjects' are at that point."""
    subjects = schedule.visits["subject"].to_numpy()
    times = schedule.visits["time"].to_numpy()
    steps = pd.Series(np.linalg.norm(sketches - np.roll(sketches, 1, axis=0), axis=1))
    usual = steps.groupby(steps.groupby(subjects).cumcount()).transform("quantile", 0.75).to_numpy()
    ordinary = np.linalg.norm(sketches - sketches[originals], axis=1) > _NEARER * usual
    return (subjects[originals] == subjects) & ((times[originals] == times) | ordinary)


def _exact_originals(sketches: Array) -> Indices:
    """For each observation, the first that has its sketch."""
    _, first, kinds = np.unique(sketches.round(_EXACT_DECIMALS), axis=0, return_index=True, return_inverse=True)
    return first[kinds]


def _rounded_originals(sketches: Array, distinct: Indices, shape: tuple[int, ...]) -> Indices:
    """For each of the `distinct` observations, the first that differs from it by rounding. Others keep their row."""
    from scipy.spatial import KDTree  # slow to import

    originals = np.arange(len(sketches))
    if len(distinct) <= _NEIGHBOUR:
        return originals
    tree = KDTree(sketches[distinct])
    usual = np.median(tree.query(tree.data[:: len(distinct) // _PROBES + 1], [_NEIGHBOUR + 1])[0])
    axes = shape[1]
    freedom = min(_FREEDOM, math.prod(shape) - axes * (axes + 1) // 2 - 1)
    reach = min(_ROUNDED, usual * min(_NEARER, (_CHANCE / len(distinct)) ** (1 / freedom)))
    near = tree.query(tree.data, _NEIGHBOUR, distance_upper_bound=reach + 10.0**-_EXACT_DECIMALS)[1]
    originals[distinct] = distinct[near.min(axis=1)]
    return originals
