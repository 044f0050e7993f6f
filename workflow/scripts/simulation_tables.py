from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.simulation.sphere_examples import examples, path_table, timing_table
from shapetrend.simulation.sphere_studies import error_table, gather, size_table

with job(snakemake) as params:
    draws, shown = gather([store.load(path) for path in snakemake.input]), examples(params.settings, params.seed)
    store.save(draws, snakemake.output.draws, params.settings, params.seed)
    store.save(shown, snakemake.output.examples, params.settings, params.seed)
    error_table(draws, params.seed).to_csv(snakemake.output.errors, index=False)
    size_table(draws).to_csv(snakemake.output.by_size, index=False)
    path_table(shown).to_csv(snakemake.output.paths, index=False)
    timing_table(params.settings, params.seed).to_csv(snakemake.output.timings, index=False)
