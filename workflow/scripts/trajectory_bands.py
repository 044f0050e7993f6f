from shapetrend.pipeline.job import running
from shapetrend.settings.base import enabled
from shapetrend.study.combined.models import or_skipped
from shapetrend.study.mixed.bands import curve_bands
from shapetrend.study.mixed.model import Curves

with running(snakemake) as job, or_skipped():
    bands = curve_bands(Curves(job.load(snakemake.input.model)), enabled(job.study.bands), job.seed)
    job.save(bands, snakemake.output[0])
