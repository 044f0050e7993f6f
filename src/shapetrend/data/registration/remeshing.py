"""A mesh of evenly spread vertices on a surface, so that every part counts by its area."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from shapetrend.arrays import Array, Indices
from shapetrend.data.registration.cleaning import weld
from shapetrend.data.registration.surface import Cloud, Surface, search_tree

_FINER = 0.6  # the longest edge that the surface may have, in spacings of the new vertices
_SPREADING_ROUNDS = 6
_SAMPLES_A_VERTEX = 12


def remesh(surface: Surface, count: int) -> tuple[Surface, Array]:
    """About `count` vertices and their normals. A triangle joins each three whose regions meet on the surface."""
    spacing = float(np.sqrt(surface.areas.sum() / count))
    fine = _with_short_edges(surface, _FINER * spacing)
    features = np.hstack([fine.vertices, spacing * fine.normals])
    seeds = np.unique(search_tree(features).query(spread(surface.cloud(_SAMPLES_A_VERTEX * count), count, spacing))[1])
    regions = _nearest_seed(fine, seeds)[fine.faces]
    regions = regions[(regions != np.roll(regions, 1, axis=1)).all(axis=1) & (regions >= 0).all(axis=1)]
    regions = regions[np.unique(np.sort(regions), axis=0, return_index=True)[1]]
    used, faces = np.unique(regions, return_inverse=True)
    return Surface(fine.vertices[used], faces.reshape(-1, 3)), fine.normals[used]


def spread(cloud: Cloud, count: int, spacing: float) -> Array:
    """Lloyd's algorithm on places and normals: (count, 6)."""
    samples, centres = cloud.features(spacing), cloud.thinned(count).features(spacing)
    for _ in range(_SPREADING_ROUNDS):
        owners = search_tree(centres).query(samples)[1]
        sizes = np.bincount(owners, minlength=len(centres))[:, None]
        sums = np.column_stack([np.bincount(owners, column, len(centres)) for column in samples.T])
        np.divide(sums, sizes, out=centres, where=sizes > 0)
    return centres


def _with_short_edges(surface: Surface, longest: float) -> Surface:
    """Halve each triangle's longest edge until none is too long. Neighbours halve their common edge alike."""
    done, corners = [], surface.vertices[surface.faces]
    while len(corners):
        lengths = np.linalg.norm(corners - np.roll(corners, -1, axis=1), axis=2)
        long = lengths.max(axis=1) > longest
        done.append(corners[~long])
        from_longest = (lengths[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        start, end, tip = np.take_along_axis(corners[long], from_longest[..., None], axis=1).transpose(1, 0, 2)
        middle = (start + end) / 2
        corners = np.concatenate([np.stack([start, middle, tip], axis=1), np.stack([middle, end, tip], axis=1)])
    if len(done) == 1:
        return surface
    vertices = np.concatenate(done).reshape(-1, 3)
    return weld(Surface(vertices, np.arange(len(vertices)).reshape(-1, 3)))


def _nearest_seed(surface: Surface, seeds: Indices) -> Indices:
    """For each vertex, along the edges. It is negative on a piece without any."""
    order, repeats = surface.sorted_edges
    starts, ends = (corners.ravel()[order[~repeats]] for corners in (surface.faces, np.roll(surface.faces, -1, axis=1)))
    lengths = np.linalg.norm(surface.vertices[starts] - surface.vertices[ends], axis=1)
    edges = sparse.csr_array((lengths, (starts.astype(np.int32), ends.astype(np.int32))), (len(surface.vertices),) * 2)
    return dijkstra(edges, directed=False, indices=seeds, min_only=True, return_predecessors=True)[2]
