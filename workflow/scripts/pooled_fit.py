from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.combined.models import require_series
from shapetrend.study.geodesic.fitting import pooled_fit

with running(snakemake) as job:
    pooled = pooled_fit(require_series(store.open_stored(snakemake.input.data)), job.study)
    job.save(pooled, snakemake.output[0])
