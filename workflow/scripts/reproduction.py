from pathlib import Path

from shapetrend.data.export import write_csv
from shapetrend.pipeline.job import job
from shapetrend.report.reproduction import reproduction_table

with job(snakemake) as params:
    table = Path(snakemake.output[0])
    write_csv(reproduction_table(Path(snakemake.input.claims), table.parent, params.studies, params.simulated), table)
