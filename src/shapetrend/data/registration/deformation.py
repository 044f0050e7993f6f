"""Deform the template onto a posed scan, by kernel ridge regression from stiff to supple.

A displacement is affine plus Gaussians of several widths around the anchors. Each step pairs points anew, and lowers

    Σ w [(n · d)² + SLIDING ‖d‖²] + ridge ‖c‖²

over the weights c of the kernel's modes, for pairs of the weight w, normal n and offset d. Lengths are in radii.

A local change would drag the smooth surface around it along, at no cost. So in the directions in which its surroundings
have no feature, a node is also held to where the wide modes alone put it. Those would be drawn towards the change
too, so they are fitted with little weight on any region that they fit badly.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from shapetrend.arrays import Array, Indices, blocks
from shapetrend.data.registration.pairing import Pairs, Target
from shapetrend.data.registration.surface import Cloud, search_tree

# The benchmark `registration` checks these, on real skulls and on rescans.
ANCHORS = 600
WIDTHS, HEIGHTS = (0.8, 0.3, 0.12), (1, 0.5, 0.25)
FACING = 0.03
SLIDING = 0.005
HOLD, AROUND, FEATURE = 0.2, 50, 0.02  # its strength, the nodes around one, and the variance of normals that frees it
STRAY = 1.5  # a region with so many times the median misfit weighs a quarter
ITERATIONS = 5  # of conjugate gradients in a step


class Stage(NamedTuple):
    thinning: int
    modes: int
    ridges: tuple[float, float]
    steps: int
    hold: float = 0.0
    region: int = 0
    """If pairs are weighted by the misfit around them, the thinned nodes that it is taken over."""


TRIAL = Stage(8, 100, (1e-2, 2e-3), 5)
AFFINE = Stage(4, 4, (1e-3, 1e-3), 8, region=100)  # or nearly
WIDE = Stage(4, 60, (1e-3, 1e-3), 6, HOLD / 10, region=20)
COARSE = Stage(4, 200, (3e-3, 3e-4), 12, HOLD)
FINE = Stage(1, ANCHORS, (2e-4, 5e-5), 8, HOLD)


class Deformation:
    """The modes of a template's `nodes`, which have the centre zero and the radius one."""

    def __init__(self, nodes: Cloud) -> None:
        self._nodes, self._anchors = nodes, _farthest(nodes.points, ANCHORS)
        values, axes = np.linalg.eigh(self._kernel(self._anchors))
        kept = values > 1e-9 * values[-1]
        white = axes[:, kept] / np.sqrt(values[kept])
        basis = self._kernel(nodes.points) @ white
        powers, turn = np.linalg.eigh(basis.T @ basis / len(basis))
        self._powers, self._modes = powers[::-1], white @ turn[:, ::-1]
        self._basis = (basis @ turn[:, ::-1]).astype(np.float32)
        self._holds = _holds(nodes)
        self._regions = {
            one: _neighbours(nodes[:: one.thinning].features(FACING), one.region) for one in (AFFINE, WIDE)
        }

    def basis_at(self, points: Array) -> Array:
        """(point, mode): times the weights, it gives the points' displacements."""
        parts = blocks(len(points), len(self._anchors))
        empty = np.empty((0, self._modes.shape[1]))
        return np.vstack([empty, *(self._kernel(points[some]) @ self._modes for some in parts)], dtype=np.float32)

    def moved_nodes(self, weights: Array) -> Cloud:
        return replace(self._nodes, points=self._nodes.points + self._basis @ weights)

    def fit(self, coarse: Target, fine: Target) -> Array:
        """The weights (mode, 3) for a scan, which is given with few and with many points."""
        weights = self._run(coarse, AFFINE)
        weights = self._run(coarse, WIDE, weights, self._basis @ weights)
        held_at = self._basis @ weights
        return self._run(fine, FINE, self._run(coarse, COARSE, weights, held_at), held_at)

    def _run(self, scan: Target, stage: Stage, start: Array | None = None, held_at: Array | None = None) -> Array:
        """The weights after a stage. `held_at` are the displacements to which the nodes are held."""
        weights = np.zeros((len(self._powers), 3), np.float32) if start is None else start.copy()
        nodes, own = self._nodes[:: stage.thinning], weights[: stage.modes]
        basis = np.ascontiguousarray(self._basis[:: stage.thinning, : stage.modes])
        back = scan.cloud.thinned(len(nodes))
        holds = stage.hold * self._holds[:: stage.thinning] / len(nodes)
        for ridge in np.geomspace(*stage.ridges, stage.steps).tolist():
            moved = replace(nodes, points=nodes.points + basis @ own)
            pairs = Pairs.of(moved, scan, back)
            if stage.region:
                pairs = replace(pairs, weights=_regional_weights(pairs, moved.points, self._regions[stage]))
            metrics, pulls = _normal_equations(pairs, nodes.points)
            if held_at is not None:
                metrics += holds
                pulls += np.einsum("nij,nj->ni", holds, held_at[:: stage.thinning])
            own[:] = self._solve(basis, metrics, pulls, ridge, own)
        return weights

    def cost(self, scan: Target, stage: Stage) -> float:
        """How far the scan is from the template: the root of what a stage leaves, and of the bending that it takes."""
        weights = self._run(scan, stage)
        nodes = self.moved_nodes(weights)[:: stage.thinning]
        pairs = Pairs.of(nodes, scan, scan.cloud.thinned(len(nodes)))
        left = np.mean(pairs.distances(nodes.points)[pairs.counts] ** 2) if pairs.counts.any() else 1
        return float(np.sqrt((left + stage.ridges[1] * np.sum(weights**2)) / (pairs.counts.mean() + 1e-9)))

    def _solve(self, basis: Array, metrics: Array, pulls: Array, ridge: float, weights: Array) -> Array:
        """A few steps of conjugate gradients from the given weights."""

        def times(vector: Array) -> Array:
            return (np.einsum("nij,nj->in", metrics, basis @ vector) @ basis).T + ridge * vector

        scaling = (1 / (self._powers[: len(weights), None] * (1 / 3 + SLIDING) + ridge)).astype(np.float32)
        rest = (pulls.T @ basis).T - times(weights)
        direction, product = scaling * rest, np.vdot(rest, scaling * rest)
        for _ in range(ITERATIONS):
            if product < 1e-20:
                break
            answer = times(direction)
            length = product / np.vdot(direction, answer)
            weights, rest = weights + length * direction, rest - length * answer
            product, before = np.vdot(rest, scaling * rest), product
            direction = scaling * rest + product / before * direction
        return weights

    def _kernel(self, points: Array) -> Array:
        squares = cdist(points, self._anchors, "sqeuclidean")
        bumps = sum(
            height**2 * np.exp(squares / (-2 * width**2)) for width, height in zip(WIDTHS, HEIGHTS, strict=True)
        )
        return 1 + points @ self._anchors.T + bumps


