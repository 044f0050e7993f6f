from pathlib import Path

from shapetrend.pipeline.job import job
from shapetrend.simulation.stand_in import write_stand_in

with job(snakemake) as params:
    write_stand_in(params.settings, params.seed, Path(snakemake.output[0]))
