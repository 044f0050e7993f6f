"""Studies that check the inference on cohorts whose truth is known.

Each takes the `calibration` settings and a seed, gives a table, and draws every cohort from its own random stream.
"""

from typing import Any

from shapetrend.settings.calibration import CalibrationSettings

GEODESIC_STUDIES = ("level", "power", "recovery", "aspects", "maps", "bands", "covariates", "prediction")
_CURVED = (
    "rat_splits",
    "grapevine_splits",
    "curve_level",
    "curve_power",
    "curve_coverage",
    "curve_prediction",
    "visit_windows",
    "own_days",
    "outlier_shift",
    "outlier_level",
    "any_change",
)
STUDIES = GEODESIC_STUDIES + _CURVED
API_STUDIES = (
    "cluster_level",
    "cluster_power",
    "cluster_hint",
    "symmetry",
    "repeatability",
    "one_time",
    "path_tests",
    "effects",
)
SCAN_DESIGNS = (
    "alike", "slightly_coarser_mesh", "coarser_mesh", "slightly_coarser_mask", "coarser_mask", "mesh_and_mask",
    "slightly_shorter", "shorter", "whole_and_cut",
)  # fmt: skip


def settings_of(study: str, settings: CalibrationSettings) -> dict[str, Any]:
    """The shared settings and a study's own, so that a change to another study does not rerun it."""
    own = {"curves", "bands", "prediction"} if study in (*_CURVED, *API_STUDIES, "designs", "scans") else {study}
    return {
        key: value for key, value in settings.plain().items() if key in own or key not in (*GEODESIC_STUDIES, "curves")
    }
