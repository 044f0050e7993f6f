"""Score tests that flip the signs of whole subjects, after De Santis, Goeman, Hemerik, Davenport and Finos.

No visit times need be exchangeable, and nothing is fitted again. The visits are whitened first. Below them stand the
rows of the nuisance curves' penalty, with a response of zero. A *unit* is a cluster, which is one subject unless the
study declares others, or one such row, so that what the common curve may do between one group's visits enters the null
distribution. For a flip, which gives the unit i the sign sᵢ:

    U  = Σᵢ sᵢ WᵢᵀRᵢ                 the flipped score, (q, D)
    A  = Σᵢ sᵢ WᵢᵀQᵢ                 LLᵀ = I - AAᵀ is the variance of U
    Z  = L⁻¹U
    Sₕ = Σ_{g ≤ h} ‖Z_g M_g‖²        over the rows Z_g of the terms of the grade g
    T  = maxₕ [(∛Sₕ - mean) / sd - HANDICAP · max(h - h₀, 0)]

The mean and sd are those of ∛Sₕ over all flips, and h₀ is the grade of a slope, or the coarsest tested if that is
finer. The first flip has all signs positive. p is the share of all flips whose T is at least the first's, and at least
2¹⁻ⁿ for n clusters.

    Q    an orthonormal basis of the nuisance terms      _Bases.nuisance
    W    one of what the q tested terms add to them      _Bases.tested
    R    the residuals from Q, in D coordinates          _Bases.residuals
    WᵢᵀRᵢ, s                                             Scores.by_unit, signs
    U, L, Z                                              sums, roots, standard
    g    level, slope, bend or detail                    ScoreTest.grades, see mixed/terms.py
    M_g  the weights of the directions of shape          DirectionWeights
    Sₕ                                                   np.cumsum(parts)

The few leading directions of the bend have a penalty of their own. Along them, Z comes from their own Q and W.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Indices, blocks
from shapetrend.inference.mixed.direction_weights import ROUNDING, DirectionWeights
from shapetrend.inference.mixed.nuisance import Nuisance
from shapetrend.inference.permutation import TIE, generator
from shapetrend.mixed.subjects import Subjects
from shapetrend.mixed.terms import SLOPE, independent

MOST_ROWS = 4000  # of the residuals, for the weights
MOST_UNITS = 600  # of clusters: more are flipped in so many random blocks, which is as valid and far quicker
# These two change no level. The calibration study `curve_power` checks the power that they give.
OWN_SHARE = 0.5  # of the scores in the covariance behind M, for a level or slope. Finer terms use the residuals alone.
HANDICAP = 0.2  # standard deviations a grade, so that looking for a fine difference costs little on a coarse one


@dataclass(frozen=True)
class Flips:
    """`count` random flips. Subjects take them in the order of their ranks, so that no name changes a p-value."""

    count: int
    seed: int
    purpose: str = ""

    def signs(self, subjects: int, rows: int = 0) -> Array:
        """(1 + count, subject + row) for the subjects and the rows of a penalty. The first flips nothing."""
        signs = np.hstack([self._draw(subjects, "subjects"), self._draw(rows, "penalty")]).astype(float)
        signs[0] = 1
        return signs

    def _draw(self, units: int, kind: str) -> np.ndarray:
        rng = generator(self.seed, "flips", self.purpose, kind)
        return 1 - 2 * rng.integers(2, size=(1 + self.count, units), dtype=np.int8)


def exact_floor(subjects: float) -> float:
    """The p below which all flips together could not go. Flipping every subject changes nothing."""
    return 2.0 ** (1 - subjects)


def rank_of_first(statistics: Array) -> float:
    """The share of all flips, the first among them, whose statistic is at least the first's."""
    return float(np.mean(statistics >= statistics[0] - TIE * abs(statistics[0])))


@dataclass
class Scores:
    by_unit: Array
    """(unit, q, D): of the clusters, or of blocks of them, and then of the penalty's rows."""
    leading: Array
    """The same along the leading `directions` (direction, D): (unit, q, direction)."""
    directions: Array
    residuals: Array
    """Some rows of R."""
    total: float = 0
    """‖R‖² over the visits."""


