"""Estimate missing landmarks from the subject's other visits, the population at that age, and the visit itself.

A visit differs from its expectation by a surprise. The surprise at the missing landmarks is kriged from that at the
known ones, under the covariance of all visits' surprises, shrunk towards one that is smooth in space.
How far is chosen by cross-validation.

Estimates are passed on between visits and into the population's curve. Scattered gaps so forget their first guess, a
thin-plate spline. Systematic gaps hand its error to each other, so they start from the population's curve instead.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, flatten
from shapetrend.data.preparation.expectation import Expectation, ShapeSeries, curve_basis
from shapetrend.data.preparation.poses import (
    SHAPES,
    anchors,
    best_turn,
    fitted_onto,
    gaps,
    similarity_directions,
    spline_weights,
    standardised,
)

FEWEST_FOR_A_MODEL = 10  # visits that have the landmark; with fewer, and none of them the subject's, a spline is used
_LEARNING_ROUNDS = 3
_ROUNDS = 6
_CURVE_ROUNDS = 40  # each leaves the share of the first error that is missing at an age: 1% is left of nine tenths
_SETTLED = 1e-5  # of the size, which is far below any digitising error
_MOST_SURPRISES = 600
_FOLDS = 5
# The smooth covariance counts like so many visits, and has this share of noise that is each landmark's own.
_PRIORS = list(itertools.product([5, 20, 80, 400, 5000], [0.05, 0.3, 0.7, 0.95]))


def fill_by_spline(points: Array, missing: Flags, reference: Array) -> Array:
    """Points (n, k, m) with the `missing` (n, k) ones where the thin-plate spline from the reference puts them."""
    filled = points.copy()
    for rows, lacking in _patterns(missing):
        used = anchors(reference, ~lacking)
        filled[np.ix_(rows, lacking)] = spline_weights(reference[used], reference[lacking]) @ points[np.ix_(rows, used)]
    return filled


def left_to_the_spline(missing: Flags, subjects: Indices, seen: Indices) -> Flags:
    """The missing points of which neither their subject nor the population, with `seen` (k,) of each, tells enough."""
    starts = np.flatnonzero(np.diff(subjects, prepend=-1))
    never = np.repeat(np.logical_and.reduceat(missing, starts), np.diff(starts, append=len(subjects)), axis=0)
    return never & (seen < FEWEST_FOR_A_MODEL)


@dataclass(frozen=True)
class Estimator:
    """`surprises` (visit, k, m) are the study's own, each divided by its standard deviation."""

    expectation: Expectation
    surprises: Array
    prior: tuple[float, float] = (20, 0.3)
    systematic: bool = False

    @classmethod
    def learn(cls, visits: ShapeSeries, missing: Flags, systematic: bool = False) -> "Estimator":
        """From visits whose missing points hold a first guess."""
        if systematic and missing.any():
            visits = _filled_from_the_population(visits, missing)
        estimator = cls._of(visits)
        for _ in range(_LEARNING_ROUNDS if missing.any() else 0):
            visits = replace(visits, points=estimator.fill(visits, missing, rounds=2))
            estimator = cls._of(visits)
        return replace(estimator, prior=estimator._best_prior(), systematic=systematic)

    def fill(self, visits: ShapeSeries, missing: Flags, rounds: int = _ROUNDS) -> Array:
        """The points, with better guesses for the missing ones. Each round passes them on between visits."""
        points, mean = visits.points.copy(), self.expectation.mean
        if self.systematic:
            points = _filled_from(self.expectation.curve(visits.times), points, missing)
        krigings = [(rows, lacking, *self._kriging(lacking)) for rows, lacking in _patterns(missing)]
        for _ in range(rounds):
            shapes, size, _ = standardised(points)
            turns = best_turn(mean, shapes)
            surprises = self.expectation.surprises(visits, shapes @ turns - self.expectation.curve(visits.times))[0]
            for rows, lacking, used, weights in krigings:
                now = surprises[np.ix_(rows, lacking)]
                step = (flatten(surprises[np.ix_(rows, used)], 2) @ weights).reshape(now.shape) - now
                points[np.ix_(rows, lacking)] += size[rows, None, None] * step @ turns[rows].mT
        return points

    @classmethod
    def _of(cls, visits: ShapeSeries) -> "Estimator":
        visits = replace(visits, points=standardised(visits.points)[0])
        expectation = Expectation.learn(SHAPES, visits)
        surprises, spread = expectation.surprises(visits, expectation.deviations(visits))
        surprises /= spread[:, None, None]
        # A gross error would pass for a way in which shapes vary.
        lengths = np.linalg.norm(flatten(surprises, 2), axis=1) + 1e-150
        surprises *= np.minimum(1, 3 * np.median(lengths) / lengths)[:, None, None]
        return cls(expectation, surprises[:: len(surprises) // _MOST_SURPRISES + 1])

    def _best_prior(self) -> tuple[float, float]:
        """The one under which other visits predict each landmark of a visit best from the rest."""
        mean = self.expectation.mean
        some = np.arange(0, len(mean), len(mean) // 40 + 1)
        rows, poses = flatten(self.surprises[:, some], 2), flatten(similarity_directions(mean[some]), 2)
        if len(rows) < 2 * _FOLDS or len(some) <= mean.shape[1] + 1:
            return self.prior
        errors = np.zeros(len(_PRIORS))
        for fold, (n, prior) in itertools.product(np.array_split(np.arange(len(rows)), _FOLDS), enumerate(_PRIORS)):
            covariance = _covariance(np.delete(rows, fold, axis=0), mean[some], len(mean), prior, rows.shape[1])
            precision = np.linalg.inv(covariance + 1e6 * poses.T @ poses)
            own = np.einsum("kakb->kab", precision.reshape(*mean[some].shape, *mean[some].shape))
            errors[n] += np.sum(np.linalg.solve(own, (precision @ rows[fold].T).reshape(*own.shape[:2], -1)) ** 2)
        return _PRIORS[errors.argmin()]

    def _kriging(self, lacking: Flags) -> tuple[Indices, Array]:
        """The known landmarks to use, and the matrix from their surprises to those of the lacking ones."""
        mean = self.expectation.mean
        used = anchors(mean, ~lacking)
        both, known = np.concatenate([used, np.flatnonzero(lacking)]), len(used) * mean.shape[1]
        rows = flatten(self.surprises[:, both], 2)
        covariance = _covariance(rows, mean[both], len(mean), self.prior, known)
        poses = flatten(similarity_directions(mean)[:, both], 2)  # the pose of a visit is free
        system = np.block(
            [[covariance[:, :known], poses[:, :known].T], [poses[:, :known], np.zeros((len(poses),) * 2)]]
        )
        system[known:, known:] -= 1e-12 * np.eye(len(poses))  # collinear landmarks leave a turn open
        return used, np.linalg.solve(system, np.vstack([covariance[:, known:], poses[:, known:]]))[:known]


def _filled_from_the_population(visits: ShapeSeries, missing: Flags) -> ShapeSeries:
    """The missing points on the population's curve, fitted again until only the measured points decide it."""
    points = standardised(visits.points)[0]
    mean = SHAPES.rough_mean(points)
    basis = curve_basis(visits.times)
    inverse = np.linalg.pinv(basis, 1e-6)
    points = SHAPES.align(mean, points)
    rows = missing.any(axis=1)
    for _ in range(_CURVE_ROUNDS):
        before = points[rows]
        curve = (basis[rows] @ (inverse @ flatten(points, 2))).reshape(before.shape)
        points[rows] = SHAPES.align(mean, standardised(_filled_from(curve, before, missing[rows]))[0])
        if np.abs(points[rows] - before).max() < _SETTLED:
            break
    return replace(visits, points=points)


def _filled_from(expected: Array, points: Array, missing: Flags) -> Array:
    return np.where(missing[..., None], fitted_onto(points, expected, ~missing), points)


def _covariance(rows: Array, places: Array, landmarks: int, prior: tuple[float, float], known: int) -> Array:
    """Of the first `known` coordinates with all, from surprises (visit, coordinate) at some of a shape's landmarks."""
    (visits, noise), axes = prior, places.shape[1]
    reach = 2 * np.sqrt(landmarks) * gaps(places[: known // axes], places)
    smooth = (1 - noise) * (1 + reach) * np.exp(-reach) + noise * np.eye(*reach.shape)
    return rows[:, :known].T @ rows / (visits * np.mean(rows**2) + 1e-200) + np.kron(smooth, np.eye(axes))


def _patterns(missing: Flags) -> Iterator[tuple[Indices, Flags]]:
    """The rows that lack the same landmarks, and those landmarks."""
    rows: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(missing.any(axis=1)).tolist():
        rows.setdefault(missing[row].tobytes(), []).append(row)
    return ((np.array(alike), missing[alike[0]]) for alike in rows.values())
