from shapetrend.pipeline.job import running
from shapetrend.settings.base import enabled
from shapetrend.study.combined.models import or_skipped
from shapetrend.study.mixed.comparisons import Comparisons
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.tables import change_table, pair_table, size_table, term_table
from shapetrend.study.tables import write_table

with running(snakemake) as job, or_skipped():
    model, options = job.load(snakemake.input.model), enabled(job.study.trajectories)
    comparisons = Comparisons(Curves(model), options, job.seed)
    tests = comparisons.tests()
    maps = comparisons.maps() if options.map and model.sizes["landmark"] > 1 else tests.drop_vars(tests.data_vars)
    job.save(tests, snakemake.output.tests)
    job.save(maps, snakemake.output.maps)
    write_table(pair_table(tests), snakemake.output.table, tests)
    write_table(term_table(tests), snakemake.output.terms, tests)
    write_table(change_table(tests), snakemake.output.changes, tests)
    write_table(size_table(tests), snakemake.output.sizes, tests)