class _Bases:
    """Q and W under one penalty, from the whitened columns of which the first `count` are the nuisance."""

    def __init__(self, subjects: Subjects, columns: Array, count: int) -> None:
        basis, factor = np.linalg.qr(columns)
        signs = np.where(np.diag(factor) < 0, -1, 1)  # so that both parts' scores point the same way
        basis, factor = basis * signs, factor * signs[:, None]
        self._subjects, self._visits = subjects, len(subjects.of_visit)
        self.nuisance, self.tested, self.factor = basis[:, :count], basis[:, count:], factor[count:, count:]
        self._overlaps = self.by_unit(self.nuisance)

    def residuals(self, white: Array) -> Array:
        """Of whitened values (visit, D), with those of the penalty's rows below."""
        residuals = self.nuisance @ -(self.nuisance[: self._visits].T @ white)
        residuals[: self._visits] += white
        return residuals

    def by_unit(self, rows: Array, count: int | None = None) -> Array:
        """Each cluster's and each penalty row's share of Wᵀ rows, for the first `count` columns of W or all."""
        tested, visits = self.tested[:, :count], self._visits
        of_penalty = tested[visits:, :, None] * rows[visits:, None]
        of_clusters = self._subjects.clusters.totals(self._subjects.sums(tested[:visits], rows[:visits]))
        return np.concatenate([_in_units(of_clusters), of_penalty])

    def variances(self, signs: Array, count: int) -> Array:
        """Of each flip's sum: (flip, count, count). A ridge keeps it regular where a flip lies within the nuisance."""
        overlap = np.tensordot(signs, self._overlaps[:, :count], 1)
        return (1 + 1e-8) * np.eye(count) - overlap @ overlap.mT


