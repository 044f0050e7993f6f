from shapetrend.pipeline.job import running
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.trials.tables import design_trials

with running(snakemake) as job:
    trials = design_trials(job.settings(CalibrationSettings), job.seed, job.chunk, job.chunks)
    trials.to_csv(snakemake.output[0], index=False)