def _normal_equations(pairs: Pairs, nodes: Array) -> tuple[Array, Array]:
    """For each node, the metric (3, 3) of its pairs and their pull on it."""
    metrics = pairs.weights[:, None, None] * (pairs.normals[:, :, None] * pairs.normals[:, None] + SLIDING * np.eye(3))
    pulls = np.einsum("nij,nj->ni", metrics, pairs.points - nodes[pairs.nodes])
    columns = np.hstack([metrics.reshape(-1, 9), pulls]).T
    sums = np.column_stack([np.bincount(pairs.nodes, column, len(nodes)) for column in columns]).astype(np.float32)
    return sums[:, :9].reshape(-1, 3, 3), sums[:, 9:]


def _regional_weights(pairs: Pairs, nodes: Array, regions: Indices) -> Array:
    """By the misfit around each pair. Its own distance would follow the noise, and miss the flanks of a bump."""
    counts = pairs.counts + 1e-9
    squares, sizes = (
        np.bincount(pairs.nodes, values)[regions].sum(axis=1)
        for values in (counts * pairs.distances(nodes) ** 2, counts)
    )
    misfits = (squares / sizes)[pairs.nodes]
    weights = counts / (1 + misfits / (STRAY**2 * np.median(misfits) + 1e-24)) ** 2
    return weights / weights.sum()


def _neighbours(points: Array, count: int) -> Indices:
    return search_tree(points).query(points, min(count, len(points)))[1].reshape(len(points), -1)


def _holds(nodes: Cloud) -> Array:
    """(node, 3, 3). On an object that is rich in features, those carry its few smooth parts, and the hold fades."""
    around = nodes.normals[_neighbours(nodes.points, AROUND)]
    variances, axes = np.linalg.eigh(around.mT @ around / around.shape[1])
    smooth = np.exp(-variances / FEATURE)
    return (smooth.sum(axis=1).mean() ** 2 * (axes * smooth[:, None]) @ axes.mT).astype(np.float32)


def _farthest(points: Array, count: int) -> Array:
    """Points of which each lies as far as can be from those before it."""
    chosen, gaps = [0], np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        np.minimum(gaps, cdist(points[chosen[-1:]], points, "sqeuclidean")[0], out=gaps)
        chosen.append(int(gaps.argmax()))
    return points[chosen]
