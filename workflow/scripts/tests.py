from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.geodesic.comparisons import gather_tests
from shapetrend.study.geodesic.tables import hotelling_table, part_table
from shapetrend.study.results import unless_skipped
from shapetrend.study.tables import write_table

with running(snakemake) as job:
    chunks = map(store.load, snakemake.input.chunks)
    tests = gather_tests(unless_skipped(store.open_stored(snakemake.input.linear)), job.study, chunks)
    job.save(tests, snakemake.output.tests)
    write_table(hotelling_table(tests), snakemake.output.table, tests)
    write_table(part_table(tests), snakemake.output.parts, tests)
