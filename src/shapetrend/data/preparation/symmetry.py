"""Split shapes whose two sides mirror each other into a symmetric and an asymmetric part.

Shapes are turned onto a mean that is symmetric about the plane x = 0. There a shape's *mirror copy* T(x) negates x and
exchanges the landmarks of each pair. The symmetric part is (x + T(x)) / 2. The asymmetric one is x - T(x), the whole
difference between the sides, and is added to the mean to make it a shape.
"""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Indices
from shapetrend.data.checks.mirrors import mirror
from shapetrend.data.preparation.poses import best_turn, standardised

_ROUNDS = 6


@dataclass(frozen=True)
class Symmetry:
    partners: Indices
    """Each landmark's counterpart. One on the midline is its own."""
    reference: Array
    """The symmetric mean pre-shape."""
    component: str

    @classmethod
    def learn(cls, sample: Array, partners: Indices, component: str) -> "Symmetry":
        """From pre-shapes (n, k, m)."""
        mean = mean_shape(sample)
        normal = np.linalg.svd(mean - mean[partners], full_matrices=False)[2][0]
        turn = np.linalg.svd(normal[None])[2].T
        turn[:, -1] *= np.linalg.det(turn)
        mean = mean @ turn
        for _ in range(_ROUNDS):
            mean = standardised(mean + mirror(mean)[partners])[0]
            reference, mean = mean, (sample @ best_turn(mean, sample)).mean(axis=0)
        return cls(partners, reference, component)

    def mirror_copy(self, posed: Array) -> Array:
        return mirror(posed)[..., self.partners, :]

    def posed(self, points: Array) -> Array:
        return points @ best_turn(self.reference, points)

    def part(self, points: Array) -> Array:
        """The component of pre-shapes (n, k, m), each in its own pose."""
        turns = best_turn(self.reference, points)
        posed = points @ turns
        copies = self.mirror_copy(posed)
        part = posed + copies if self.component == "symmetric" else self.reference + posed - copies
        return standardised(part)[0] @ turns.mT

    def unposed(self, whole: Array, parts: Array) -> Array:
        """Posed whole shapes, back in the pose of their `parts`."""
        return standardised(whole.astype(float))[0] @ best_turn(self.reference, parts).mT


def mean_shape(sample: Array) -> Array:
    """Of pre-shapes (n, k, m), in the pose of the first."""
    mean = sample[0]
    for _ in range(_ROUNDS):
        mean = standardised((sample @ best_turn(mean, sample)).mean(axis=0))[0]
    return mean
