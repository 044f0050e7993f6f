from pathlib import Path

from shapetrend.pipeline.job import job
from shapetrend.study.acquisition import acquire

with job(snakemake) as params:
    acquire(params.settings, params.seed, Path(snakemake.output[0]), *map(Path, snakemake.input))