class ScoreTest:
    """The test of the columns `tested`, which are ordered by their `grades`, beside the `nuisance`."""

    def __init__(
        self, subjects: Subjects, whiten: Callable[[Array], Array], nuisance: Nuisance, tested: Array, grades: Indices
    ) -> None:
        self.subjects, self._whiten, self._direction_weights = subjects, whiten, nuisance.direction_weights
        white, curves = whiten(np.hstack([nuisance.curves, nuisance.columns, tested])), nuisance.curves.shape[1]
        penalties = np.pad(nuisance.penalties, [(0, 0), (0, 0), (0, white.shape[1] - curves)])
        leading, rest = (np.vstack([white, penalty]) for penalty in penalties)
        kept, first = independent(rest), curves + nuisance.columns.shape[1]
        kept[:curves] = True
        self.kept = kept[first:]
        """The tested columns that add to the nuisance and to those before them."""
        self.grades, count = grades[self.kept], int(kept[:first].sum())
        self.possible = bool(len(self.grades)) and len(rest) > np.count_nonzero(kept)
        self._rest = self._leading = _Bases(subjects, rest[:, kept], count)
        if len(self._direction_weights):
            self._leading = _Bases(subjects, leading[:, kept], count)

    def signs(self, flips: Flips) -> Array:
        rows = len(self._rest.tested) - len(self.subjects.of_visit)
        return flips.signs(min(len(self.subjects.clusters), MOST_UNITS), rows)

    def least_p(self, flips: Flips) -> float:
        """About the smallest p that the test can give, from the effective number of clusters behind its terms."""
        shares = self.subjects.by_cluster(self._rest.tested[: len(self.subjects.of_visit)] ** 2)
        clusters = np.max(shares.sum(axis=0) ** 2 / np.square(shares).sum(axis=0))
        return max(exact_floor(np.round(clusters)), 1 / (1 + flips.count))

    @property
    def penalty_share(self) -> float:
        """How much of the first tested term the nuisance curves could take over by bending."""
        return float(np.square(self._rest.tested[len(self.subjects.of_visit) :, 0]).sum())

    def most_influential(self, values: Array) -> int:
        """The cluster whose score adds most to the statistic. Only for clusters that are flipped one by one."""
        scores, gains = self.scores(values), np.zeros(len(self.subjects.clusters))
        for grade in np.unique(self.grades):
            weighted = self._weights(scores, grade)(scores.by_unit[:, self.grades == grade])
            of_clusters = weighted[: len(gains)]
            gains += (of_clusters * (2 * weighted.sum(axis=0) - of_clusters)).sum(axis=(1, 2))
        return int(gains.argmax())

    def scores(self, values: Array, count: int | None = None) -> Scores:
        """Of values (visit, D), for the first `count` tested terms or all. A large study is never copied whole."""
        directions, sample = self._direction_weights @ values, self.subjects.sample_visits(MOST_ROWS)
        along = values @ directions.T
        leading_residuals = self._leading.residuals(self._whiten(along))
        leading = self._leading.by_unit(leading_residuals, count)
        by_unit = leading @ directions
        found = Scores(by_unit, leading, directions, leading_residuals[sample] @ directions)
        found.total = float(np.square(leading_residuals[: len(values)]).sum())
        for part in blocks(values.shape[1], len(values), budget=2**22):
            rest = values[:, part] - along @ directions[:, part] if len(directions) else values[:, part]
            residuals = self._rest.residuals(self._whiten(rest))
            by_unit[..., part] += self._rest.by_unit(residuals, count)
            found.residuals[:, part] += residuals[sample]
            found.total += float(np.vdot(residuals[: len(values)], residuals[: len(values)]))
        return found

    def standardisers(self, scores: Scores, signs: Array) -> tuple[Array, Array]:
        """For each flip, the root L (flip, q, q) of its sum's variance, and a correction (flip, q, direction).

        Along the leading directions the sum has another variance. With the correction added, LLᵀ holds there too.
        """
        count = scores.by_unit.shape[1]
        roots = np.linalg.cholesky(self._rest.variances(signs, count))
        sums = np.tensordot(signs, scores.leading, 1)
        if not sums.size:
            return roots, sums
        return roots, roots @ np.linalg.solve(np.linalg.cholesky(self._leading.variances(signs, count)), sums) - sums

    def p(self, scores: Scores, flips: Flips) -> float:
        """The p-value of the statistic T in the module's text."""
        if self._is_rounding(scores):
            return 1.0
        signs, grades = self.signs(flips), np.unique(self.grades)
        weights = [self._weights(scores, grade) for grade in grades]
        parts = np.empty((len(signs), len(grades)))
        for some, sums, roots in self._flipped_sums(scores, signs):
            standard = np.linalg.inv(roots) @ sums
            for place, (grade, weight) in enumerate(zip(grades, weights, strict=True)):
                parts[some, place] = np.square(weight(standard[:, self.grades == grade])).sum(axis=(1, 2))
        nested = standardised(np.cumsum(parts, axis=1))
        handicaps = HANDICAP * np.maximum(grades - max(grades[0], SLOPE), 0)
        return max(rank_of_first((nested - handicaps).max(axis=1)), exact_floor(len(self.subjects.clusters)))

    def each_column(self, scores: Scores, flips: Flips) -> Array:
        """Under each flip, the weighted square of each tested column's coefficient over its variance: (flip, q)."""
        signs = self.signs(flips)
        ratios = np.ones((len(signs), len(self.grades)))
        if self._is_rounding(scores):
            return ratios
        weight, coefficients = self._weights(scores, self.grades[0]), np.linalg.inv(self._rest.factor)
        for some, sums, roots in self._flipped_sums(scores, signs):
            variances = np.square(coefficients @ roots).sum(axis=2)
            ratios[some] = np.square(weight(coefficients @ sums)).sum(axis=2) / variances
        return ratios

    def _is_rounding(self, scores: Scores) -> bool:
        """Whether the flips would rank nothing but rounding errors."""
        return bool(np.vdot(scores.by_unit, scores.by_unit) < ROUNDING * len(self.subjects))

    def _flipped_sums(self, scores: Scores, signs: Array) -> Iterator[tuple[slice, Array, Array]]:
        """A block of flips at a time: their sums (flip, q, D), and the roots of those sums' variances."""
        effects, width = scores.by_unit.shape[1:]
        for some in blocks(len(signs), effects * (width + effects + self._rest.nuisance.shape[1]), budget=2**21):
            sums = np.tensordot(signs[some], scores.by_unit, 1)
            roots, correction = self.standardisers(scores, signs[some])
            if correction.size:
                sums += np.tensordot(correction, scores.directions, 1)
            yield some, sums, roots

    def _weights(self, scores: Scores, grade: int) -> DirectionWeights:
        subjects, columns = self.subjects, self.grades == grade
        squares = np.square(self._rest.tested[: len(subjects.of_visit), columns]).mean(axis=1)
        sizes = np.sqrt(_in_units(subjects.by_cluster(squares)))
        share = OWN_SHARE if grade <= SLOPE else 0
        own = scores.by_unit[: len(sizes), columns]
        return DirectionWeights(own, sizes, scores.residuals, share, len(subjects.clusters))


def _in_units(of_clusters: Array) -> Array:
    """The clusters' terms, added up in blocks if there are too many."""
    units = of_clusters[:MOST_UNITS]
    for start in range(MOST_UNITS, len(of_clusters), MOST_UNITS):
        further = of_clusters[start : start + MOST_UNITS]
        units[: len(further)] += further
    return units


def standardised(statistics: Array) -> Array:
    """Sums of squares (flip, test) on one scale. Their cube roots are nearly normal."""
    roots = np.cbrt(np.maximum(statistics, 0))
    return (roots - roots.mean(axis=0)) / np.maximum(roots.std(axis=0), 1e-6 * roots.mean(axis=0) + 1e-300)
