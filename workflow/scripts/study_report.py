from pathlib import Path

from shapetrend.pipeline.job import job
from shapetrend.pipeline.notebook import render

with job(snakemake) as params:
    page = Path(snakemake.output.page)
    title = params.settings.get("title", snakemake.wildcards.study)
    parameters = {"folder": str(page.parent.absolute()), "title": title, "figures": params.settings["figures"]}
    render("study", parameters, page, Path(snakemake.output.notebook))
