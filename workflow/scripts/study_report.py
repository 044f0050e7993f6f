from pathlib import Path

from shapetrend.pipeline.job import job
from shapetrend.pipeline.notebook import render

with job(snakemake) as params:
    page = Path(snakemake.output.page)
    parameters = {"folder": str(page.parent.absolute()), "title": snakemake.wildcards.study} | params.settings
    render("study", parameters, page, Path(snakemake.output.notebook))
