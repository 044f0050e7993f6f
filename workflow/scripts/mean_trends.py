from shapetrend.pipeline.job import running
from shapetrend.study.geodesic.means import mean_trends, subject_distances
from shapetrend.study.geodesic.tables import distance_table
from shapetrend.study.tables import write_table

with running(snakemake) as job:
    trends = job.load(snakemake.input.trends)
    means = mean_trends(trends, job.study)
    job.save(means, snakemake.output.means)
    write_table(distance_table(subject_distances(trends, means, job.study)), snakemake.output.distances, trends)
