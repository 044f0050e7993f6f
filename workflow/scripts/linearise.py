from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.comparisons import linearise

with job(snakemake) as params:
    linear = linearise(store.load(snakemake.input.trends), params.settings)
    store.save(linear, snakemake.output[0], params.settings, params.seed)
