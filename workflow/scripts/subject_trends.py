from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.study.combined.models import has_series, require_series, without_trends
from shapetrend.study.geodesic.fitting import gather_fits
from shapetrend.study.geodesic.follow_up import with_schedule_lines
from shapetrend.study.geodesic.tables import observation_table, subject_table
from shapetrend.study.tables import write_table

with running(snakemake) as job:
    data = store.open_stored(snakemake.input.data)
    trends = (
        gather_fits(data, job.study, list(map(job.load, snakemake.input.fits)))
        if has_series(data)
        else without_trends(data)
    )
    write_table(subject_table(trends), snakemake.output.subjects, trends)
    write_table(observation_table(data, trends), snakemake.output.observations, trends)
    job.save(with_schedule_lines(require_series(data), trends), snakemake.output.trends)
