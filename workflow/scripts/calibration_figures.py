from pathlib import Path

import pandas as pd

from shapetrend.data import store
from shapetrend.pipeline.job import job
from shapetrend.plots import calibration, style
from shapetrend.simulation.calibration import STUDIES

with job(snakemake) as params:
    tables = {study: pd.read_csv(snakemake.input[study]) for study in STUDIES}
    for name, figure in calibration.figures(tables, store.load(snakemake.input.map_example), params.alpha):
        style.save(figure, Path(snakemake.output[0], name))
