"""Two groups in the mixed-effects model: whether, when and where they differ."""

from dataclasses import replace

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.difference_map import DifferenceMap
from shapetrend.inference.mixed.courses import tested_knots
from shapetrend.inference.mixed.flips import Flips, ScoreTest, standardised
from shapetrend.inference.mixed.maps import landmark_tests
from shapetrend.inference.mixed.nuisance import Nuisance
from shapetrend.inference.mixed.periods import Periods
from shapetrend.inference.permutation import p_values
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.splines import MOST_KNOTS, distinct, rich_knots
from shapetrend.mixed.terms import LEVEL, grades_of, nested_basis
from shapetrend.mixed.variances import whitening

STEPS = 21
SAME_TIME = 0.005  # of the study
LEAST_SHARE = 0.15
LEAST_BEARING = 0.2  # the weight that a visit outside the shared time has in its subject's shape at that time's end


def shared_span(times: Array, first: Flags, second: Flags) -> tuple[float, float]:
    """From the later of two groups' first visits to the earlier of their last. It is reversed if they never meet."""
    return max(times[first].min(), times[second].min()), min(times[first].max(), times[second].max())


def visits_for(span: tuple[float, float], times: Array, subjects: np.ndarray) -> Flags:
    """The visits within the span, and those just outside between which a subject passes one of its ends.

    A subject's visits follow each other in time, and `subjects` (visit,) names whose they are.
    """
    first = np.append(True, (subjects[:-1] != subjects[1:]) | (np.diff(times) > 1e-9))  # replicates go together
    times, subjects, (start, end) = times[first], subjects[first], span
    kept = (times > start - 1e-9) & (times < end + 1e-9)
    before, after = times[:-1], times[1:]
    margin = LEAST_BEARING * (after - before) - 1e-9
    for edge in span:
        passing = (subjects[:-1] == subjects[1:]) & (before < edge) & (edge < after)
        kept[:-1] |= passing & (after - edge > margin)
        kept[1:] |= passing & (edge - before > margin)
    return kept[np.cumsum(first) - 1]


def _place_of_the_common_curve(times: Array, second: Flags) -> float:
    """From 0 at the first group to 1 at the second. It is midway, unless one was seen at times when the other was not.

    It then lies nearer to that group, so that a bend which the other had no chance to show is no difference.
    """
    unmatched = []
    for own, others in ((times[second], times[~second]), (times[~second], times[second])):
        own, others = distinct(own), np.concatenate([[-np.inf], distinct(others), [np.inf]])
        after = np.searchsorted(others, own)
        unmatched.append(np.minimum(own - others[after - 1], others[after] - own).mean() + SAME_TIME)
    place = float(unmatched[0] / sum(unmatched))
    # With a slight share of the difference, one group's visits could give it a bend of any size.
    return place if LEAST_SHARE < place < 1 - LEAST_SHARE else round(place)


