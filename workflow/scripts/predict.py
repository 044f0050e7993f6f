from pathlib import Path

from shapetrend.data import store
from shapetrend.pipeline.job import running
from shapetrend.settings.base import enabled
from shapetrend.study.combined.models import predicting_model
from shapetrend.study.geodesic.prediction import predict_shapes
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.prediction import predict_curves
from shapetrend.study.new_visits import read_new_visits
from shapetrend.study.results import Results
from shapetrend.study.tables import prediction_table, write_table

with running(snakemake) as job:
    results, options = Results(Path(snakemake.input.data).parent, job.study), enabled(job.study.prediction)
    visits = read_new_visits(options.visits, results.data, job.study.data, options.subjects)
    curved = [model for model in map(store.load, snakemake.input.curves) if "skipped" not in model.attrs]
    if predicting_model(options.model, results.has_trends, bool(curved)) == "geodesic":
        predicted = predict_shapes(results.data, results.trends, results.means, visits, options.at, options.group)
    else:
        predicted = predict_curves(Curves(curved[0]), visits, options.at, options.group)
    job.save(predicted, snakemake.output.shapes)
    write_table(prediction_table(predicted), snakemake.output.table, predicted)
