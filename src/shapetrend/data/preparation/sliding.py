"""Slide semilandmarks along each specimen's own curves and surface, to the least energy against a reference.

A step minimises the energy over the tangents, and then returns to the curve or surface. Its linear system differs
little between specimens, so conjugate gradients solve all at once, with the reference's own inverse to guide them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, blocks, flatten, inner, norm, scale
from shapetrend.data.preparation.curves import Curve
from shapetrend.data.preparation.poses import SHAPES, bending_energy, best_turn, similarity_directions, standardised
from shapetrend.data.preparation.surfaces import Surface
from shapetrend.data.preparation.symmetry import Symmetry

MOST_FOR_BENDING = 4000  # landmarks; the matrices grow with their square
_REFERENCE_ROUNDS = 2
_CURVE_STEPS, _SURFACE_STEPS = 20, 4
_SETTLED = 1e-5
_DAMPING = 1e-3  # of the softest bend: keeps a circle's points from spinning, which costs no energy
_ITERATIONS = 40


@dataclass(frozen=True)
class Semilandmarks:
    """Each of `curves` lists landmarks in their order along it. Those that are not `on_curve` (k,) stay fixed."""

    curves: Sequence[Indices]
    on_curve: Flags
    surface: Indices

    def tracks(self, points: Array) -> list[Curve | Surface]:
        curves = [Curve(points, path, self.on_curve) for path in self.curves if self.on_curve[path[1:-1]].any()]
        return [*curves, *([Surface(points, self.surface)] if len(self.surface) else [])]


def find_reference(shapes: Array, semilandmarks: Semilandmarks, method: str, partners: Indices | None = None) -> Array:
    """The mean of the pre-shapes (n, k, m) after they have slid to their mean twice. More rounds let it drift.

    With each landmark's counterpart it is symmetric, or all shapes would inherit its uneven spacing as asymmetry.
    """

    def mean(sample: Array) -> Array:
        return _mean(sample) if partners is None else Symmetry.learn(sample, partners, "symmetric").reference

    reference = mean(shapes)
    for _ in range(_REFERENCE_ROUNDS):
        reference = mean(standardised(Slider(reference, semilandmarks, method).slide(shapes))[0])
    return reference


class Slider:
    """Slides to the pre-shape `reference`, by the `method` bending_energy or procrustes."""

    def __init__(self, reference: Array, semilandmarks: Semilandmarks, method: str) -> None:
        self._reference, self._semilandmarks = reference, semilandmarks
        self._bending = bending_energy(reference) if method == "bending_energy" else None
        self._poses = np.linalg.qr(flatten(similarity_directions(reference), 2).T)[0]
        tracks = self._own_tracks = semilandmarks.tracks(reference[None])
        if self._bending is not None:
            bend = self._force(reference[None] ** 2)  # a gentle one
            self._bending /= max(float(np.vdot(bend, reference**2) / np.sum(reference**4)), 1e-12)
            values, vectors = np.linalg.eigh(self._place(reference[None], tracks, [one.start for one in tracks])[1][0])
            self._owners, columns = np.nonzero(values > 0.5)
            self._tangents = vectors[self._owners, :, columns]
            system = self._bending[np.ix_(self._owners, self._owners)] * (self._tangents @ self._tangents.T)
            self._inverse = np.linalg.inv(system + _DAMPING * np.eye(len(system))).astype(np.float32)

    def slide(self, shapes: Array) -> Array:
        """Pre-shapes (n, k, m) with their semilandmarks moved, each in its own pose."""
        return np.concatenate([self._slide(shapes[some]) for some in blocks(len(shapes), shapes[0].size, 2**17)])

    def _slide(self, shapes: Array) -> Array:
        turns = best_turn(self._reference, shapes)
        start = shapes @ turns
        tracks = self._semilandmarks.tracks(start)
        # From arbitrary spacing, a dense curve's digitising noise would stop the steps early.
        pairs = zip(tracks, self._own_tracks, strict=True)
        states = [
            one.spaced_like(own) if isinstance(one, Curve) and isinstance(own, Curve) else one.start
            for one, own in pairs
        ]
        points, tangents = self._place(start, tracks, states)
        force, reach = self._force(points), np.ones(len(points))
        for _ in range(_SURFACE_STEPS if len(self._semilandmarks.surface) else _CURVE_STEPS):
            steps = scale(reach, self._step(force, tangents))
            if not (active := norm(steps) > _SETTLED).any():
                break
            trials = [one.moved(state, steps[:, one.landmarks]) for one, state in zip(tracks, states, strict=True)]
            moved, turned = self._place(start, tracks, trials)
            pull = self._force(moved)
            better = active & (inner(pull, moved) < inner(force, points))
            states = [np.where(better, new.T, old.T).T for new, old in zip(trials, states, strict=True)]
            points[better], tangents[better], force[better] = moved[better], turned[better], pull[better]
            reach = np.where(better, np.minimum(1, 2 * reach), reach / 3)
        return shapes + (points - start) @ turns.mT

    def _place(self, start: Array, tracks: list[Curve | Surface], states: list[Array]) -> tuple[Array, Array]:
        """The points, and the projections (n, k, m, m) onto the directions in which each may slide."""
        points, tangents = start.copy(), np.zeros((*start.shape, start.shape[-1]))
        for track, state in zip(tracks, states, strict=True):
            points[:, track.landmarks], tangents[:, track.landmarks] = track.at(state)
        return points, tangents

    def _force(self, points: Array) -> Array:
        """Half the energy's gradient. Both energies are quadratic forms that vanish on the reference in any pose."""
        if self._bending is not None:
            return (points.mT.reshape(-1, points.shape[1]) @ self._bending).reshape(points.mT.shape).mT
        return points - (flatten(points, 2) @ self._poses @ self._poses.T).reshape(points.shape)

    def _guess(self, forces: Array) -> Array:
        """The step that would answer these forces on the reference."""
        if self._bending is None:
            return forces
        along = np.einsum("njm,jm->nj", forces[:, self._owners], self._tangents).astype(np.float32) @ self._inverse
        landmarks, first = np.unique(self._owners, return_index=True)
        steps = np.zeros_like(forces)
        steps[:, landmarks] = np.add.reduceat(along[..., None] * self._tangents, first, axis=1)
        return steps

    def _step(self, force: Array, tangents: Array) -> Array:
        def along(vectors: Array) -> Array:
            return np.einsum("nkab,nkb->nka", tangents, vectors)

        step, rest = np.zeros_like(force), -along(force)
        direction = guess = along(self._guess(rest))
        first = product = inner(rest, guess)
        for _ in range(_ITERATIONS):
            if not (going := product > 1e-3 * first + 1e-24).any():
                break
            answer = along(self._force(direction)) + _DAMPING * direction
            length = going * product / np.where(going, inner(direction, answer), 1)
            step, rest = step + scale(length, direction), rest - scale(length, answer)
            guess = along(self._guess(rest))
            product, before = inner(rest, guess), np.where(going, product, np.inf)
            direction = guess + scale(product / before, direction)
        return step


def _mean(shapes: Array) -> Array:
    return SHAPES.retract(SHAPES.align(SHAPES.rough_mean(shapes), shapes).mean(axis=0))
