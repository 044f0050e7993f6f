from shapetrend.pipeline.job import job
from shapetrend.simulation.calibration.tables import calibrate

with job(snakemake) as params:
    calibrate(snakemake.wildcards.study, params.settings, params.seed).to_csv(snakemake.output[0], index=False)
