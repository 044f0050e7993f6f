from pathlib import Path

from shapetrend.pipeline.job import running
from shapetrend.study.combined.measurement import Measurement
from shapetrend.study.exports import export_prepared
from shapetrend.study.geodesic.exports import export_trends
from shapetrend.study.mixed.exports import export_curves
from shapetrend.study.ordination import export_ordination
from shapetrend.study.results import Results
from shapetrend.study.scans import export_scans

with running(snakemake) as job:
    results, folder = Results(Path(snakemake.input.trends).parent, job.study), Path(snakemake.output[0])
    folder.mkdir(exist_ok=True)
    export_prepared(results.data, folder)
    export_ordination(results.data, folder)
    export_scans(results.data, folder)
    Measurement.of(results, job.seed).export(folder)
    export_trends(results, folder)
    export_curves(results, folder)
