"""What a test in the mixed-effects model adjusts for."""

from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.mixed.flat import FlatFit, free_design
from shapetrend.mixed.terms import POPULATION

# Real growth that bends also has small turns in all other directions, which groups seen in turn would show as a
# difference. This is the τ allowed for them. It was set on the rats of the calibration study `own_days`.
IRREGULAR = 1


@dataclass(frozen=True)
class Nuisance:
    """Curves with their penalty, and further columns without one."""

    curves: Array
    """(visit, column)."""
    penalties: Array
    """For the leading directions and for the rest: (2, row, column)."""
    direction_weights: Array
    """Those of the fit's `Smoothing`."""
    columns: Array
    """(visit, column)."""

    @classmethod
    def of(cls, fit: FlatFit, kept: Flags) -> "Nuisance":
        """The whole curves that some columns of a fit make up, free to bend as far as the data allow."""
        penalty, design = fit.terms.penalty, fit.mixed.design
        rows = np.isin(penalty.owners, fit.terms.owners[kept])
        smoothing = fit.smoothing
        if len(smoothing.direction_weights):
            least = np.where(penalty.owners == POPULATION, np.sqrt(IRREGULAR), 0)
            smoothing = replace(smoothing, allowed=np.maximum(smoothing.allowed, least))
        penalties = smoothing.penalties(penalty.rows[np.ix_(rows, kept)], True, rows)
        return cls(design[:, kept], penalties, smoothing.direction_weights, design[:, :0])

    @classmethod
    def plain(cls, columns: Array) -> "Nuisance":
        return cls(columns[:, :0], np.empty((2, 0, 0)), np.empty((0, len(columns))), columns)

    def beside(self, columns: Array) -> "Nuisance":
        return replace(self, columns=np.hstack([self.columns, columns]))

    def free_design(self) -> Array:
        """Unpenalised columns that stand for it where variances are estimated."""
        if not self.curves.shape[1]:
            return self.columns
        return np.hstack([free_design(self.curves, self.penalties[0]), self.columns])
