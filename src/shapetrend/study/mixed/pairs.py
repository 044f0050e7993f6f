"""Which pairs of groups the mixed-effects model can compare, and over which time."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.mixed.flips import exact_floor
from shapetrend.inference.mixed.pairs import PairComparison, shared_span, visits_for
from shapetrend.mixed.subjects import Subjects
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.clusters import cluster_counts, too_few_clusters
from shapetrend.study.pairs import LEVEL, large_pairs, permutation_warnings
from shapetrend.words import quoted_list

CASE = ("pair", "aspect")
_MOSTLY_BEND = 0.75  # of a tested term: past that, a test has next to no power
_AMPLE = 8  # subjects whose flips alone reach a p below 0.01


@dataclass(frozen=True)
class Pair:
    """Two groups, the unit times that they share, and the visits that show those."""

    names: tuple[str, str]
    span: tuple[float, float]
    visits: Flags
    sizes: tuple[int, int]
    """Each group's clusters among those visits."""
    shared: int
    """The clusters that hold both."""

    @classmethod
    def of(cls, names: tuple[str, str], subjects: Subjects, groups: np.ndarray, times: Array) -> "Pair | None":
        """None for groups that share no time."""
        first, second = groups == names[0], groups == names[1]
        span = shared_span(times, first, second)
        if span[0] > span[1] + 1e-9:
            return None
        visits = visits_for(span, times, subjects.of_visit) & (first | second)
        of_first, of_second = (set(subjects.cluster_of_visit[visits & group]) for group in (first, second))
        return cls(names, span, visits, (len(of_first), len(of_second)), len(of_first & of_second))

    @property
    def least_p(self) -> float:
        """About the smallest p that flips can give: beside a much larger group, only the small one's count."""
        small, large = sorted(self.sizes)
        return max(2.0**-small if 2 * small < large else 0, exact_floor(small + large - self.shared))


def plan_pairs(
    subjects: Subjects, groups: np.ndarray, times: Array, options: TrajectorySettings
) -> tuple[list[Pair], list[str]]:
    """The pairs that can be tested, and why the others cannot."""
    sizes = cluster_counts(groups, subjects.cluster_of_visit)
    units = "clusters" if subjects.clusters.join_subjects else "subjects"
    candidates, warnings = large_pairs(sizes, units, options.min_group, "trajectories")
    pairs, apart, brief = [], [], []
    for a, b in candidates:
        if (pair := Pair.of((a, b), subjects, groups, times)) is None:
            apart.append(f"{a} and {b}")
        elif min(pair.sizes) < options.min_group:
            brief.append(f"{a} and {b}")
        else:
            pairs.append(pair)
    causes = {
        "share no time, so a difference between them cannot be told from change": apart,
        f"have under {options.min_group} {units} ('trajectories.min_group') in the time that they share": brief,
    }
    for cause, which in causes.items():
        if which:
            warnings.append(f"Trajectories not compared, as they {cause}: {quoted_list(which)}.")
    sizes = {group: sizes[group] for pair in pairs for group in pair.names}
    if few := [group for group, size in sizes.items() if size < _AMPLE and 2 * size < max(sizes.values())]:
        fewest_seen = min(sizes[group] for group in few)
        warnings.append(
            f"Against a much larger group, the trajectories' p for {quoted_list(few)} can hardly fall below "
            f"{2.0**-fewest_seen:.2g}, however large the difference: {fewest_seen} {units} have few ways to flip."
        )
    if subjects.clusters.join_subjects:
        weak = [pair for pair in pairs if pair.least_p > LEVEL]
        warnings += [too_few_clusters(pair.names, pair.least_p, bool(pair.shared)) for pair in weak]
    return pairs, warnings + permutation_warnings(len(pairs), options.permutations, "trajectories")


def pair_warnings(pair: Pair, comparison: PairComparison, one_time: bool) -> list[str]:
    """What the fit of a pair shows of its tests."""
    which = f"'{pair.names[0]}' and '{pair.names[1]}'"
    warnings = []
    if not comparison.aspects:
        warnings.append(f"The trajectories of {which} have no p: the formula's other terms or time tell them apart.")
    elif len(comparison.aspects) < len(ASPECTS) and not one_time:
        warnings.append(f"The change of {which} has no p: they share too few times to show any.")
    if any(test.penalty_share > _MOSTLY_BEND for test in comparison.tests.values()):
        warnings.append(
            f"{which} were seen on few and different days, so a difference can hardly be told from a bend of their "
            "common curve. A large p says little there."
        )
    if not comparison.converged:
        warnings.append(f"The variances of {which} did not converge, so their tests may lack power.")
    return warnings
