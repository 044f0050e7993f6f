"""Random geodesics, synthetic cohorts and calibration."""
