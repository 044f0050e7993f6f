"""The keys under `calibration`."""

from typing import Literal

from shapetrend.settings.base import Settings, key


class LevelCalibration(Settings):
    """How often Hotelling's test rejects when the groups do not differ."""

    cohorts: int = key(500, minimum=1)
    """The cohorts drawn."""
    vertices: int = key(50, minimum=50)
    """The vertices of the stand-in femur in this study, whose exact tests are the dearest."""


class PowerCalibration(Settings):
    """How often Hotelling's test finds a planted difference."""

    cohorts: int = key(100, minimum=1)
    """The cohorts drawn for each effect."""
    effects: tuple[float, ...] = key((0.1, 0.2, 0.3, 0.4, 0.6, 0.8), minimum=0, shortest=1, unique=True)
    """The sizes of the difference, which is the same at every visit."""
    methods: tuple[Literal["exact", "tangent"], ...] = key(("tangent",), shortest=1, unique=True)
    """The methods of the test. `exact` takes far longer."""


class RecoveryCalibration(Settings):
    """How near the mean trends come to the planted ones."""

    cohorts: int = key(10, minimum=2)
    """The cohorts drawn for each group and size."""
    subjects: tuple[int, ...] = key((5, 10, 22, 50, 100, 200), minimum=2, shortest=1, unique=True)
    """The sizes of a group."""


class AspectCalibration(Settings):
    """Whether the tests of baseline and change tell the two apart."""

    cohorts: int = key(300, minimum=1)
    """The cohorts drawn for each of the two differences."""
    baseline: float = key(0.5, minimum=0)
    """The effect that one group has at every visit."""
    change: float = key(0.2, minimum=0)
    """The effect that grows in one group, from nothing at the first visit to this at the last."""


class MapCalibration(Settings):
    """The family-wise error of the map, and where its peak lies."""

    null_cohorts: int = key(500, minimum=1)
    """The cohorts of two healthy groups."""
    cohorts: int = key(100, minimum=1)
    """The cohorts that compare a healthy group with each diseased one."""


class BandCalibration(Settings):
    """How often a 95% band holds the true trend."""

    cohorts: int = key(500, minimum=1)
    """The cohorts drawn from each population."""
    draws: int = key(1000, minimum=20)
    """The bootstrap samples of each band."""


class CovariateCalibration(Settings):
    """Tests of two groups that differ in age."""

    cohorts: int = key(300, minimum=1)
    """The cohorts drawn with a group effect, and again without."""
    age_gap: float = key(8, minimum=0)
    """The years between the groups' mean ages."""
    age_sd: float = key(7, above=0)
    """The standard deviation of age within a group, in years."""
    per_year: float = key(0.1, minimum=0)
    """The effect of one year of age."""
    group: float = key(0.5, minimum=0)
    """The group effect, where there is one."""


class PredictionCalibration(Settings):
    """The predictor against three simpler rules."""

    cohorts: int = key(20, minimum=1)
    """The cohorts drawn from each model."""
    visits: tuple[int, ...] = key((1, 2, 4), minimum=1, maximum=6, shortest=1, unique=True)
    """How many first visits are known. The stand-in has seven."""


class CurveCalibration(Settings):
    """The mixed-effects model on curved growth, beside the paper's."""

    cohorts: int = key(500, minimum=1)
    """The cohorts or random splits behind each level and coverage."""
    power_cohorts: int = key(300, minimum=1)
    """The cohorts drawn for each planted difference."""
    landmarks: int = key(15, minimum=4)
    """The landmarks of the synthetic 3D shapes."""
    designs: int = key(2000, minimum=1)
    """The whole studies that are drawn and taken as far as their findings."""


class CalibrationSettings(Settings):
    """The studies of `snakemake calibration`, on synthetic cohorts whose truth is known. They draw from the top-level
    seed. An effect is the root mean square of a planted displacement over all vertices, in millimetres."""

    subjects: int = key(22, minimum=5)
    """The subjects of each group."""
    vertices: int = key(200, minimum=50)
    """The vertices of the stand-in femur."""
    permutations: int = key(199, minimum=19)
    """The shuffles of each test."""
    alpha: float = key(0.05, above=0, below=1)
    """The level at which a test rejects."""
    level: LevelCalibration = LevelCalibration()
    power: PowerCalibration = PowerCalibration()
    recovery: RecoveryCalibration = RecoveryCalibration()
    aspects: AspectCalibration = AspectCalibration()
    maps: MapCalibration = MapCalibration()
    bands: BandCalibration = BandCalibration()
    covariates: CovariateCalibration = CovariateCalibration()
    prediction: PredictionCalibration = PredictionCalibration()
    curves: CurveCalibration = CurveCalibration()
