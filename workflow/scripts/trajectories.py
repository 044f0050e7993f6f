import json

from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.attributes import warnings_of
from shapetrend.study.combined.formulas import trajectory_options
from shapetrend.study.combined.models import or_skipped
from shapetrend.study.mixed.fitting import fit_curves

with running(snakemake) as job, or_skipped():
    data = store.open_stored(snakemake.input.data)
    options, warnings = trajectory_options(data, job.study)
    model = fit_curves(data, job.study.time, options)
    model.attrs["warnings"] = json.dumps(warnings + warnings_of(model))
    job.save(model.drop_vars("points"), snakemake.output[0])
