import pandas as pd

from shapetrend.pipeline.job import running
from shapetrend.trials.tables import design_rates

with running(snakemake) as job:
    trials = pd.concat(map(pd.read_csv, snakemake.input)).sort_values("design", ignore_index=True)
    trials.to_csv(snakemake.output.trials, index=False)
    design_rates(trials, job.params.alpha).to_csv(snakemake.output.rates, index=False)
