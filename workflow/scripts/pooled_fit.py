import xarray as xr

from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.fits import pooled_fit

with job(snakemake) as params:
    r2 = pooled_fit(store.open_stored(snakemake.input.data), params.settings)
    store.save(xr.Dataset({} if r2 is None else {"r2": r2}), snakemake.output[0], params.settings, params.seed)
