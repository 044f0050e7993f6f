from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.simulation.sphere_studies import simulate

with job(snakemake) as params:
    draws = simulate(params.settings, params.seed, int(snakemake.wildcards.chunk), params.chunks)
    store.save(draws, snakemake.output[0], params.settings, params.seed)
