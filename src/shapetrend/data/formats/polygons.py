"""Polygons as triangles, without a change to the vertices."""

from collections.abc import Sequence

import numpy as np

from shapetrend.arrays import Indices


def fan(corners: np.ndarray, sizes: np.ndarray) -> Indices:
    """Triangles (face, 3) for polygons whose `corners` follow each other, with `sizes` corners each."""
    if np.all(sizes == 3):
        return corners.reshape(-1, 3).astype(np.intp, copy=False)
    counts = np.maximum(sizes - 2, 0)
    first = np.repeat(np.cumsum(sizes) - sizes, counts)
    step = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return corners[np.column_stack([first, first + step + 1, first + step + 2])].astype(np.intp)


def triangulate(polygons: Sequence[Sequence[int]]) -> Indices:
    corners = np.array([corner for polygon in polygons for corner in polygon], np.intp)
    return fan(corners, np.array([len(polygon) for polygon in polygons], np.intp))
