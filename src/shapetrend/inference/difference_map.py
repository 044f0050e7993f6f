"""Where two groups differ: a test at each landmark, with the family-wise error held by the permutation maximum."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Indices, blocks
from shapetrend.inference.hotelling import membership
from shapetrend.inference.mahalanobis import NO_VARIANCE
from shapetrend.inference.permutation import Permutations, p_values


@dataclass(frozen=True)
class DifferenceMap:
    """One number a landmark."""

    distance: Array
    """How far the groups' average vectors lie apart."""
    statistic: Array
    """The ratio F of the variance between the groups to that within them."""
    p: Array
    """The chance that the largest F anywhere would be as large."""


def difference_map(vectors: Array, size_a: int, permutations: Permutations) -> DifferenceMap:
    """Compare the first `size_a` of the subjects' vectors (N, part, k, m) with the rest, landmark by landmark."""
    subjects, parts, landmarks, axes = vectors.shape
    size_b = subjects - size_a
    columns = np.ascontiguousarray(vectors.transpose(2, 1, 3, 0))  # (k, part, m, N)
    columns = (columns - columns.mean(axis=-1, keepdims=True)).reshape(landmarks, parts * axes, subjects)
    total = np.maximum(np.einsum("kdn,kdn->k", columns, columns), NO_VARIANCE)

    def between(orders: Indices) -> Array:
        """The sum of squares between the groups: (k, P)."""
        marks = membership(orders[:, :size_a], subjects).T * np.sqrt(subjects / (size_a * size_b))
        squares = np.empty((landmarks, len(orders)))
        for some in blocks(landmarks, parts * axes * len(orders), budget=2**16):
            sums = (columns[some].reshape(-1, subjects) @ marks).reshape(-1, parts * axes, len(orders))
            np.einsum("kdp,kdp->kp", sums, sums, out=squares[some])
        return squares

    # The total does not change under permutation, so the share of it between the groups ranks like F.
    observed = between(np.arange(subjects)[None])[:, 0]
    maxima = [(between(orders) / total[:, None]).max(axis=0) for _, orders in permutations.blocks(subjects, 125)]
    return DifferenceMap(
        distance=np.sqrt(observed * subjects / (size_a * size_b)),
        statistic=(subjects - 2) * observed / np.maximum(total - observed, NO_VARIANCE),
        p=p_values(observed / total, np.concatenate(maxima)),
    )
