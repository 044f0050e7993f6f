from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.combined.models import require_series
from shapetrend.study.geodesic.fitting import fit_chunk

with running(snakemake) as job:
    data = require_series(store.open_stored(snakemake.input.data))
    fits = fit_chunk(data, job.study, job.chunk, job.chunks)
    job.save(fits, snakemake.output[0])
