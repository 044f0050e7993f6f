"""The keys of a study."""

from typing import Literal

from shapetrend.settings.base import Settings, key
from shapetrend.settings.data import DataSettings
from shapetrend.settings.figures import FigureSettings
from shapetrend.settings.inference import BandSettings, ComparisonSettings, CovariateSettings, PredictionSettings
from shapetrend.settings.time import Scale, TimeSettings
from shapetrend.settings.trajectories import TrajectorySettings


class L2Settings(Settings):
    """The discretisation of the L² metric."""

    steps: int = key(2, minimum=1, maximum=64)
    """The steps n of a discrete path between two trends."""
    nodes: int = key(5, minimum=2, maximum=32)
    """The Gauss-Legendre nodes of the integral over time."""


class ExportSettings(Settings):
    """The mean shapes that are written as tables and meshes."""

    times: tuple[float | str, ...] | None = key(None, shortest=1, longest=1000)
    """The times of the exported shapes, from the origin and at most a window's length outside the window; under
    `window: subject`, shares of the series from 0 to 1. The default is both ends of the window."""


class SensitivitySettings(Settings):
    """Repeat parts of the analysis under other settings, to see whether they matter."""

    time_scales: tuple[Scale, ...] = key((), unique=True)
    """The time scales to compare R² under."""
    steps: tuple[int, ...] = key((), minimum=1, maximum=64, unique=True)
    """The values of `l2.steps` to compare the mean trends under."""


class StudySettings(Settings):
    """One longitudinal study."""

    title: str | None = None
    """The heading of the report. The default is the study's name."""
    description: str | None = None
    """A paragraph under the heading."""
    data: DataSettings = DataSettings()
    space: str = "kendall"
    """`kendall` for the shapes of landmarks and meshes, `form` to keep their size, or `sphere` for directions."""
    time: TimeSettings = TimeSettings()
    solver: Literal["batched", "trust-regions"] = "batched"
    """The optimiser of the subjects' trends. Both reach the same fit; the paper uses trust regions."""
    metrics: tuple[str, ...] = key(("l2",), shortest=1, unique=True)
    """The metrics, `l2` or `sasaki`, of the mean trends, bands and covariate models."""
    l2: L2Settings = L2Settings()
    test: ComparisonSettings | Literal[False] = ComparisonSettings()
    bands: BandSettings | Literal[False] = BandSettings()
    covariates: CovariateSettings | Literal[False] | None = None
    trajectories: TrajectorySettings | Literal[False] = TrajectorySettings()
    prediction: PredictionSettings | None = None
    export: ExportSettings = ExportSettings()
    sensitivity: SensitivitySettings = SensitivitySettings()
    figures: FigureSettings = FigureSettings()
