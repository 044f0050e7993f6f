from pathlib import Path

from shapetrend.pipeline.job import running
from shapetrend.study.geodesic.exports import export
from shapetrend.study.mixed.exports import export_curves
from shapetrend.study.results import Results

with running(snakemake) as job:
    results, folder = Results(Path(snakemake.input.trends).parent, job.study), Path(snakemake.output[0])
    folder.mkdir(exist_ok=True)
    if results.has_trends:
        export(results, folder)
    export_curves(results, folder)
