from pathlib import Path

from shapetrend.data.safe_output import write_csv
from shapetrend.pipeline.job import running
from shapetrend.report.reproduction import reproduction_table

with running(snakemake) as job:
    table = Path(snakemake.output[0])
    write_csv(
        reproduction_table(Path(job.params.claims), table.parent, job.params.studies, job.params.simulated), table
    )
