import json
from pathlib import Path

from shapetrend.data import store
from shapetrend.data.study import write_study
from shapetrend.pipeline.job import job
from shapetrend.study.acquisition import as_acquired

with job(snakemake) as params:
    target = Path(snakemake.output[0])
    data, warnings = as_acquired(params.settings["data"], target.parent / "data")
    attrs = store.stamp(params.settings, params.seed) | {"warnings": json.dumps(warnings)}
    write_study(data, params.settings["space"], target, attrs)