class PairComparison:
    """Two groups over the time that they share.

    `cohort` holds their visits for that span, with the covariates to adjust for, and `second` marks the second group's.
    The difference is a curve of its own. `baseline` is its value at the start, and `change` all the rest.
    """

    def __init__(self, cohort: Cohort, second: Flags, span: tuple[float, float], fewest_knots: int = 0) -> None:
        self.cohort, self.times = cohort, np.linspace(*span, STEPS)
        self._place = _place_of_the_common_curve(cohort.times, second)
        sides = second[:, None] - self._place
        both = replace(cohort.compressed(), covariates=np.hstack([cohort.covariates, sides]))
        self.fit = fit = FlatFit.of(both, rich_knots(cohort.times, max(fewest_knots, MOST_KNOTS)))
        self.converged = fit.mixed.converged
        self._of_difference = fit.terms.owners == cohort.covariates.shape[1]
        self.second, self._common = second, Nuisance.of(fit, ~self._of_difference)
        self._periods = Periods.of(cohort.times, cohort.subjects.of_visit, second)
        self.tests: dict[str, ScoreTest] = {}
        # Where the level cannot be told from a covariate, its other terms describe no difference between groups.
        if not self._of_difference.any():
            return
        functions = nested_basis(tested_knots(span, cohort.times[second], cohort.times[~second]), cohort.times)
        grades = grades_of(functions.shape[1])
        for aspect, tested in zip(ASPECTS, (grades >= LEVEL, grades == LEVEL, grades > LEVEL), strict=True):
            others = functions[:, ~tested]
            # Else a difference that sets in right after the first visits would pass for one at the start.
            if aspect == "baseline" and self._periods.start_together(cohort.times, second):
                others = np.column_stack([others, self._periods.of_visit > 0])
            if tested.any() and (test := self._test_of(functions[:, tested], grades[tested], others)).possible:
                self.tests[aspect] = test

    @property
    def aspects(self) -> list[str]:
        return list(self.tests)

    def p_values(self, flips: Flips) -> dict[str, float]:
        """Of each aspect that could be tested."""
        return {aspect: test.p(test.scores(self.fit.cohort.values), flips) for aspect, test in self.tests.items()}

    def when_p(self, flips: Flips) -> Array:
        """Of a difference in the period of each of `times`, against the largest over all periods."""
        inside = self._periods.of_visit[:, None] == np.arange(len(self._periods))
        test = self._test_of(inside, np.full(len(self._periods), LEVEL), inside[:, :0])
        p = np.ones(len(self._periods))
        if "joint" in self.tests and test.possible:
            scores = standardised(test.each_column(test.scores(self.fit.cohort.values), flips))
            scores += 1 - scores.min()
            p[test.kept] = p_values(scores[0], scores[1:].max(axis=1))
        return self._periods.largest_near(self.times, p)

    def most_influential(self) -> int:
        """The cluster, by its number in the cohort, that adds most to the joint test."""
        return self.tests["joint"].most_influential(self.fit.cohort.values)

    def group_rows(self, covariates: Array) -> Array:
        """The design at each of `times` and its covariates (time, covariate): the first group's, then the second's."""
        sides = np.repeat([0, 1], STEPS) - self._place
        return self.fit.terms.rows(np.tile(self.times, 2), np.column_stack([np.tile(covariates, (2, 1)), sides]))

    def course(self) -> Array:
        """The second group less the first, at each of `times`. Only lengths mean anything if D exceeds the visits."""
        return self._rows("joint") @ self.fit.coefficients

    def maps(self, flips: Flips, axes: int) -> dict[str, DifferenceMap]:
        """Each aspect's test at each landmark, whose `axes` coordinates lie side by side in the values."""
        found, coefficients = {}, self.fit.with_values(self.cohort.values).coefficients
        for aspect, test in self.tests.items():
            squares = np.square(self._rows(aspect) @ coefficients).mean(axis=0).reshape(-1, axes)
            statistic, p = landmark_tests(test, self.cohort.values, axes, flips)
            found[aspect] = DifferenceMap(np.sqrt(squares.sum(axis=1)), statistic, p)
        return found

    def _test_of(self, functions: Array, grades: Indices, others: Array) -> ScoreTest:
        """Of a difference along some functions of time (visit, function), beside one along the `others`."""
        fit, sides = self.fit, (self.second - self.second.mean())[:, None]
        nuisance = self._common.beside(sides * others)
        whiten = whitening(fit.cohort, fit.mixed, self.second, nuisance.free_design())
        return ScoreTest(self.cohort.subjects, whiten, nuisance, sides * functions, grades)

    def _rows(self, aspect: str) -> Array:
        """What turns the fit's coefficients into an aspect of the difference, at each of `times`."""
        rows = self.fit.terms.rows(self.times, np.ones((STEPS, len(self.fit.terms.effects)))) * self._of_difference
        return {"joint": rows, "baseline": rows[:1], "change": rows - rows[0]}[aspect]
