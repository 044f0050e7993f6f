from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.covariates import covariate_model
from shapetrend.study.tables import term_table, write_table

with job(snakemake) as params:
    model = covariate_model(store.load(snakemake.input.trends), params.settings, params.seed)
    store.save(model, snakemake.output.model, params.settings, params.seed)
    write_table(term_table(model), snakemake.output.table, model)
