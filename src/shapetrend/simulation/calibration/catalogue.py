"""Each calibration study's table, by name."""

import pandas as pd

from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration import (
    curve_change,
    curve_estimates,
    curve_outliers,
    curve_rejections,
    curve_schedules,
    estimates,
    forecasts,
    rejections,
)

_MODULES = (
    rejections,
    estimates,
    forecasts,
    curve_rejections,
    curve_estimates,
    curve_schedules,
    curve_outliers,
    curve_change,
)
_REAL = ("rats", "grapevines")


def calibrate(study: str, settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """Run a study. The column `synthetic` is true in every row but those of the real rats and grapevines."""
    table = next(getattr(module, study) for module in _MODULES if hasattr(module, study))(settings, seed)
    return table.assign(synthetic=~table["source"].isin(_REAL) if "source" in table else True)
