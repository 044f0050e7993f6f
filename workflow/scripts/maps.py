from shapetrend.pipeline.job import running
from shapetrend.study.geodesic.maps import difference_maps

with running(snakemake) as job:
    maps = difference_maps(job.load(snakemake.input.trends), job.study, job.seed)
    job.save(maps, snakemake.output[0])
