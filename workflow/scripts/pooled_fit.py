from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.fits import pooled_fit

with job(snakemake) as params:
    pooled = pooled_fit(store.open_stored(snakemake.input.data), params.settings)
    store.save(pooled, snakemake.output[0], params.settings, params.seed)
