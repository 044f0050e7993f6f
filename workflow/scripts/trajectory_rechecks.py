from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.settings.base import enabled
from shapetrend.study.combined.models import or_skipped
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.rechecks import recheck
from shapetrend.study.mixed.tables import recheck_table
from shapetrend.study.tables import write_table

with running(snakemake) as job, or_skipped():
    curves, tests = Curves(job.load(snakemake.input.model)), job.load(snakemake.input.tests)
    data = store.open_stored(snakemake.input.data)
    rechecks = recheck(data, curves, tests, enabled(job.study.trajectories), job.seed)
    job.save(rechecks, snakemake.output.rechecks)
    write_table(recheck_table(rechecks), snakemake.output.table, rechecks)
