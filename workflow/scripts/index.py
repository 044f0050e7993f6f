from pathlib import Path

from shapetrend.pipeline.job import job
from shapetrend.report.index import write_index

with job(snakemake) as params:
    write_index(Path(snakemake.output[0]), params.studies, params.simulated, params.compared)
