"""Missing landmarks that are not scattered: the same ones in one group, at one age, or throughout a subject."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaln

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.checks.schedule import Schedule
from shapetrend.words import quoted_list

_FEWEST_SUBJECTS = 3  # that mostly lack one landmark; one or two do so by chance
_AGE_BANDS = 8
_FEWEST_VISITS = 5  # of one age, which all lack a landmark
_OFTEN = 0.5  # the share of a group's visits, at some age, from which estimates outweigh its measurements
_CHANCE = 2e-3  # of gaps falling so unevenly, for one landmark and stretch of ages


def has_lasting_gaps(missing: Flags, subjects: Indices) -> bool:
    """Whether several subjects lack one landmark at most of their visits. A single visit says nothing of that."""
    starts = np.flatnonzero(np.diff(subjects, prepend=-1))
    visits = np.diff(starts, append=len(subjects))
    for column in np.flatnonzero(missing.sum(axis=0) >= _FEWEST_SUBJECTS):
        lacking = np.bincount(subjects, missing[:, column])
        if np.sum((lacking > visits / 2) & (visits > 1)) >= _FEWEST_SUBJECTS:
            return True
    return False


def name_lopsided_gaps(missing: Flags, schedule: Schedule, ages: Array, landmarks: Sequence[str]) -> list[str]:
    """A warning for each group that lacks landmarks far more often than the others, at some ages or at all."""
    groups = schedule.visits["group"].to_numpy()
    bands = age_bands(ages, _AGE_BANDS)
    all_gaps, all_visits = _counts(missing, bands, np.ones(len(groups), bool))
    warnings = []
    for group in np.unique(groups):
        inside = groups == group
        gaps, visits = _counts(missing, bands, inside)
        other_gaps = all_gaps - gaps
        other_visits = all_visits - visits
        often = (gaps >= _OFTEN * visits) & (gaps * other_visits > 2 * other_gaps * visits)
        # The hypergeometric probability, which this far out is most of its tail.
        chance = _log_choose(visits, gaps) + _log_choose(other_visits, other_gaps) - _log_choose(all_visits, all_gaps)
        lopsided = (often & (chance < np.log(_CHANCE))).any(axis=0)
        if lopsided.any():
            lacking = missing[:, lopsided].any(axis=1)
            warnings.append(
                f"Group '{group}' lacks landmark {quoted_list(np.array(landmarks)[lopsided], 8)} in "
                f"{np.sum(lacking & inside):,} of {inside.sum():,} visits, and the other groups in "
                f"{np.sum(lacking & ~inside):,} of {np.sum(~inside):,}. Estimates cannot show how it differs there. "
                "Before you trust a comparison, repeat it with 'data.missing: drop_landmark'."
            )
    return warnings


def name_unseen_ages(missing: Flags, schedule: Schedule, ages: Array, landmarks: Sequence[str]) -> list[str]:
    """A warning for the landmarks that no visit of some age has."""
    bands = age_bands(ages, _AGE_BANDS)
    unseen = np.zeros_like(missing)
    for band in np.unique(bands):
        if np.sum(members := bands == band) >= _FEWEST_VISITS:
            unseen[members] = missing[members].all(axis=0)
    if not unseen.any():
        return []
    return [
        f"No visit of their age has landmark {quoted_list(np.array(landmarks)[unseen.any(axis=0)], 8)}: "
        f"{schedule.rows(unseen.sum(axis=1) > 0)}. The mean shape is a guess there. Before you trust how far it "
        "changes, repeat the study with 'data.missing: drop_landmark'."
    ]


def age_bands(ages: Array, most: int) -> Indices:
    """Number the distinct ages, or if there are more than `most`, so many bands with equally many visits."""
    distinct, bands = np.unique(ages, return_inverse=True)
    if len(distinct) <= most:
        return bands
    return np.searchsorted(np.quantile(ages, np.arange(1, most) / most), ages)


def _counts(missing: Flags, bands: Indices, among: Flags) -> tuple[Array, Array]:
    """The gaps (stretch, landmark) and visits (stretch, 1) in every stretch of neighbouring age bands."""
    members = [among & (bands == band) for band in range(bands.max() + 1)]
    counts = np.array([np.append(missing[rows].sum(axis=0), rows.sum()) for rows in members])
    totals = np.cumsum(np.insert(counts, 0, 0, axis=0), axis=0)
    first, last = np.triu_indices(len(totals), 1)
    stretches = totals[last] - totals[first]
    return stretches[:, :-1], stretches[:, -1:]


def _log_choose(count: Array, chosen: Array) -> Array:
    return -np.log(count + 1) - betaln(count - chosen + 1, chosen + 1)
