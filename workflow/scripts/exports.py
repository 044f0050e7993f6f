from pathlib import Path

from shapetrend.pipeline.job import job
from shapetrend.study.exports import export
from shapetrend.study.results import Results

with job(snakemake) as params:
    export(Results(Path(snakemake.input.trends).parent, params.settings), Path(snakemake.output[0]))
