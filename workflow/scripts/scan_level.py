import warnings

from shapetrend.pipeline.job import running
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.cohorts import rates
from shapetrend.trials.scans import scan_level

with running(snakemake) as job, warnings.catch_warnings(action="ignore", category=UserWarning):
    table = rates(scan_level(job.settings(CalibrationSettings), job.seed, snakemake.wildcards.design))
    table.assign(synthetic=True).to_csv(snakemake.output[0], index=False)
