from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.simulation.calibration.rejections import map_example

with job(snakemake) as params:
    store.save(map_example(params.settings, params.seed), snakemake.output[0], params.settings, params.seed)
