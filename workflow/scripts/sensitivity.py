from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.sensitivity import sensitivity

with job(snakemake) as params:
    data, trends = store.open_stored(snakemake.input.data), store.load(snakemake.input.trends)
    store.save(sensitivity(data, trends, params.settings), snakemake.output[0], params.settings, params.seed)
