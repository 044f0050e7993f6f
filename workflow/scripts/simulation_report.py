from pathlib import Path

from shapetrend.pipeline.job import job
from shapetrend.pipeline.notebook import render

with job(snakemake):
    page = Path(snakemake.output.page)
    render("simulations", {"folder": str(page.parent.absolute())}, page, Path(snakemake.output.notebook))
