"""The observations that figures show behind an estimate."""

import pandas as pd
import xarray as xr

from shapetrend.plots.layout import evenly
from shapetrend.plots.scene import Options, Scene
from shapetrend.study.attributes import manifold_of
from shapetrend.study.datasets import read_rows
from shapetrend.study.ordination import sampled_rows
from shapetrend.words import natural_key


class ObservedShapes:
    """The `rows` of the data with their `points` and `groups`: all of them, or a fixed random sample of many."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data, self.rows = data, sampled_rows(data)
        self.points, self.groups = read_rows(data, self.rows), data["group"].values[self.rows]

    def scene(self, options: Options) -> Scene:
        """The scene of all subjects, whichever model can use them."""
        sizes = pd.Series(self.data["subject"].values).groupby(self.data["group"].values).nunique()
        ordered = {group: int(sizes[group]) for group in sorted(sizes.index, key=natural_key)}
        shape = manifold_of(self.data).rough_mean(self.points[evenly(len(self.points), 200)])
        return Scene(self.data, options, shape, ordered)

    @property
    def note(self) -> str:
        """A sentence for a caption, if some are left out."""
        count = self.data.sizes["observation"]
        if len(self.rows) < count:
            return f" A random {len(self.rows):,} of the {count:,} visits are drawn."
        return ""
