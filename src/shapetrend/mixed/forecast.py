"""Predict a subject from its visits, and say how far off that may be.

Subjects differ along few directions and noise along all, so one covariance for all coordinates predicts poorly. The
leading directions of the subjects' deviations get their own, in parts of doubling rank. A direction that a subject
helped to find flatters it, so those covariances and the radius come from subjects that were held out.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Indices
from shapetrend.mixed.cohort import OUTLIER_BELOW, Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.kernels import Covariances

MOST_SUBJECTS, MOST_VISITS, MOST_DIRECTIONS = 300, 16, 127
FOLDS = 30
FEWEST_ERRORS = 40  # behind a radius


class Forecaster:
    """From a flat fit, and the `groups` (subject,), whose visits may scatter differently."""

    def __init__(self, fit: FlatFit, groups: Indices, folds: int = FOLDS) -> None:
        self._model, mixed, subjects = fit.fitted, fit.mixed, fit.cohort.subjects
        white = fit.fitted.apply(lambda model, values: model.white_residuals(values, 1), fit.cohort.values)
        unseen = mixed.own.power(mixed.ratio, 1 / 2, white, copy=False)
        unseen /= mixed.own.root_weights
        drawn = np.random.default_rng(0).permutation(len(subjects))[subjects.ranks] < MOST_SUBJECTS
        place, step = np.arange(len(unseen)) - subjects.starts[subjects.of_visit], -(-subjects.visits // MOST_VISITS)
        visits = drawn[subjects.of_visit] & (place % step[subjects.of_visit] == 0)
        visits &= fit.cohort.visit_weights >= OUTLIER_BELOW
        chosen = np.unique(subjects.of_visit[visits])
        cohort = Cohort(subjects, fit.cohort.times, mixed.design, unseen).select(visits)

        means = np.add.reduceat(cohort.values, cohort.subjects.starts) / cohort.subjects.visits[:, None]
        # The last directions that the subjects span are noise, and would make the radius too small.
        count = min(MOST_DIRECTIONS, 9 * len(means) // 10, means.shape[1] - 1)
        self._parts = np.floor(np.log2(np.arange(count) + 1)).astype(int)
        self._directions = _leading(means, count)
        parts, batches = (
            self._held_out(cohort, means, cohort.subjects.clusters.of_subject % folds),
            cohort.subjects.batches(),
        )
        products = [np.array([part[rows] @ part[rows].mT for part in parts]) for _, rows in batches]
        self._covariances = Covariances.fit([(cohort.times[b[1]], p) for b, p in zip(batches, products, strict=True)])

        errors = pd.DataFrame(self._errors(cohort, products), columns=["subject", "known", "ratio"])
        logs = np.log(errors["ratio"]).groupby(errors["subject"]).mean().to_numpy()
        sums, sizes = (np.bincount(groups[chosen], one, groups.max() + 1) for one in (logs - logs.mean(), None))
        self._scales = np.exp(sums / (sizes + 1))
        self._subjects = len(means)
        self._known, self._ratios = errors["known"].to_numpy(), errors["ratio"].to_numpy()
        # As for a new subject, the scale behind a subject's own errors comes from the others.
        own = groups[chosen]
        self._own_scales = np.exp((sums[own] - logs + logs.mean()) / sizes[own])[errors["subject"]]

    def deviations(self, seen: Array, observed: Array, wanted: Array) -> Array:
        """A subject's deviations (wanted, D) from its expected curve, given those (seen, D) of its visits."""
        weights = self._covariances.predictor(seen, wanted)[0]
        own = np.einsum("dws,sd->wd", weights[self._parts] - weights[-1], observed @ self._directions.T)
        return weights[-1] @ observed + own @ self._directions

    def radius(self, seen: Array, wanted: Array, rows: Array, group: int | None, level: float = 0.95) -> Array:
        """The distance from the prediction within which a visit falls with that chance. `rows` is their design.

        It is the expected error times a quantile of held-out errors over theirs, after about as many visits.
        """
        expected = self._covariances.predictor(seen, wanted)[1] + self._model.error_variance(rows)
        ratios = self._ratios if group is None else self._ratios / self._own_scales * self._scales[group]
        gaps = np.abs(np.log((self._known + 0.5) / (len(seen) + 0.5)))
        ratios = ratios[gaps <= max(np.sort(gaps)[:FEWEST_ERRORS][-1], 0.3)]
        # A subject's errors go together, so few subjects show less of the tail than so many errors would.
        level += (1 - level) * min(0.5, 4 / self._subjects)
        return np.sqrt(np.quantile(ratios, level, method="weibull") * expected)

    def _held_out(self, cohort: Cohort, means: Array, folds: Indices) -> list[Array]:
        """Each visit along each part of the directions that other subjects give, and the rest of it."""
        scores, rest = np.empty((len(cohort.times), len(self._parts))), cohort.values.copy()
        products = means @ means.T
        for fold in np.unique(folds):
            others, own = folds != fold, folds[cohort.subjects.of_visit] == fold
            directions = _leading(means[others], len(self._parts), products[np.ix_(others, others)])
            scores[own] = rest[own] @ directions.T
            rest[own] -= scores[own] @ directions
        return [*(scores[:, self._parts == part] for part in np.unique(self._parts)), rest]

    def _errors(self, cohort: Cohort, products: list[Array]) -> Iterator[tuple[int, int, float]]:
        """Predict later visits from earlier ones: the subject, the number known, squared error over expected."""
        uncertain = self._model.error_variance(cohort.covariates)
        for (members, rows), batch in zip(cohort.subjects.batches(), products, strict=True):
            for subject, own, squares in zip(members, rows, batch.swapaxes(0, 1), strict=True):
                for known in range(len(own)):
                    weights, expected = self._covariances.predictor(*np.split(cohort.times[own], [known]))
                    errors = np.tile(np.eye(len(own))[known:], (len(weights), 1, 1))
                    errors[..., :known] = -weights
                    ratios = np.vecdot(errors @ squares, errors).sum(axis=0) / (expected + uncertain[own[known:]])
                    yield from ((subject, known, max(ratio, 1e-300)) for ratio in ratios)


def _leading(rows: Array, count: int, products: Array | None = None) -> Array:
    """The first principal axes (count, D), with zeros past the rank."""
    sizes, axes = np.linalg.eigh(rows @ rows.T if products is None else products)
    sizes, axes = sizes[::-1][:count], axes[:, ::-1][:, :count]
    kept = sizes > 1e-10 * sizes.max(initial=0) + 1e-24
    return (axes * kept / np.sqrt(np.where(kept, sizes, 1))).T @ rows
