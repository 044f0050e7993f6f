from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.means import mean_trends, subject_distances
from shapetrend.study.tables import distance_table, write_table

with job(snakemake) as params:
    trends = store.load(snakemake.input.trends)
    means = mean_trends(trends, params.settings)
    store.save(means, snakemake.output.means, params.settings, params.seed)
    write_table(distance_table(subject_distances(trends, means, params.settings)), snakemake.output.distances, trends)
