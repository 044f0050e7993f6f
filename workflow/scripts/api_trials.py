from shapetrend.pipeline.job import running
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.trials.catalogue import calibrate

with running(snakemake) as job:
    calibrate(snakemake.wildcards.study, job.settings(CalibrationSettings), job.seed).to_csv(
        snakemake.output[0], index=False
    )
