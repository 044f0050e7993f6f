"""How long a fitted curve is and where it heads, and the angle between two. Noise adds to lengths and angles."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shapetrend.arrays import Array
from shapetrend.inference.intervals import Estimate, Interval
from shapetrend.inference.mixed.errors import FittedRows

LEAST_STEP = 1 / 3  # of a step's length as fitted: a shorter corrected one is mostly noise


@dataclass(frozen=True)
class Path:
    """`points` (time, row) picks a curve's points from the fitted `rows`."""

    rows: FittedRows
    points: Array

    @cached_property
    def steps(self) -> Array:
        """The length of each step as fitted, and roughly without its noise: (2, step)."""
        squares, noise = self.rows.squares(np.diff(self.points, axis=0))
        return np.sqrt(np.maximum([squares, np.maximum(squares - noise, LEAST_STEP**2 * squares)], 0))

    def travelled(self, steps: int | None = None) -> Estimate:
        """A vector as long as the path, or as its first steps: (Σ lₖ)² = Σ lₖ² / wₖ for their shares w of the whole."""
        lengths = self.steps[1, :steps] + 1e-9 * self.steps[1].max() + 1e-100
        differences = np.diff(self.points, axis=0)[:steps]
        return self.rows.estimate(differences * np.sqrt(lengths.sum() / lengths)[:, None])

    @cached_property
    def heading(self) -> Estimate:
        """The slope of the straight line that fits the points best, if they are evenly spread in time."""
        times = np.linspace(-1, 1, len(self.points))
        return self.rows.estimate(times / (times @ times) @ self.points, bends=True)


def fitted_angle(first: Path, second: Path) -> float:
    """In degrees, with its noise."""
    a, b = first.heading, second.heading
    return float(np.degrees(np.arccos(np.clip(a.value @ b.value / (np.sqrt(a.square * b.square) + 1e-300), -1, 1))))


def angle(first: Path, second: Path) -> Interval:
    """In degrees. It is NaN unless both curves were shown to head anywhere."""
    a, b = first.heading, second.heading
    if max(a.length().p, b.length().p) > 0.05:
        return Interval(*[np.nan] * 4)
    a, b = (_direction(one) for one in (a, b))
    chord = (b - a).length()
    value, low, high = np.degrees(2 * np.arcsin(np.minimum(np.array(chord[:3]) / 2, 1)))
    return Interval(value, low, high, chord.p)


def _direction(heading: Estimate) -> Estimate:
    """A vector whose true length is one. An error along itself does not turn it."""
    unit = heading.value / np.sqrt(heading.square)
    across = replace(heading, terms=heading.terms - np.outer(heading.terms @ unit, unit))
    return across * (1 / across.corrected_length)
