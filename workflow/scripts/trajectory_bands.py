from shapetrend.pipeline.job import running
from shapetrend.settings.base import enabled
from shapetrend.study.combined.models import or_skipped
from shapetrend.study.mixed.bands import curve_bands, export_times
from shapetrend.study.mixed.model import Curves

with running(snakemake) as job, or_skipped():
    model = job.load(snakemake.input.model)
    bands = curve_bands(Curves(model), enabled(job.study.bands), job.seed, export_times(model, job.study))
    job.save(bands, snakemake.output[0])
