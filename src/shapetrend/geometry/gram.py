"""The hot loop of the L² metric on shapes, from m x m products alone.

Its plain form is `Manifold.path_misfit`. Every point of a trend is a combination of its two ends, so all the
alignments between two trends follow from the products of their ends, and the gradient is again a combination
of ends. No shape is ever formed at a quadrature node.
"""

import numpy as np

from shapetrend.arrays import Array, flatten
from shapetrend.geometry.rotations import SkewSylvester, nearest_rotation
from shapetrend.geometry.sphere import end_weight_slopes, end_weights, sinc


def path_misfit_from_products(paths: Array, times: Array, weights: Array) -> tuple[Array, Array]:
    """See `Manifold.path_misfit`. paths is (..., node, 2, k, m), with aligned ends."""
    *leading, _, k, m = paths.shape
    columns = np.ascontiguousarray(paths.mT).reshape(*leading, 2 * m, k)
    earlier, later = columns[..., :-1, :, :], columns[..., 1:, :, :]
    within = columns[..., :m, :] @ columns[..., m:, :].mT
    between = earlier @ later.mT

    length = np.arccos(np.minimum(np.einsum("...ii->...", within), 1))
    shares, slopes = end_weights(length, times), end_weight_slopes(length, times)
    pair_shares = _outer(shares[..., :-1, :, :], shares[..., 1:, :, :])
    products = _to_blocks(between, m)
    rotations = nearest_rotation((pair_shares @ products).reshape(*pair_shares.shape[:-1], m, m))
    rotations = flatten(rotations, 2)
    overlaps = rotations @ products.mT
    # arccos is poor near 0, but only angle² and angle / sin(angle) are used, and those are smooth there.
    angle = np.arccos(np.minimum(np.einsum("...i,...i->...", pair_shares, overlaps), 1))
    force = (-2 * weights / sinc(angle))[..., None]

    pull = _from_blocks((force * pair_shares).mT @ rotations, m)
    stretch = np.zeros(leading)
    stretch[..., :-1] = _total(force * overlaps, _outer(slopes[..., :-1, :, :], shares[..., 1:, :, :]))
    stretch[..., 1:] += _total(force * overlaps, _outer(shares[..., :-1, :, :], slopes[..., 1:, :, :]))
    moments = np.zeros((*leading, 2 * m, 2 * m))
    moments[..., :-1, :, :] = between @ pull.mT
    moments[..., 1:, :, :] += between.mT @ pull

    gradient = _own_terms(within, length, moments, stretch) @ columns
    gradient[..., :-1, :, :] += pull @ later
    gradient[..., 1:, :, :] += pull.mT @ earlier
    return (angle**2 @ weights).sum(axis=-1), gradient.reshape(*leading, 2, m, k).mT


def _own_terms(within: Array, length: Array, moments: Array, stretch: Array) -> Array:
    """What a trend's own ends add to its gradient: through its length, its alignment and its unit norms.

    `moments` holds the products of the ends with the neighbours' pull on them.
    """
    m = within.shape[-1]
    at_x, at_y = moments[..., :m, :m], moments[..., m:, m:]
    turn = SkewSylvester(within)(at_y)
    terms = np.zeros_like(moments)
    terms[..., :m, m:] = stretch[..., None, None] * np.eye(m) - turn
    terms[..., m:, :m] = terms[..., :m, m:].mT
    radial = np.einsum("...eii->...e", np.stack([at_x, at_y], axis=-3)) + (stretch * np.cos(length))[..., None]
    np.einsum("...ii->...i", terms)[:] = -np.repeat(radial, m, axis=-1)
    return terms


def _outer(a: Array, b: Array) -> Array:
    """(..., 2), (..., 2) -> (..., 4)."""
    return a[..., [0, 0, 1, 1]] * b[..., [0, 1, 0, 1]]


def _total(a: Array, b: Array) -> Array:
    return np.einsum("...ti,...ti->...", a, b)


def _to_blocks(matrix: Array, m: int) -> Array:
    """(..., 2m, 2m) -> its four blocks, flattened: (..., 4, m²)."""
    return matrix.reshape(*matrix.shape[:-2], 2, m, 2, m).swapaxes(-3, -2).reshape(*matrix.shape[:-2], 4, m * m)


def _from_blocks(four: Array, m: int) -> Array:
    return four.reshape(*four.shape[:-2], 2, 2, m, m).swapaxes(-3, -2).reshape(*four.shape[:-2], 2 * m, 2 * m)
