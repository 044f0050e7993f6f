"""Visits in flat coordinates."""

from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.mixed.reml import MixedModel, fit_mixed
from shapetrend.mixed.subjects import Subjects

OUTLIER_BELOW = 0.5  # the weight under which a visit is named as an outlier, and left out of samples
MOST_COMPRESSED = 1500  # visits: past that, compressing costs more than it saves


@dataclass(frozen=True)
class Cohort:
    """`times` (N,), `covariates` (N, covariate) and `values` (N, D), with `weights` (N,) if not all are one."""

    subjects: Subjects
    times: Array
    covariates: Array
    values: Array
    weights: Array | None = None

    @property
    def visit_weights(self) -> Array:
        return np.ones(len(self.times)) if self.weights is None else self.weights

    def select(self, visits: Flags) -> "Cohort":
        if visits.all():
            return self
        arrays = (self.times, self.covariates, self.values, self.visit_weights)
        return Cohort(self.subjects.select(visits), *(array[visits] for array in arrays))

    def compressed(self) -> "Cohort":
        """The same distances between visits, in no more coordinates than there are visits."""
        if self.values.shape[1] <= len(self.times) or len(self.times) > MOST_COMPRESSED:
            return self
        centred = self.values - self.values.mean(axis=0)
        sizes, axes = np.linalg.eigh(centred @ centred.T)
        kept = sizes >= 1e-14 * sizes[-1]
        return replace(self, values=axes[:, kept] * np.sqrt(np.maximum(sizes[kept], 0)))

    def fit(self, design: Array, start: Array | None = None) -> MixedModel:
        """The variances beside an unpenalised design."""
        return fit_mixed(self.subjects, self.times, design, self.values, start, self.weights)
