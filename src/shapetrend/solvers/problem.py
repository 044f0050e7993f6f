"""What the optimisers take and give."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.errors import ConvergenceError

TOLERANCE = 1e-10
CONVERGED = "converged"


@dataclass(frozen=True)
class Problem:
    """A batch of independent minimisations over points of a manifold, each with a value of order one or less.

    The unknowns are (problem, ..., k, m). `rows` says which problems of the batch an array holds.
    """

    evaluate: Callable[[Array, Indices], tuple[Array, Array]]
    """(unknowns, rows) -> the values and their Riemannian gradients."""
    precondition: Callable[[Array, Indices], Array]
    """(gradients, rows) -> the gradients under the inverse of the Hessian that flat space would give."""
    retract: Callable[[Array], Array]
    """Brings arrays near the manifold back onto it."""
    tangent: Callable[[Array, Array], Array]
    """(unknowns, vectors) -> the part of the vectors that moves the unknowns."""


@dataclass(frozen=True)
class Solution:
    """The last iterate of each problem, and why the solver stopped there."""

    points: Array
    iterations: Indices
    stopped: NDArray[np.object_]

    @property
    def converged(self) -> Flags:
        return self.stopped == CONVERGED

    def checked(self, what: str) -> Array:
        """The points, provided that every problem converged."""
        failed = self.stopped[~self.converged]
        if len(failed):
            raise ConvergenceError(
                f"{what} did not converge in {len(failed)} of {len(self.stopped)} cases ({failed[0]}). "
                "The data may be spread too widely: look for outliers and mirrored shapes."
            )
        return self.points
