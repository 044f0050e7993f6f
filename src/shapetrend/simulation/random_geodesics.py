"""The paper's two distributions of geodesics on the sphere, around a true geodesic."""

from collections.abc import Iterable

import numpy as np

from shapetrend.arrays import Array
from shapetrend.geometry import Sphere
from shapetrend.trends import SasakiMetric

SPHERE = Sphere()
DISTRIBUTIONS = ("m2", "sasaki")


def on_sphere(degrees: Array) -> Array:
    """Latitudes and longitudes (..., 2) as points (..., 1, 3)."""
    latitude, longitude = np.unstack(np.radians(degrees)[..., None, :], axis=-1)
    radius = np.cos(latitude)
    return np.stack([radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)], axis=-1)


def true_geodesic(length: float) -> Array:
    """The trend (2, 1, 3) that runs `length` degrees along the equator, centred on longitude zero."""
    return on_sphere(np.array([[0, -length / 2], [0, length / 2]]))


def random_geodesics(
    distribution: str, truth: Array, sigma: float, count: int, streams: Iterable[np.random.Generator]
) -> Array:
    """One sample from each random stream: (stream, count, 2, 1, 3), with `sigma` degrees a tangent coordinate.

    "m2" moves the two ends independently. "sasaki" follows the Sasaki geodesic of a random pair (v, w) at the start.
    """
    noise = np.stack([rng.normal(0, np.radians(sigma), (count, *truth.shape)) for rng in streams])
    if distribution == "m2":
        return SPHERE.exp(truth, SPHERE.horizontal(truth, noise))
    return SasakiMetric(SPHERE).exp(truth, SPHERE.horizontal(truth[0], noise))
