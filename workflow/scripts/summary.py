from pathlib import Path

from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.steps import remove_outdated
from shapetrend.study.summary import summarise, write_summary

with job(snakemake) as params:
    files = snakemake.input
    remove_outdated(Path(files.data).parent, params.settings)
    data, trends, pooled, *later = map(store.open_stored, [files.data, files.trends, files.pooled, *files.later])
    write_summary(summarise(data, trends, pooled, later, params.settings, params.seed), snakemake.output[0])
