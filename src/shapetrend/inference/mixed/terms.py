"""Tests in the mixed-effects model: of a term, of straight against curved, and of any change."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.inference.mixed.courses import CANDIDATE_KNOTS, tested_knots
from shapetrend.inference.mixed.direction_weights import ROUNDING
from shapetrend.inference.mixed.flips import Flips, ScoreTest
from shapetrend.inference.mixed.nuisance import Nuisance
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.splines import distinct, natural_spline, place_knots
from shapetrend.mixed.subjects import OwnLines, Subjects, lines
from shapetrend.mixed.terms import BEND, DETAIL, LEVEL, POPULATION, SLOPE, grades_of, nested_basis
from shapetrend.mixed.variances import whitening


class TermResult(NamedTuple):
    functions: int
    """How many functions of time the term adds."""
    partial_r2: float
    p: float
    least_p: float
    """About the smallest p that the test could have given."""


def result_of(test: ScoreTest, values: Array, flips: Flips, known_p: float | None = None) -> TermResult:
    scores = test.scores(values)
    share = np.square(scores.by_unit.sum(axis=0)).sum() / max(scores.total, ROUNDING)
    p = test.p(scores, flips) if known_p is None else known_p
    return TermResult(len(test.grades), min(float(share), 1), p, min(p, test.least_p(flips)))


def term_test(fit: FlatFit, columns: list[int], adjusted_for: list[int], groups: Indices) -> ScoreTest | None:
    """Of the effects of some covariate `columns` beside those `adjusted_for`, unless they add nothing.

    Each of the `groups` (visit,) has its own variances.
    """
    nuisance = Nuisance.of(fit, np.isin(fit.terms.owners, [POPULATION, *adjusted_for]))
    whiten = whitening(fit.cohort, fit.mixed, groups, nuisance.free_design())
    return _test(fit, whiten, nuisance, *_effects(fit, columns, LEVEL))


def bend_test(fit: FlatFit) -> ScoreTest | None:
    """Lack of fit: of all that bends against straight lines, which unroll from geodesics. None for two times."""
    times, terms = fit.cohort.times, fit.terms
    common, grades = _courses(times, BEND)
    effects = _effects(fit, list(range(len(terms.effects))), BEND)[0]
    grades = np.append(grades, np.full(effects.shape[1], DETAIL + 1))
    return _test(fit, fit.mixed.whiten, Nuisance.plain(straight_columns(fit)), np.hstack([common, effects]), grades)


def straight_columns(fit: FlatFit) -> Array:
    return np.hstack([lines(fit.cohort.times), fit.mixed.design[:, fit.terms.grades < BEND]])


def change_test(fit: FlatFit, levels: Array, groups: Indices, visits: Flags) -> ScoreTest | None:
    """Whether the mean of some `visits`, or that of any of the `groups` (visit,) among them, changes at all.

    The columns `levels` (visit, column) are adjusted for. They must be the same at all of a subject's visits.
    """
    cohort = replace(fit.cohort, values=fit.cohort.values[:, :0]).select(visits)
    if len(distinct(cohort.times)) < 2:
        return None
    members = groups[visits, None] == np.unique(groups[visits])
    own = OwnLines.of(cohort.subjects, cohort.times, len(fit.mixed.ratio), cohort.weights)
    tested, grades = _courses(cohort.times, SLOPE)
    if members.shape[1] > 1:  # groups may change in opposite ways
        by_group = (tested[:, grades <= BEND, None] * members[:, None]).reshape(len(members), -1)
        tested, grades = np.hstack([tested, by_group]), np.append(grades, np.full(by_group.shape[1], DETAIL + 2))
    nuisance = Nuisance.plain(np.hstack([members, levels[visits]]))
    test = ScoreTest(cohort.subjects, replace(fit.mixed, own=own).whiten, nuisance, tested, grades)
    return test if test.possible else None


def clustered_term_test(
    values: Array,
    design: Array,
    term: list[int],
    adjusted_for: list[int],
    clusters: np.ndarray,
    groups: np.ndarray,
    flips: Flips,
) -> TermResult:
    """The test of some columns of a linear model, for one row of values (subject, D) a subject.

    Each of the `groups` (subject,) has its own variance.
    """
    subjects, nuisance = Subjects(np.arange(len(values)), clusters=clusters), design[:, adjusted_for]
    cohort = Cohort(subjects, np.zeros(len(values)), design, values)
    whiten = whitening(cohort, cohort.fit(nuisance), groups, nuisance)
    test = ScoreTest(subjects, whiten, Nuisance.plain(nuisance), design[:, term], np.full(len(term), LEVEL))
    return result_of(test, values, flips)


def _courses(times: Array, coarsest: int) -> tuple[Array, Indices]:
    """Functions of time from the grade `coarsest` on, and their grades. The last follow any course, a cycle too."""
    smooth = nested_basis(tested_knots((times.min(), times.max()), times), times)
    count = int(np.clip(len(times) // 4, 2, CANDIDATE_KNOTS))
    rich = natural_spline(place_knots(times, count), times)
    grades = np.append(grades_of(smooth.shape[1]), np.full(rich.shape[1], DETAIL + 1))
    return np.hstack([smooth, rich])[:, grades >= coarsest], grades[grades >= coarsest]


def _effects(fit: FlatFit, columns: list[int], coarsest: int) -> tuple[Array, Indices]:
    """The functions that the effects of some covariate columns are tested in, coarse to fine, and their grades."""
    times, found, grades = fit.cohort.times, [np.empty((len(fit.cohort.times), 0))], [np.empty(0, int)]
    for place in columns:
        if fit.terms.used[place, LEVEL]:
            column, knots = fit.cohort.covariates[:, place], fit.terms.effects[place]
            seen = times[np.abs(column) > 1e-9 * np.abs(column).max()]
            functions = nested_basis(tested_knots((np.nanmin(knots), np.nanmax(knots)), seen), times)
            if coarsest == LEVEL:  # what all visits share is the common curve's, and no effect
                column = column - column.mean()
            found.append(column[:, None] * functions)
            grades.append(grades_of(functions.shape[1]))
    all_grades = np.concatenate(grades)
    order = np.argsort(all_grades, kind="stable")
    order = order[all_grades[order] >= coarsest]
    return np.hstack(found)[:, order], all_grades[order]


def _test(
    fit: FlatFit, whiten: Callable[[Array], Array], nuisance: Nuisance, tested: Array, grades: Indices
) -> ScoreTest | None:
    test = ScoreTest(fit.cohort.subjects, whiten, nuisance, tested, grades)
    return test if test.possible else None
