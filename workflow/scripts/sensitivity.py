from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.geodesic.sensitivity import sensitivity

with running(snakemake) as job:
    data, trends = store.open_stored(snakemake.input.data), job.load(snakemake.input.trends)
    job.save(sensitivity(data, trends, job.study), snakemake.output[0])
