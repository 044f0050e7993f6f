"""Which fits can be used.

A small gap proves little, as the deformation takes a skull onto a sphere. It then shows in folds and strain.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from shapetrend.data.registration.fit import Quality
from shapetrend.data.registration.fitting import AMBIGUOUS

# The limits of a poor and of a failed fit. The benchmark `registration` gives the values of sound ones.
GAP = 0.015, 0.03
UNMATCHED = 0.03, 0.15
FOLDED = 0.05, 0.15
STRAIN = 1.05
LACKING = 0.3
UNLIKE = 2.5, 4  # times the usual cost
LEAST_COST = 0.012  # of a scan that is called unlike: the costs of rescans differ by their noise alone


class Grade(StrEnum):
    GOOD = "good"
    POOR = "poor"
    FAILED = "failed"


class Verdict(NamedTuple):
    grade: Grade
    reason: str = ""


def usual_cost(qualities: Sequence[Quality]) -> float:
    return float(np.median([one.cost for one in qualities]))


def verdict(one: Quality, usual: float) -> Verdict:
    unlike = one.cost / usual if one.cost > LEAST_COST else 0
    for grade, level in ((Grade.FAILED, 1), (Grade.POOR, 0)):
        if one.folded > FOLDED[level]:
            return Verdict(grade, f"{one.folded:.0%} of the template had to fold over")
        if one.unmatched > UNMATCHED[level]:
            return Verdict(grade, f"{one.unmatched:.0%} of it lies far from the fitted template")
        if one.gap > GAP[level]:
            return Verdict(grade, f"its mean gap is {one.gap:.1%} of its radius")
        if unlike > UNLIKE[level] and (one.strain > STRAIN or grade == Grade.POOR):
            return Verdict(grade, f"it is {unlike:.1f} times as unlike the template as the others")
    if one.strain > STRAIN:
        return Verdict(Grade.POOR, "the template had to bend very far")
    if one.lacking > LACKING:
        return Verdict(Grade.POOR, f"it lacks {one.lacking:.0%} of the template")
    if one.other_pose < AMBIGUOUS * one.cost:
        return Verdict(Grade.POOR, "it fits as well in another pose")
    return Verdict(Grade.GOOD)


def have_not_failed(qualities: Sequence[Quality], usual: float) -> np.ndarray:
    return np.array([verdict(one, usual).grade != Grade.FAILED for one in qualities], bool)
