"""Find the visits that fit neither the population at their age nor their subject's other visits."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, inner, norm
from shapetrend.data.preparation.expectation import Expectation, ShapeSeries
from shapetrend.data.preparation.poses import similarity_directions
from shapetrend.geometry import Manifold

_FREEDOM = 100  # lets a subject be unusual, as long as it is so at every visit
_NEGLIGIBLE = 0.2  # of the usual distance from the curve: along smooth tracks, the usual surprise is nearly zero
_ROUNDING = 1e-6
_SWAP_CANDIDATES = 24


@dataclass(frozen=True)
class Detection:
    """For each visit. `expected` is turned as the mean is, and `suspects` (n, 2) holds landmarks or -1."""

    outlier: Flags
    distance: Array
    expected: Array
    suspects: Indices
    """The worst landmark of an outlier, and the one that it is probably swapped with."""


@dataclass(frozen=True)
class Fence:
    """How large a surprise may be in all, and at one landmark in units of that landmark's `usual` (k,)."""

    usual: Array
    limits: Array

    @classmethod
    def around(cls, surprises: Array) -> "Fence":
        """Tukey's "far out", three interquartile ranges above the upper quartile, and over thrice the median."""
        usual = np.sqrt(np.median(np.vecdot(surprises, surprises), axis=0))
        usual = np.maximum(usual, max(np.median(usual), _ROUNDING))
        lower, median, upper = np.quantile(cls(usual, np.ones(2))._sizes(surprises), [0.25, 0.5, 0.75], axis=0)
        return cls(usual, np.maximum(np.maximum(upper + 3 * (upper - lower), 3 * median), [_ROUNDING, 1]))

    def excess(self, surprises: Array) -> Array:
        """Above one outside the fence."""
        return (self._sizes(surprises) / self.limits).max(axis=1)

    def _sizes(self, surprises: Array) -> Array:
        squares = np.einsum("nkm,nkm->nk", surprises, surprises)
        return np.sqrt(np.column_stack([squares.sum(axis=1), (squares / self.usual**2).max(axis=1)]))


@dataclass(frozen=True)
class OutlierDetector:
    """A visit is held against the fence `own` if its subject has others, and otherwise against `population`."""

    expectation: Expectation
    population: Fence
    own: Fence

    @classmethod
    def learn(cls, space: Manifold, visits: ShapeSeries) -> "OutlierDetector":
        """Learns twice if there are outliers, since they bend the curve."""
        detector, suspicious = cls._of(space, visits)
        outlier = detector.detect(visits).outlier if suspicious else np.zeros(1, bool)
        return cls._of(space, visits.take(~outlier))[0] if 0 < outlier.mean() < 0.5 else detector

    def detect(self, visits: ShapeSeries) -> Detection:
        deviations = self.expectation.deviations(visits)
        negligible = _NEGLIGIBLE * np.linalg.norm(self.population.usual)
        from_curve = self.population.excess(deviations)
        surprises, outlier = np.empty_like(deviations), np.zeros(len(deviations), bool)
        # An outlier makes its neighbours look wrong too, so each subject loses its worst visit and is judged again.
        # That can only clear the others: else the end of a curved series would be peeled off visit by visit.
        rows, least = np.arange(len(deviations)), np.full(len(deviations), np.inf)
        while len(rows):
            some = ShapeSeries(np.empty(0), visits.subjects[rows], visits.times[rows])
            surprises[rows], spread = _surprises(self.expectation, some, deviations[rows])
            counts = np.bincount(some.subjects)[some.subjects]
            excess = np.where(counts > 1, self.own.excess(surprises[rows] / spread[:, None, None]), from_curve[rows])
            excess = least[rows] = np.minimum.reduce([least[rows], excess, norm(surprises[rows]) / negligible])
            order = np.lexsort((-np.where(counts > 2, excess, from_curve[rows]), excess <= 1, some.subjects))
            worst = order[np.unique(some.subjects[order], return_index=True)[1]]
            worst = worst[excess[worst] > 1]
            outlier[rows[worst]] = True
            rows = rows[np.isin(some.subjects, some.subjects[worst]) & ~outlier[rows]]

        suspects = np.full((len(outlier), 2), -1)
        curve = self.expectation.curve(visits.times)
        expected: Array = curve + deviations - surprises
        if curve.shape[1] > 1:
            for row in np.flatnonzero(outlier | (from_curve > 1)):
                point = curve[row] + deviations[row]
                if outlier[row]:
                    suspects[row] = _suspects(point, expected[row])
                if suspects[row, 1] < 0 and (swap := _suspects(point, curve[row]))[1] >= 0:  # perhaps at every visit
                    outlier[row], suspects[row], expected[row] = True, swap, curve[row]
        space = self.expectation.space
        expected = space.retract(expected)
        return Detection(outlier, space.distance(expected, visits.points), expected, suspects)

    @classmethod
    def _of(cls, space: Manifold, visits: ShapeSeries) -> tuple["OutlierDetector", bool]:
        """The detector, and whether any of the visits lies outside a fence."""
        expectation = Expectation.learn(space, visits)
        deviations = expectation.deviations(visits)
        surprises, spread = _surprises(expectation, visits, deviations)
        surprises /= spread[:, None, None]
        repeated = np.bincount(visits.subjects)[visits.subjects] > 1
        population, own = Fence.around(deviations), Fence.around(surprises[repeated] if repeated.any() else surprises)
        return cls(expectation, population, own), max(
            population.excess(deviations).max(), own.excess(surprises).max()
        ) > 1


def _surprises(expectation: Expectation, visits: ShapeSeries, deviations: Array) -> tuple[Array, Array]:
    """The smaller of the surprises for an ordinary and for an unusual subject."""
    ordinary, spread = expectation.surprises(visits, deviations)
    unusual = expectation.surprises(visits, deviations, _FREEDOM)[0]
    smaller = norm(unusual) < norm(ordinary)
    ordinary[smaller] = unusual[smaller]
    return ordinary, spread


def _suspects(point: Array, expected: Array) -> tuple[int, int]:
    """The worst landmark and -1, or two landmarks whose exchange halves the distance."""
    poses = similarity_directions(expected)
    basis = np.linalg.qr(poses.reshape(len(poses), -1).T)[0].T.reshape(poses.shape)
    errors = point - expected
    errors = errors - np.tensordot(inner(basis, errors), basis, 1)
    # Superimposition hides part of a landmark's error, the more the further out it lies.
    hidden = np.einsum("dki,dkj->kij", basis, basis)
    shown = np.linalg.solve((1 + 1e-9) * np.eye(point.shape[1]) - hidden, errors[..., None])[..., 0]
    ranked = np.argsort(-np.vecdot(errors, shown), kind="stable")[:_SWAP_CANDIDATES]
    a, b = (ranked[places] for places in np.triu_indices(len(ranked)))  # with no exchange, first of all
    products = point.T @ expected - (point[a] - point[b])[:, :, None] * (expected[a] - expected[b])[:, None, :]
    values = np.linalg.svd(products, compute_uv=False)
    values[:, -1] *= np.sign(np.linalg.det(products))
    misfit = 1 - (values.sum(axis=1) / (norm(point) * norm(expected))) ** 2
    best = misfit.argmin()
    return (a[best], b[best]) if misfit[best] < misfit[0] / 4 else (ranked[0], -1)
