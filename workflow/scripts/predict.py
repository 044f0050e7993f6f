from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.study.exports import shape_table
from shapetrend.study.prediction import predict_shapes, read_new_visits
from shapetrend.study.tables import write_table

with job(snakemake) as params:
    data, options = store.open_stored(snakemake.input.data), params.settings["prediction"]
    trends, means = store.load(snakemake.input.trends), store.load(snakemake.input.means)
    visits = read_new_visits(options["visits"], data, params.settings["data"], options.get("subjects"))
    predicted = predict_shapes(data, trends, means, visits, options["at"], options.get("group"))
    store.save(predicted, snakemake.output.shapes, params.settings, params.seed)
    write_table(shape_table(predicted["points"], predicted), snakemake.output.table, predicted)
