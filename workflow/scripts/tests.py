from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.comparisons import gather_tests
from shapetrend.study.tables import hotelling_table, part_table, write_table

with job(snakemake) as params:
    chunks = map(store.load, snakemake.input.chunks)
    tests = gather_tests(store.open_stored(snakemake.input.linear), params.settings, chunks)
    store.save(tests, snakemake.output.tests, params.settings, params.seed)
    write_table(hotelling_table(tests), snakemake.output.table, tests)
    write_table(part_table(tests), snakemake.output.parts, tests)
