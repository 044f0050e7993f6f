"""Synthetic 3D shapes that grow along a curve and are seen at irregular ages, and ways to miss visits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, flatten, scale
from shapetrend.geometry import Kendall

KENDALL = Kendall()
VISITS = 6


@dataclass(frozen=True)
class VisitGrid:
    """Pre-shapes (subject, visit, k, m) at `times` (subject, visit), of which those `seen` count."""

    points: Array
    times: Array
    seen: Flags

    def moved(self, shifts: Array) -> "VisitGrid":
        """With shifts added in the pose of the first point."""
        return VisitGrid(KENDALL.project(KENDALL.align(self.points[0, 0], self.points) + shifts), self.times, self.seen)


class Growth:
    """A population whose change is quick at first and then turns, or else is `straight`.

    The tests' working covariance is wrong for it: subjects differ mostly along a few directions, each has a bend of
    its own, and the noise has heavy tails.
    """

    def __init__(self, landmarks: int, rng: np.random.Generator, straight: bool = False, amount: float = 1) -> None:
        self.base, first, second = KENDALL.project(rng.normal(size=(3, landmarks, 3)))
        self._first, self._second = amount * first, amount * second
        self._straight, size = straight, 3 * landmarks
        spectrum = np.arange(1, size + 1) ** -0.7
        self.modes = np.linalg.qr(rng.normal(size=(size, size)))[0].reshape(size, landmarks, 3)
        self._spread = scale(0.02 * spectrum / np.linalg.norm(spectrum), self.modes)

    def expected(self, times: Array) -> Array:
        """The population's configurations (..., k, 3), before projection."""
        if self._straight:
            return self.base + scale(0.15 * times, self._first)
        return (
            self.base + scale(0.15 * -np.expm1(-4 * times), self._first) + scale(0.08 * np.sin(3 * times), self._second)
        )

    def draw(
        self,
        times: Array,
        variances: Array,
        rng: np.random.Generator,
        clusters: Indices | None = None,
        shared: float = 0,
        shifts: Array | float = 0,
    ) -> VisitGrid:
        """Subjects at times (subject, visit), whose deviations and noise have relative `variances` (subject,).

        Their `clusters` (subject,) have the share `shared` of their deviations' variance. `shifts` move their means.
        """
        courses = np.stack([np.ones_like(times), 0.7 * times, 0.4 * np.sin(3 * times) * (not self._straight)], axis=-1)
        scores = rng.normal(size=(len(times), 3, len(self._spread)))
        if clusters is not None:
            scores = np.sqrt(1 - shared) * scores + np.sqrt(shared) * rng.normal(size=scores.shape)[clusters]
        own = np.tensordot(courses @ scores, self._spread, 1)
        noise = (
            scale(np.sqrt(6 / rng.chisquare(8, times.shape)), rng.normal(size=own.shape))
            * 0.01
            / np.sqrt(self.base.size)
        )
        points = self.expected(times) + shifts + scale(np.sqrt(variances)[:, None], own + noise)
        return VisitGrid(KENDALL.project(points), times, np.ones(times.shape, bool))


def planned_ages(subjects: int, rng: np.random.Generator) -> Array:
    """Six visits from about 0 to 1, each early or late by up to 40% of the gap."""
    return np.linspace(0, 1, VISITS) + rng.uniform(-0.08, 0.08, (subjects, VISITS))


Schedule = Callable[[VisitGrid, Flags, np.random.Generator], Flags]
"""Which visits stay seen, given the subjects of the second group."""


def complete(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    return visits.seen


def misses_last(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    return _first(visits, visits.seen.sum(axis=1) - second)


def ends_early(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    """The second group stop one visit before another subject's last. Where series differ in length, a subject's own
    last visit may have a shape of its own, and missing it would be a true difference."""
    counts = visits.seen.sum(axis=1)
    return _first(visits, np.where(second, rng.permutation(counts) - 1, counts))


def half_drop_out(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    """Half of the second group leave after three to seven visits, and before their last."""
    return all_drop_out(visits, second & (np.cumsum(second) % 2 == 1), rng)


def all_drop_out(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    counts = visits.seen.sum(axis=1)
    return _first(visits, np.where(second, rng.integers(3, np.clip(counts, 4, 8)), counts))


def in_turn(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    return visits.seen & (np.arange(visits.seen.shape[1]) % 2 == second[:, None])


def first_eight(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    return visits.seen & (~second[:, None] | (visits.times <= 8))


def staggered_entry(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    """Three visits in a row, which start one later in the second group."""
    places = np.arange(visits.seen.shape[1]) - (rng.integers(0, 3, len(second)) + second)[:, None]
    return (places >= 0) & (places < 3)


def one_to_three(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    """Any one to three of the visits. The second group's tend to be early."""
    lots = rng.random(visits.seen.shape) + 0.3 * second[:, None] * visits.times
    return lots.argsort(axis=1).argsort(axis=1) < rng.integers(1, 4, len(second))[:, None]


def leave_by_shape(visits: VisitGrid, second: Flags, rng: np.random.Generator) -> Flags:
    """From its second visit on, a subject of the second group leaves with a chance of 60% if it then lies on the
    upper side of the subjects' first principal axis, and of 5% otherwise."""
    aligned = flatten(KENDALL.align(visits.points[0, 0], visits.points), 2)
    deviations = aligned - aligned.mean(axis=0)
    upper = deviations @ np.linalg.svd(deviations.mean(axis=1), full_matrices=False)[2][0] > 0
    leaves = (rng.random(upper.shape) < np.where(upper, 0.6, 0.05)) & second[:, None]
    leaves[:, 0] = False
    return visits.seen & (np.cumsum(leaves, axis=1) - leaves == 0)


def _first(visits: VisitGrid, counts: np.ndarray) -> Flags:
    return visits.seen & (np.cumsum(visits.seen, axis=1) <= counts[:, None])
