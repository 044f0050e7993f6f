"""The tests that can be made of a study's shapes or sizes, ready to run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.inference.mixed.flips import ScoreTest
from shapetrend.inference.mixed.pair_effects import PairEffects
from shapetrend.inference.mixed.pairs import PairComparison
from shapetrend.inference.mixed.terms import bend_test, change_test, straight_columns, term_test
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.splines import MOST_KNOTS, rich_knots
from shapetrend.study.mixed.effects import Effects, Term
from shapetrend.study.mixed.estimated import has_estimates, values_under
from shapetrend.study.mixed.model import Curves, size_fit
from shapetrend.study.mixed.pairs import Pair


@dataclass(frozen=True)
class Hypotheses:
    """Of a `cohort` whose visits belong to the `groups`. A test is None where the visits cannot show what it tests."""

    cohort: Cohort
    groups: np.ndarray
    terms: dict[str, Term]
    ungrouped: Flags
    """The covariate columns that do not hold the group."""
    steady: Flags
    """Those of them that do not change between visits. What the others do to the mean is part of its change."""
    fewest_knots: int
    typical: Callable[[Array], Array]
    """The study's average covariate columns at some times."""
    given_fit: FlatFit | None = None
    if_still: Array | None = None
    """Where landmarks were estimated, the values with estimates that assume no change."""
    if_straight: Array | None = None
    """The same, with estimates that assume no bend."""

    @classmethod
    def of_shapes(cls, curves: Curves) -> "Hypotheses":
        flat, effects = curves.fit.flat, curves.effects
        if curves.is_version_1:
            formula = curves.model.attrs["formula"] or None
            effects = Effects.of(formula, curves.model, effects.subjects, curves.names, curves.groups, curves.times)
        # With fewer knots than `auto`, what a stiff curve misses would pass for an effect.
        is_rich = not curves.is_version_1 and not curves.model.attrs["fewest_knots"]
        made = cls._of(curves, effects, replace(flat.cohort, covariates=effects.columns), flat if is_rich else None)
        if not has_estimates(curves):
            return made
        still, straight = values_under(curves, made._levels), values_under(curves, straight_columns(flat))
        return replace(made, if_still=still, if_straight=straight)

    @classmethod
    def of_sizes(cls, curves: Curves) -> "Hypotheses":
        fit = size_fit(curves.effects, curves.model["size"].values, rich_knots(curves.times), curves.robust_within)
        return cls._of(curves, curves.effects, fit.cohort, fit)

    @classmethod
    def _of(cls, curves: Curves, effects: Effects, cohort: Cohort, fit: FlatFit | None) -> "Hypotheses":
        ungrouped = effects.free_of("group") & cohort.covariates.any(axis=0)
        steady = ungrouped & ~effects.changing(effects.columns)
        knots = int(curves.model.attrs["fewest_knots"])
        return cls(
            cohort,
            curves.groups,
            effects.terms,
            ungrouped,
            steady,
            knots,
            lambda times: effects.typical(times, {}),
            fit,
        )

    def select(self, visits: Flags) -> "Hypotheses":
        still, straight = (None if values is None else values[visits] for values in (self.if_still, self.if_straight))
        smaller = replace(self, cohort=self.cohort.select(visits), groups=self.groups[visits], given_fit=None)
        return replace(smaller, if_still=still, if_straight=straight)

    @cached_property
    def fit(self) -> FlatFit:
        """In few coordinates. Its values are those for the tests of terms."""
        if self.given_fit:
            return self.given_fit.compressed()
        return FlatFit.of(self.cohort.compressed(), rich_knots(self.cohort.times, max(self.fewest_knots, MOST_KNOTS)))

    @property
    def values_for_change(self) -> Array:
        return self.fit.cohort.values if self.if_still is None else self.if_still

    @property
    def values_for_bend(self) -> Array:
        return self.fit.cohort.values if self.if_straight is None else self.if_straight

    def pair(self, pair: Pair) -> PairComparison:
        cohort = replace(self.cohort, covariates=self.cohort.covariates[:, self.ungrouped]).select(pair.visits)
        return PairComparison(cohort, self.groups[pair.visits] == pair.names[1], pair.span, self.fewest_knots)

    def effects_of(self, comparison: PairComparison) -> PairEffects:
        return PairEffects(comparison, self.typical(comparison.times)[:, self.ungrouped])

    def term(self, name: str) -> ScoreTest | None:
        return term_test(self.fit, self.terms[name].columns, self.terms[name].adjusted_for, self._labels)

    def all_groups(self) -> ScoreTest | None:
        """For a formula that has no term for the groups."""
        others = self.cohort.covariates[:, self.ungrouped]
        groups = Effects.of_groups(self.cohort.subjects, self.groups, self.cohort.times).columns
        wider = FlatFit.of(replace(self.fit.cohort, covariates=np.hstack([others, groups])), self.fit.terms.knots)
        columns = list(range(others.shape[1] + groups.shape[1]))
        return term_test(wider, columns[others.shape[1] :], columns[: others.shape[1]], self._labels)

    def bend(self) -> ScoreTest | None:
        return bend_test(self.fit)

    def change(self, visits: Flags) -> ScoreTest | None:
        """Of those visits alone, whose values it takes."""
        return change_test(self.fit, self.cohort.covariates[:, self.steady], self._labels, visits)

    def common_change(self) -> ScoreTest | None:
        """Of the mean over all groups, in which opposite changes cancel."""
        return change_test(self.fit, self._levels, np.zeros_like(self._labels), np.ones(len(self.groups), bool))

    @property
    def _levels(self) -> Array:
        """The columns of a mean that does not change."""
        return np.hstack([self.cohort.covariates[:, self.steady], self._labels[:, None] == np.unique(self._labels)])

    @cached_property
    def _labels(self) -> Indices:
        return np.unique(self.groups, return_inverse=True)[1]
