"""An order of visits that comes from their shapes alone."""

import numpy as np

from shapetrend.arrays import Array, Flags, Indices


def visit_keys(points: Array, measured: Flags | None = None) -> Indices:
    """An order of the points (N, k, m) that no name, row, pose or size changes. A few landmarks are enough.

    Only the `measured` ones (N, k) count, since estimates are made in this order.
    """
    if points.shape[1] == 1:
        numbers = points[:, 0] @ points[:, 0].mean(axis=0)
    else:
        used = np.ones(points.shape[:2], bool) if measured is None else measured | (measured.sum(axis=1) < 3)[:, None]
        centres = np.einsum("nk,nkm->nm", used / used.sum(axis=1, keepdims=True), points)
        squares = used * np.square(points - centres[:, None]).sum(axis=2)
        numbers = squares @ np.sqrt(np.arange(points.shape[1])) / (squares.sum(axis=1) + 1e-300)
    # Neighbours in this order are alike in shape, and a shuffle parts them.
    return np.random.default_rng(0).permutation(len(numbers))[np.argsort(np.argsort(numbers, kind="stable"))]
