"""Which pairs of groups the mixed-effects model can compare, and over which time."""

import itertools
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.inference.mixed.pairs import shared_span, visits_for
from shapetrend.inference.permutation import permutations_needed
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.words import natural_key, quoted_list

_AMPLE = 8  # subjects whose flips alone reach a p below 0.01


@dataclass(frozen=True)
class Pair:
    """Two groups, the unit times that they share, and the visits that show those."""

    names: tuple[str, str]
    span: tuple[float, float]
    visits: Flags
    sizes: tuple[int, int]
    """Each group's subjects among those visits."""

    @classmethod
    def of(cls, names: tuple[str, str], subjects: np.ndarray, groups: np.ndarray, times: Array) -> "Pair | None":
        """None for groups that share no time."""
        first, second = groups == names[0], groups == names[1]
        span = shared_span(times, first, second)
        if span[0] > span[1] + 1e-9:
            return None
        visits = visits_for(span, times, subjects) & (first | second)
        return cls(names, span, visits, (len(set(subjects[visits & first])), len(set(subjects[visits & second]))))

    @property
    def least_p(self) -> float:
        """About the smallest p that flips can give: beside a much larger group, only the small one's count."""
        small, large = sorted(self.sizes)
        return 2.0**-small if 2 * small < large else 2.0 ** (1 - small - large)


def plan_pairs(
    names: np.ndarray, groups: np.ndarray, times: Array, options: TrajectorySettings
) -> tuple[list[Pair], list[str]]:
    """The pairs that can be tested, and why the others cannot."""
    sizes = {group: len(set(names[groups == group])) for group in sorted(set(groups.tolist()), key=natural_key)}
    small = [group for group, size in sizes.items() if size < options.min_group]
    pairs, apart, brief = [], [], []
    for a, b in itertools.combinations([group for group in sizes if group not in small], 2):
        if (pair := Pair.of((a, b), names, groups, times)) is None:
            apart.append(f"{a} and {b}")
        elif min(pair.sizes) < options.min_group:
            brief.append(f"{a} and {b}")
        else:
            pairs.append(pair)
    fewest = f"under {options.min_group} subjects ('trajectories.min_group')"
    causes = {
        f"have {fewest}, too few for a p below 0.05 that could be trusted": small if len(sizes) > 1 else [],
        "share no time, so a difference between them cannot be told from change": apart,
        f"have {fewest} in the time that they share": brief,
    }
    warnings = [
        f"Trajectories not compared, as they {cause}: {quoted_list(who)}." for cause, who in causes.items() if who
    ]
    sizes = {group: sizes[group] for pair in pairs for group in pair.names}
    if few := [group for group, size in sizes.items() if size < _AMPLE and 2 * size < max(sizes.values())]:
        fewest_seen = min(sizes[group] for group in few)
        warnings.append(
            f"Against a much larger group, the trajectories' p for {quoted_list(few)} can hardly fall below "
            f"{2.0**-fewest_seen:.2g}, however large the difference: {fewest_seen} subjects have few ways to flip."
        )
    if pairs and options.permutations < (needed := permutations_needed(len(pairs))):
        warnings.append(
            f"With {options.permutations} flips, the trajectories' corrected p cannot fall below "
            f"{min(1, len(pairs) / (options.permutations + 1)):.3g}. Set 'trajectories.permutations' to {needed} or "
            "more to reach 0.01."
        )
    return pairs, warnings
