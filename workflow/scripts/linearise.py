from shapetrend.pipeline.job import running
from shapetrend.study.geodesic.comparisons import linearise

with running(snakemake) as job:
    linear = linearise(job.load(snakemake.input.trends), job.study)
    job.save(linear, snakemake.output[0])
