from shapetrend.pipeline.job import running
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.trials.clusters import cluster_trials

with running(snakemake) as job:
    cluster_trials(snakemake.wildcards.study, job.settings(CalibrationSettings), job.seed).to_csv(
        snakemake.output[0], index=False
    )
