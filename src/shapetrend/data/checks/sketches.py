"""A few numbers that stand for a shape in any pose, so that all shapes of a large study can be compared in memory."""

import functools

import numpy as np

from shapetrend.arrays import Array

_NUMBERS = 16  # enough to give a distance to within about a fifth


def sketch(points: Array) -> Array:
    """The lengths (n, 16) of fixed random mixtures of the landmarks of pre-shapes. A point on the sphere is itself.

    Near shapes' sketches lie about as far apart as the shapes do.
    """
    if points.shape[1] == 1:
        return points[:, 0]
    mixed = _mixtures(points.shape[1]) @ points
    return np.sqrt(np.einsum("nsm,nsm->ns", mixed, mixed) * points.shape[2] / _NUMBERS)


@functools.lru_cache(maxsize=1)
def _mixtures(landmarks: int) -> Array:
    return np.random.default_rng(0).normal(size=(_NUMBERS, landmarks))
