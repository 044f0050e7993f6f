from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.fits import fit_chunk

with job(snakemake) as params:
    data = store.open_stored(snakemake.input.data)
    fits = fit_chunk(data, params.settings, int(snakemake.wildcards.chunk), params.chunks)
    store.save(fits, snakemake.output[0], params.settings, params.seed)
