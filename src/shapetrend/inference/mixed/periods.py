"""Cut two groups' visits into periods, so that a claim about a time rests on the visits near it.

A smooth function would carry a sudden difference over to the times before and after it.
"""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.mixed.splines import distinct

FEWEST_SUBJECTS = 3  # of each group in a period, or all that it has
SHORTEST, LONGEST = 1 / 20, 1 / 5  # of the time that the visits span. The first period may be shorter.
LEAST_PAUSE = 1 / 100  # of that time, and twice the period's length: a pause that ends a wave of visits


@dataclass(frozen=True)
class Periods:
    of_visit: Indices
    spans: Array
    """From when to when both groups were seen in each: (period, 2)."""

    @classmethod
    def of(cls, times: Array, subjects: Indices, second: Flags) -> "Periods":
        """A period ends at a pause, or before a subject comes again. `second` marks one group's visits."""
        fewest = min(FEWEST_SUBJECTS, *(len(set(subjects[group])) for group in (second, ~second)))
        moments = distinct(times)
        moment_of = np.searchsorted(moments, times + 5e-10) - 1
        order = np.argsort(moment_of, kind="stable")
        visits_at = np.split(order, np.flatnonzero(np.diff(moment_of[order])) + 1)
        places = (moments - moments[0]) / max(np.ptp(moments), 1e-9)
        of_visit, period, start, last = np.empty(len(times), int), 0, 0.0, 0.0
        seen: set[int] = set()
        counts = np.zeros(2, int)
        for place, visits in zip(places, visits_at, strict=True):
            length, pause = place - start + 1e-6, place - last + 1e-6  # rounding must break no tie
            new_wave = pause > max(LEAST_PAUSE, 2 * (last - start)) or not seen.isdisjoint(subjects[visits].tolist())
            if counts.min() >= fewest and (length > LONGEST or (new_wave and (period == 0 or length > SHORTEST))):
                period, start, seen, counts = period + 1, place, set(), np.zeros(2, int)
            of_visit[visits], last = period, place
            for subject, group in zip(subjects[visits].tolist(), second[visits].tolist(), strict=True):
                if subject not in seen:
                    seen.add(subject)
                    counts[int(group)] += 1
        if counts.min() < fewest:  # too few are left for a period of their own
            of_visit = np.minimum(of_visit, period - 1)
        spans = [_shared(times[of_visit == one], second[of_visit == one]) for one in range(of_visit.max() + 1)]
        return cls(of_visit, np.array(spans))

    def __len__(self) -> int:
        return len(self.spans)

    def start_together(self, times: Array, second: Flags) -> bool:
        """Whether the first of three periods or more shows both groups at one time, and not in turn."""
        if len(self) < 3:
            return False
        first = self.of_visit == 0
        offset = times[first & second].mean() - times[first & ~second].mean()
        return bool(abs(offset) < (times[self.of_visit == 1].mean() - times[first].mean()) / 4)

    def largest_near(self, times: Array, values: Array) -> Array:
        """At evenly spaced times, the largest value (period,) within half a step, or else of the periods around."""
        half = (times[1] - times[0]) / 2 + 1e-9
        found = np.empty(len(times))
        for place, time in enumerate(times):
            near = np.flatnonzero((self.spans[:, 0] <= time + half) & (self.spans[:, 1] >= time - half))
            if not len(near):
                after = np.searchsorted(self.spans[:, 0], time)
                near = np.clip([after - 1, after], 0, len(self) - 1)
            found[place] = values[near].max()
        return found


def _shared(times: Array, second: Flags) -> list[float]:
    """For groups that were seen in turn, it runs from one's visits to the other's."""
    groups = times[second], times[~second]
    return sorted([max(group.min() for group in groups), min(group.max() for group in groups)])
