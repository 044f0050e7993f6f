from pathlib import Path

from shapetrend.pipeline.job import running
from shapetrend.pipeline.registering import Registering

with running(snakemake) as job:
    registering = Registering(job.study.data, Path(snakemake.input.template))
    done = registering.register(job.chunk, job.chunks, f"{snakemake.wildcards.study}: scans")
    Path(snakemake.output[0]).write_text(done, encoding="utf-8")
