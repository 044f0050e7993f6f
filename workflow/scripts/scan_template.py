from pathlib import Path

from shapetrend.pipeline.job import running
from shapetrend.pipeline.registering import Registering

with running(snakemake) as job:
    Registering(job.study.data, Path(snakemake.output.whole)).write_template(f"{snakemake.wildcards.study}: template")
