from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.maps import difference_maps

with job(snakemake) as params:
    maps = difference_maps(store.load(snakemake.input.trends), params.settings, params.seed)
    store.save(maps, snakemake.output[0], params.settings, params.seed)
