"""The times over which a group's change is stated."""

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.inference.mixed.pairs import STEPS
from shapetrend.mixed.cohort import OUTLIER_BELOW
from shapetrend.study.mixed.model import Curves

_FEWEST_SUBJECTS, _BEYOND = 3, 0.5  # the latter as a share of the time that so many subjects cover
_RETURNS = 0.8  # of its largest distance from the start: a path that ends nearer has turned back


def bearing_times(curves: Curves, group: str) -> Array:
    """Unit times of the visits that bear the curve: no outliers, and none of a few subjects far beyond all others."""
    own = curves.groups == group
    counting = own & (curves.model["weight"].values >= OUTLIER_BELOW) if "weight" in curves.model else own
    rows = counting if counting.any() else own
    times = curves.times[rows]
    spans = pd.Series(times).groupby(curves.names[rows]).agg(["min", "max"])
    if len(spans) >= 2 * _FEWEST_SUBJECTS:
        first, last = spans["min"].nsmallest(_FEWEST_SUBJECTS).max(), spans["max"].nlargest(_FEWEST_SUBJECTS).min()
        times = times[(first == last) | (np.abs(times - np.clip(times, first, last)) <= _BEYOND * abs(last - first))]
    times = times[np.unique(times.round(9), return_index=True)[1]]
    return times[np.linspace(0, len(times) - 1, min(len(times), STEPS)).round().astype(int)]


def telling_step(distances: Array) -> int:
    """Of some distances over time, the last, or the largest if they fall back."""
    return len(distances) - 1 if distances[-1] >= _RETURNS * distances.max() else int(distances.argmax())
