from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.combined.formulas import with_covariates
from shapetrend.study.geodesic.covariates import covariate_model
from shapetrend.study.geodesic.tables import term_table
from shapetrend.study.tables import write_table

with running(snakemake) as job:
    trends = job.load(snakemake.input.trends)
    with with_covariates(store.open_stored(snakemake.input.data), job.study) as settings:
        model = covariate_model(trends, settings, job.seed)
    job.save(model, snakemake.output.model)
    write_table(term_table(model), snakemake.output.table, model)
