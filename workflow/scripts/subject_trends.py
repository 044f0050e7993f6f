from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.fits import gather_fits
from shapetrend.study.tables import observation_table, subject_table, write_table

with job(snakemake) as params:
    data = store.open_stored(snakemake.input.data)
    trends = gather_fits(data, params.settings, [store.load(path) for path in snakemake.input.fits])
    store.save(trends, snakemake.output.trends, params.settings, params.seed)
    write_table(subject_table(trends), snakemake.output.subjects, trends)
    write_table(observation_table(data, trends), snakemake.output.observations, trends)
