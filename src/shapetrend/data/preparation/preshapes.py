"""Prepare stored pre-shapes. Each model is learnt from a sample in memory, and applied to a few subjects at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, blocks, scale
from shapetrend.data.checks.mirrors import flip
from shapetrend.data.preparation.estimation import Estimator, fill_by_spline
from shapetrend.data.preparation.expectation import ShapeSeries
from shapetrend.data.preparation.outliers import OutlierDetector
from shapetrend.data.preparation.poses import consensus, standardised
from shapetrend.data.preparation.sliding import Semilandmarks, Slider, find_reference
from shapetrend.data.preparation.symmetry import Symmetry
from shapetrend.data.preparation.tracing import Changes, Tracing
from shapetrend.geometry import Manifold
from shapetrend.geometry.keys import visit_keys

MOST_FLAGGED = 50  # the outliers whose expected shape is kept
_SAMPLE_NUMBERS, _SLIDING_SAMPLE_NUMBERS = 2**21, 2**18
_BLOCK_NUMBERS = 2**18
_TRACING_SAMPLE_NUMBERS = 2**16  # small, since every start of every sampled outline is tried in each round
_FEWEST_TRACINGS, _MOST_TRACINGS = 48, 200
_FEWEST_VISITS = 12
_FEWEST_IN_A_SERIES = 4


@dataclass(frozen=True)
class Outliers:
    """The first three are those of `Detection`. `expected` is for the worst `rows`, in their pose."""

    outlier: Flags
    distance: Array
    suspects: Indices
    rows: Indices
    expected: Array


@dataclass
class PreShapes:
    """Pre-shapes (observation, k, m) in an array or a file, with the size and centroid that they had.

    `subjects` are rising numbers. A `missing` (observation, k) point holds a placeholder until it is estimated.
    """

    points: Any
    subjects: Indices
    ages: Array
    size: Array
    centroid: Array
    missing: Flags = field(default_factory=lambda: np.zeros((0, 0), bool))

    def __post_init__(self) -> None:
        # A long series of large meshes counts as several, so that memory stays bounded.
        self._numbers = math.prod(self.points.shape[1:])
        visit = np.arange(len(self.subjects)) - np.searchsorted(self.subjects, self.subjects)
        self._series = np.cumsum(visit % max(_FEWEST_IN_A_SERIES, 2 * _BLOCK_NUMBERS // self._numbers) == 0)

    def reference(self) -> Array:
        """A mean shape that needs neither complete visits nor a common side."""
        rows = self._sample_rows(_SAMPLE_NUMBERS)
        if self.missing.any() and (unseen := self.missing[rows].all(axis=0)).any():
            rows = np.union1d(rows, self.missing[:, unseen].argmin(axis=0))
        rows = self._in_order_of_shape(rows)
        points = self._read(rows)
        return consensus(points, ~self.missing[rows] if self.missing.size else np.ones(points.shape[:2], bool))

    def fill_roughly(self, reference: Array) -> None:
        for block in self._blocks():
            if self.missing[block].any():
                self._write(block, fill_by_spline(self.points[block], self.missing[block], reference))

    def estimator(self, systematic: bool = False) -> Estimator:
        rows = self._in_order_of_shape(self._sample_rows(_SAMPLE_NUMBERS))
        missing = self.missing[rows] if self.missing.size else np.zeros(0, bool)
        return Estimator.learn(self._visits(rows), missing, systematic)

    def estimate(self, estimator: Estimator, wanted: Flags) -> None:
        for block in self._blocks():
            if wanted[block].any():
                self._write(block, estimator.fill(self._visits(block), wanted[block]))

    def tracing_sample(self) -> tuple[Indices, Array]:
        """Visits drawn one by one, since a curve is traced anew at each: their rows and points."""
        count = np.clip(_TRACING_SAMPLE_NUMBERS // self._numbers, _FEWEST_TRACINGS, _MOST_TRACINGS)
        rows = np.sort(np.random.default_rng(0).permutation(len(self.size))[:count])
        return rows, self._read(rows)

    def tracing_changes(self, tracing: Tracing, reference: Array) -> Changes:
        """What `retrace` would do."""
        parts = blocks(len(self.size), self._numbers, _BLOCK_NUMBERS)
        return np.concatenate([tracing.changes(reference, self.points[block]) for block in parts])

    def retrace(self, tracing: Tracing, reference: Array) -> Changes:
        """Number the points of a curve as the reference does, and say what that took in each observation."""
        parts = []
        for block in blocks(len(self.size), self._numbers, _BLOCK_NUMBERS):
            points = self.points[block]
            changes = tracing.changes(reference, points)
            parts.append(changes)
            if changes.any():
                self._write(block, tracing.applied(points, changes))
                if self.missing.size:
                    self.missing[block] = np.take_along_axis(self.missing[block], tracing.order(points, changes), 1)
        return np.concatenate(parts)

    def reflect(self, flags: Flags) -> None:
        flip(self.points, flags)
        self.centroid[flags, 0] *= -1

    def sliding_reference(self, semilandmarks: Semilandmarks, method: str, partners: Indices | None) -> Array:
        return find_reference(self._read(self._sample_rows(_SLIDING_SAMPLE_NUMBERS)), semilandmarks, method, partners)

    def slide(self, slider: Slider) -> None:
        for block in blocks(len(self.size), self._numbers):
            self._write(block, slider.slide(self.points[block]))

    def sample(self) -> Array:
        return self._read(self._sample_rows(_SAMPLE_NUMBERS))

    def split(self, symmetry: Symmetry) -> np.ndarray:
        """Keep each shape's component. Gives the whole shapes in the symmetry's pose, in single precision."""
        whole = np.empty(self.points.shape, np.float32)
        for block in blocks(len(self.size), self._numbers):
            points = self.points[block]
            whole[block] = symmetry.posed(points)
            self.points[block] = symmetry.part(points)
        return whole

    def sort_by_size(self) -> Indices:
        """Put each subject's visits in the order of their sizes, and return where each came from."""
        order = np.lexsort((self.size, self.subjects))
        for block in self._blocks(self.subjects):
            self.points[block] = self.points[block][order[block] - block.start]
        self.size, self.centroid, self.ages = self.size[order], self.centroid[order], np.log(self.size[order])
        self.missing = self.missing[order] if self.missing.size else self.missing
        return order

    def outliers(self, space: Manifold) -> Outliers:
        detector = OutlierDetector.learn(space, self._visits(self._sample_rows(_SAMPLE_NUMBERS)))
        parts, worst = [], list[tuple[float, int, Array]]()
        for block in self._blocks():
            visits = self._visits(block)
            found = detector.detect(visits)
            parts.append((found.outlier, found.distance, found.suspects))
            rows = np.flatnonzero(found.outlier)
            posed = space.align(visits.points[rows], found.expected[rows]) if len(rows) else found.expected[rows]
            worst += zip(-found.distance[rows], block.start + rows, posed, strict=True)
            worst = sorted(worst, key=lambda one: one[:2])[:MOST_FLAGGED]
        outlier, distance, suspects = map(np.concatenate, zip(*parts, strict=True))
        expected = np.array([shape for *_, shape in worst]).reshape(-1, *self.points.shape[1:])
        return Outliers(outlier, distance, suspects, np.array([row for _, row, _ in worst], np.intp), expected)

    def restore_sizes(self) -> None:
        """Turn the pre-shapes into forms."""
        for block in self._blocks():
            self.points[block] = scale(self.size[block], self.points[block])

    def _write(self, block: slice, points: Array) -> None:
        self.points[block], size, centroid = standardised(points)
        self.centroid[block] += self.size[block, None] * centroid
        self.size[block] *= size

    def _blocks(self, whole: Indices | None = None) -> Iterator[slice]:
        starts = np.flatnonzero(np.diff(self._series if whole is None else whole, prepend=-1))
        cuts = starts[np.unique(starts * self._numbers // _BLOCK_NUMBERS, return_index=True)[1]].tolist()
        return map(slice, cuts, [*cuts[1:], len(self.subjects)])

    def _sample_rows(self, numbers: int) -> Indices:
        """Those of as many series, drawn at random, as fit a budget."""
        drawn = np.random.default_rng(0).permutation(np.unique(self._series))
        visits = np.cumsum(np.bincount(self._series)[drawn])
        count = 1 + np.searchsorted(visits, max(_FEWEST_VISITS, numbers // self._numbers))
        return np.flatnonzero(np.isin(self._series, drawn[:count]))

    def _in_order_of_shape(self, rows: Indices) -> Indices:
        """The same series in an order that no name changes, so that none changes an estimate."""
        points = self._read(rows)
        measured = ~self.missing[rows] if self.missing.size else np.ones(points.shape[:2], bool)
        keys, series = visit_keys(np.where(measured[..., None], points, 0), measured), numbered_runs(self._series[rows])
        least = np.minimum.reduceat(keys, np.flatnonzero(np.diff(series, prepend=-1)))
        return rows[np.argsort(least[series], kind="stable")]

    def _read(self, rows: Indices) -> Array:
        runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
        return np.concatenate([self.points[run[0] : run[-1] + 1] for run in runs])

    def _visits(self, rows: Indices | slice) -> ShapeSeries:
        points = self.points[rows] if isinstance(rows, slice) else self._read(rows)
        return ShapeSeries(points, numbered_runs(self._series[rows]), self.ages[rows])


def numbered_runs(names: np.ndarray) -> Indices:
    return np.cumsum(np.append(False, names[1:] != names[:-1]))


def ages_of(subjects: Indices, times: Array, dates: bool) -> Array:
    """The calendar says nothing of age, so dates count from each subject's first visit."""
    first = np.minimum.reduceat(times, np.flatnonzero(np.diff(subjects, prepend=-1)))
    return times - first[subjects] if dates else times
