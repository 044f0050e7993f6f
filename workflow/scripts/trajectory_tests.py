from shapetrend.pipeline.job import running
from shapetrend.settings.base import enabled
from shapetrend.study.combined.models import or_skipped
from shapetrend.study.mixed.comparisons import Comparisons
from shapetrend.study.mixed.growth import growth_of
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.tables import change_table, growth_table, pair_table, path_table, size_table, term_table
from shapetrend.study.tables import write_table

with running(snakemake) as job, or_skipped():
    model, options = job.load(snakemake.input.model), enabled(job.study.trajectories)
    curves = Curves(model)
    comparisons = Comparisons(curves, options, job.seed)
    tests = comparisons.tests()
    maps = comparisons.maps() if options.map and model.sizes["landmark"] > 1 else tests.drop_vars(tests.data_vars)
    job.save(tests, snakemake.output.tests)
    job.save(maps, snakemake.output.maps)
    write_table(pair_table(tests), snakemake.output.table, tests)
    write_table(term_table(tests), snakemake.output.terms, tests)
    write_table(change_table(tests), snakemake.output.changes, tests)
    write_table(size_table(tests), snakemake.output.sizes, tests)
    write_table(path_table(tests), snakemake.output.paths, tests)
    growth = growth_of(curves)
    job.save(growth, snakemake.output.growth)
    write_table(growth_table(growth), snakemake.output.growth_table, growth)
