"""The keys under `test`, `bands`, `covariates` and `prediction`."""

from typing import Literal

from shapetrend.settings.base import REQUIRED, Settings, key


class ComparisonSettings(Settings):
    """Hotelling's test of every pair of groups. `false` turns it off."""

    permutations: int = key(1000, minimum=1, maximum=10_000_000)
    """The shuffles of whole subjects, or for trajectories their flips. No p is below 1 / (permutations + 1)."""
    metrics: tuple[str, ...] = key(("l2",), shortest=1, unique=True)
    """The metrics to test under. An exact Sasaki test is slow."""
    covariance: tuple[Literal["ridge", "pinv"], ...] = key(("ridge",), shortest=1, unique=True)
    """How a singular covariance is inverted, `ridge` or `pinv`."""
    method: Literal["exact", "tangent"] = "exact"
    """`exact` estimates both means anew for each permutation. `tangent` permutes the logs at the pooled mean, and suits
    thousands of subjects."""
    min_group: int = key(5, minimum=2)
    """The subjects that a group needs to be tested."""
    parts: bool = True
    """Also test the baseline and the change over time apart."""
    map: bool = True
    """Also test each landmark, with the family-wise error held."""


class BandSettings(Settings):
    """A simultaneous confidence band for each mean trend. `false` turns it off."""

    level: float = key(0.95, above=0, below=1)
    """The confidence level."""
    draws: int = key(1000, minimum=20, maximum=100_000)
    """The bootstrap samples of subjects, or the sign flips for trajectories and clusters."""
    min_group: int = key(8, minimum=5)
    """The subjects that a group needs for a band."""


class CovariateSettings(Settings):
    """A linear model of the trends on properties of the subjects. `false` keeps `trajectories.formula` from it."""

    formula: str = key(REQUIRED, shortest=1)
    """Columns of the data and `group`, as in `group + age * sex`. `C(site)` reads numbers as categories. It serves the
    trajectories too, unless they have their own."""
    permutations: int = key(1000, minimum=1, maximum=10_000_000)
    """The shuffles of each term's test."""


class PredictionSettings(Settings):
    """Predict new subjects' shapes, as `shapetrend predict` does."""

    visits: str = key(REQUIRED, path="file")
    """A file of the new subjects' visits, written like the study's data."""
    subjects: str | None = key(None, path="file")
    """The table of subjects for that file, as `data.subjects`."""
    at: tuple[float | str, ...] = key(REQUIRED, shortest=1, longest=1000)
    """The times to predict at, written like the data's, or as ISO dates."""
    group: str | None = None
    """The new subjects' group, if the study has several and the file names none."""
    model: Literal["geodesic", "trajectories"] | None = None
    """The model that predicts. The default is `geodesic`, unless only `trajectories` could use the data."""
