"""The calibration studies that go through the API, as a user would."""

import warnings

import pandas as pd

from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.cohorts import rates
from shapetrend.trials import clusters, effects, measurement


def calibrate(study: str, settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """The rates of one of `API_STUDIES`. Those on real subjects name their `source`."""
    outcomes = next(getattr(module, study) for module in (clusters, effects, measurement) if hasattr(module, study))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        table = rates(outcomes(settings, seed))
    return table.assign(synthetic="source" not in table)
