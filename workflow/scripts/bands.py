from shapetrend.pipeline.job import running
from shapetrend.study.geodesic.bands import confidence_bands

with running(snakemake) as job:
    trends, means = job.load(snakemake.input.trends), job.load(snakemake.input.means)
    bands = confidence_bands(trends, means, job.study, job.seed)
    job.save(bands, snakemake.output[0])
