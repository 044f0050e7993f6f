"""The steps of a study on xarray data. Keywords are the config's keys, which docs/configuration.md explains."""

from shapetrend.api.geodesics import fit, mean, regress, trend_at
from shapetrend.api.measurement import asymmetry, replicates
from shapetrend.api.mixed import growth, shape_at, trajectories
from shapetrend.api.plotting import plot
from shapetrend.api.prediction import predict
from shapetrend.api.reading import from_arrays, read
from shapetrend.api.storage import load, save
from shapetrend.api.verbs import bands, compare, locate

__all__ = [
    "asymmetry", "bands", "compare", "fit", "from_arrays", "growth", "load", "locate", "mean", "plot", "predict",
    "read", "regress", "replicates", "save", "shape_at", "trajectories", "trend_at",
]  # fmt: skip
