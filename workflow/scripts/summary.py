from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.summary import summarise, write_summary

with job(snakemake) as params:
    data, trends, *later = map(
        store.open_stored, [snakemake.input.data, snakemake.input.trends, *snakemake.input.later]
    )
    pooled = store.load(snakemake.input.pooled)
    pooled_r2 = float(pooled["r2"]) if "r2" in pooled else None
    write_summary(summarise(data, trends, later, pooled_r2, params.settings, params.seed), snakemake.output[0])
