from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.bands import confidence_bands

with job(snakemake) as params:
    trends, means = store.load(snakemake.input.trends), store.load(snakemake.input.means)
    bands = confidence_bands(trends, means, params.settings, params.seed)
    store.save(bands, snakemake.output[0], params.settings, params.seed)
