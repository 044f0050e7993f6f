from pathlib import Path

from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.combined.summary import summarise, write_summary
from shapetrend.study.steps import remove_outdated

with running(snakemake) as job:
    files = snakemake.input
    remove_outdated(Path(files.data).parent, job.study)
    data, trends, pooled = map(store.open_stored, [files.data, files.trends, files.pooled])
    later = {Path(file).stem: store.open_stored(file) for file in files.later}
    write_summary(summarise(data, trends, pooled, later, job.study, job.seed), snakemake.output[0])
