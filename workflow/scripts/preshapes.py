from pathlib import Path

from shapetrend.data import store
from shapetrend.data.dataset import write_study
from shapetrend.data.sources.acquisition import as_acquired
from shapetrend.pipeline.job import running

with running(snakemake) as job:
    target = Path(snakemake.output[0])
    data, warnings = as_acquired(job.study.data, target.parent / "data")
    earlier = None
    if data.register:
        from shapetrend.pipeline.registering import Registering

        earlier, of_template = Registering(data, Path(snakemake.input.registered[0])).earlier()
        warnings += of_template
    write_study(data, job.study.space, target, store.stamp(job.stored_settings, job.seed), warnings, earlier)
