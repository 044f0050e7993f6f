"""The mixed model in flat coordinates: penalised curves, and each subject's own level and slope."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shapetrend.arrays import Array, blocks
from shapetrend.mixed.cluster_variances import ClusterVariances
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.reml import MixedModel
from shapetrend.mixed.smoothing import Smoothing, choose_smoothing
from shapetrend.mixed.subjects import lines
from shapetrend.mixed.terms import POPULATION, Penalty, Terms

FIRST_GUESS = (1e5, 1e2)  # τN before the smoothing is known: it frees about 12 bends of the population, 3 of an effect
# The least τN behind intervals, of the population and of an effect: in the leading directions, and in the rest. They
# were set on cohorts of the kinds in the calibration studies `effects` and `path_tests`, with another seed.
SUPPLE = ((1e5, 3e3), (1e3, 1e1))
FREE_FROM = 0.2  # the share of a component that the penalty leaves, from which the variances treat it as free


@dataclass(frozen=True)
class SplitModel:
    """One model for the leading `directions` (direction, D), and one for the rest of the coordinates."""

    leading: MixedModel
    rest: MixedModel
    directions: Array

    def apply(self, operation: Callable[[MixedModel, Array], Array], values: Array) -> Array:
        """An operation that is linear in the values (visit, D), with each part of them under its own model."""
        result = operation(self.rest, values)
        if len(self.directions):
            correction = operation(self.leading, values @ self.directions.T) - result @ self.directions.T
            for rows in blocks(len(result), result[:1].size):
                result[rows] += correction[rows] @ self.directions
        return result

    def error_variance(self, rows: Array) -> Array:
        return self.leading.error_variance(rows) + self.rest.error_variance(rows)

    def sampling_variance(self, rows: Array) -> Array:
        return self.leading.sampling_variance(rows) + self.rest.sampling_variance(rows)


@dataclass(frozen=True)
class FlatFit:
    """The mixed model of a cohort. `mixed` has the whole design and the variances, but no penalty."""

    cohort: Cohort
    terms: Terms
    mixed: MixedModel
    smoothing: Smoothing

    @classmethod
    def of(cls, cohort: Cohort, knots: Array, start: Array | None = None) -> "FlatFit":
        """The variances come from an unpenalised fit of what the penalty leaves free, so no smoothing biases them.

        Both are estimated again if the curves turn out richer than guessed, or if the guess cost a random effect.
        """
        terms = Terms.of(knots, cohort)
        design, penalty = terms.rows(cohort.times, cohort.covariates), terms.penalty
        visits = _visits_behind(cohort, penalty)
        guess = np.sqrt(np.where(penalty.owners == POPULATION, *FIRST_GUESS) / visits)
        pilot = cohort.fit(free_design(design, penalty.rows / guess[:, None]), start)
        smoothing = choose_smoothing(pilot, design, penalty, visits, cohort.values)
        free = free_design(design, penalty.rows / smoothing.allowed.max(axis=0)[:, None])
        lacking = free.shape[1] - pilot.design.shape[1]
        if lacking > 0 or (lacking < 0 and len(pilot.ratio) < 2):
            pilot = cohort.fit(free, pilot.ratio)
            smoothing = choose_smoothing(pilot, design, penalty, visits, cohort.values)
        return cls(cohort, terms, replace(pilot, design=design), smoothing)

    def with_values(self, values: Array) -> "FlatFit":
        """The same fit in other coordinates, which keep the distances between the visits."""
        return replace(self, cohort=replace(self.cohort, values=values))

    def compressed(self) -> "FlatFit":
        """The same fit in fewer coordinates, for whatever names no landmark."""
        return self.with_values(self.cohort.compressed().values)

    @cached_property
    def fitted(self) -> SplitModel:
        """The model behind the curves."""
        return self._split(cautious=False)

    @cached_property
    def cautious(self) -> SplitModel:
        """The model behind tests and intervals, which also allows for bends that the data could hide."""
        return self._split(cautious=True)

    @cached_property
    def supple(self) -> SplitModel:
        """The model behind distances and their intervals. Smoothing would shorten those, and noise can be taken off."""
        penalty = self.terms.penalty
        least = np.array([np.where(penalty.owners == POPULATION, *part) for part in SUPPLE])
        least = np.sqrt(least / _visits_behind(self.cohort, penalty))
        smoothing = replace(self.smoothing, allowed=np.maximum(self.smoothing.allowed, least))
        return replace(self, smoothing=smoothing).cautious

    @cached_property
    def coefficients(self) -> Array:
        """(column, D)."""
        return self.fitted.apply(lambda model, values: model.estimator @ values, self.cohort.values)

    def residuals(self) -> Array:
        """What the fixed effects leave: (visit, D)."""
        fitted = self.mixed.design @ self.coefficients
        return np.subtract(self.cohort.values, fitted, out=fitted)

    def noise(self) -> Array:
        """What the subjects' predicted levels and slopes leave of that."""
        return self.mixed.without_own_lines(self.residuals())

    def subject_variance(self) -> float:
        """The variance that subjects' own lines add to a visit, on average."""
        design = lines(self.cohort.times)[:, : len(self.mixed.ratio)]
        return self.mixed.noise * float(np.vecdot(design @ self.mixed.ratio, design).mean())

    @cached_property
    def between_clusters(self) -> Array:
        """The covariance (q, q) of the level and slope that a cluster's subjects share, which is a part of theirs."""
        if not self.cohort.subjects.clusters.join_subjects:
            return np.zeros((0, 0))
        mixed = self.mixed
        design = free_design(mixed.design, self.smoothing.penalties(self.terms.penalty.rows, True)[0])
        return (
            mixed.noise * ClusterVariances.of(self.cohort, mixed.whiten, design, len(mixed.ratio), mixed.noise).between
        )

    def mean_square(self, rows: Array) -> tuple[float, float]:
        """Of the fitted values at rows (row, column) of the design, and what sampling alone would make it."""
        few = np.linalg.qr(rows, mode="r") / np.sqrt(len(rows))
        by_chance = self.fitted.sampling_variance(few).sum()
        if len(between := self.between_clusters):
            subjects, random = self.cohort.subjects, lines(self.cohort.times)[:, : len(between)]
            own = subjects.sums(random, (few @ self.fitted.rest.estimator).T)
            shared = subjects.clusters.totals(own)
            by_chance += np.vdot(shared, between @ shared) - np.vdot(own, between @ own)
        return float(np.square(few @ self.coefficients).sum()), max(float(by_chance), 0)

    def shares(self) -> dict[str, float]:
        """How the variance divides into straight change, its bend, the effects, clusters, subjects and noise."""
        times, design = self.cohort.times, self.mixed.design
        line = np.linalg.qr(lines(times)[:, : len(self.terms.knots)])[0]
        average = self.terms.rows(times, line @ (line.T @ self.cohort.covariates))
        straight = line @ (line.T @ average)
        parts = {"straight": straight - straight.mean(axis=0), "bend": average - straight, "effects": design - average}
        variances = {name: max(np.subtract(*self.mean_square(rows)), 0) for name, rows in parts.items()}
        subjects, noise = self.subject_variance(), self.mixed.noise
        if len(between := self.between_clusters):
            random = lines(times)[:, : len(between)]
            variances["clusters"] = min(float(np.vecdot(random @ between, random).mean()), subjects or noise)
            # Where subjects cannot be told from noise, that holds their clusters' part.
            subjects, noise = (
                (subjects - variances["clusters"], noise) if subjects else (0, noise - variances["clusters"])
            )
        variances |= {"subjects": subjects, "noise": noise}
        total = max(sum(variances.values()), 1e-300)
        return {name: float(variance / total) for name, variance in variances.items()}

    def _split(self, cautious: bool) -> SplitModel:
        share, penalties = self.smoothing.leading_noise, self.smoothing.penalties(self.terms.penalty.rows, cautious)
        leading, rest = (
            replace(self.mixed, noise=part * self.mixed.noise, penalty=penalty)
            for part, penalty in zip((share, 1 - share), penalties, strict=True)
        )
        directions = self.smoothing.direction_weights @ self.cohort.values
        return SplitModel(leading if len(directions) else replace(rest, noise=0), rest, directions)


def _visits_behind(cohort: Cohort, penalty: Penalty) -> Array:
    """N for the curve of each of the penalty's rows."""
    weights = cohort.visit_weights
    return np.append(weights @ cohort.covariates**2, weights.sum())[penalty.owners]


def free_design(design: Array, penalty: Array) -> Array:
    """An orthonormal basis (visit, column) of what the penalty's rows leave nearly free, smoothest first.

    Bends take no more than a third of the visits that the straight columns leave.
    """
    basis = np.linalg.qr(np.vstack([design, penalty]))[0][: len(design)]
    shares, turn = np.linalg.eigh(basis.T @ basis)
    shares, turn = shares[::-1], turn[:, ::-1]
    straight = design.shape[1] - np.count_nonzero(penalty.any(axis=1))
    affordable = min(straight + (len(design) - straight) // 3, len(shares))
    kept = shares > max(FREE_FROM, shares[affordable - 1] - 1e-13)
    return basis @ turn[:, kept] / np.sqrt(shares[kept])
