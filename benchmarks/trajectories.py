"""Time the mixed-effects model: on the rats beside lme4, and on synthetic femurs. Prints Markdown tables."""

import argparse
import shutil
import subprocess
import tempfile
import time
import timeit
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from measure import peak_megabytes

import shapetrend as st
from shapetrend.mixed.splines import distinct, natural_spline
from shapetrend.simulation import curved_cohorts
from shapetrend.simulation.calibration.curve_trials import fit, rats
from shapetrend.simulation.femur_cohort import MONTHS, FemurModel

LME4 = """
visits <- read.csv(commandArgs(TRUE)[1])
fit <- function() lme4::lmer(value ~ 0 + axis:factor(time) + (1 + I(time - 0.5) | subject:axis), visits)
model <- fit()
cat(median(replicate(5, system.time(fit())[["elapsed"]])), lme4::VarCorr(model)[[1]] / sigma(model)^2)
"""
FEMURS = {
    "femur": (3, 66, 8988),
    "paired": (3, 66, 8988, True),
    "quarter": (2, 1199, 1000),
    "coarse": (2, 4796, 250),
    "oai": (2, 4796, 1000),
}


def beside_lme4() -> None:
    """The rats, of which half drop out. lme4 gets the unrolled coordinates, with a mean for each at each age."""
    real, second = rats(), np.arange(18) % 2 == 1
    seen = curved_cohorts.all_drop_out(real, second, np.random.default_rng(0))
    visits = curved_cohorts.VisitGrid(real.points, np.log(real.times), seen)
    cohort = fit(visits).flat.cohort
    design = natural_spline(distinct(cohort.times), cohort.times)
    jobs = {
        "shapetrend, the same flat model": lambda: cohort.fit(design).estimator @ cohort.values,
        "shapetrend, smoothed and robust on the manifold": lambda: fit(visits).flat.coefficients,
    }
    seconds = {name: np.median(timeit.repeat(job, number=1, repeat=30)) for name, job in jobs.items()}
    if not shutil.which("Rscript"):
        print("R with lme4 was not found. Our seconds:", seconds)
        return
    table = pd.DataFrame(cohort.values).add_prefix("axis").assign(subject=cohort.subjects.of_visit, time=cohort.times)
    with tempfile.TemporaryDirectory() as folder:
        table.melt(["subject", "time"], var_name="axis").to_csv(path := Path(folder, "visits.csv"), index=False)
        printed = subprocess.run(["Rscript", "-e", LME4, path], check=True, capture_output=True, text=True).stdout
    peer, *ratio = map(float, printed.split())
    print(f"| The rats' fit | Seconds | lme4 against it |\n|---|--:|--:|\n| lme4 | {peer:.3g} | |")
    for name, ours in seconds.items():
        print(f"| {name} | {ours:.2g} | {peer / ours:.0f}× |")
    print(f"\nThe two estimates of G differ by {np.abs(cohort.fit(design).ratio.ravel() - ratio).max():.1g}.\n")


def femurs(groups: int, subjects: int, vertices: int, paired: bool = False) -> None:
    """If `paired`, two knees of different groups are one person's."""
    source, rng = FemurModel({"vertices": vertices}), np.random.default_rng(0)
    labels = np.array(["HH", "HD", "DD"])[np.arange(subjects) % groups]
    points = np.empty((subjects, len(MONTHS), vertices, 3))
    for own, group in zip(points, labels, strict=True):
        own[:] = source.draw(group, 1, rng).points[0]
    columns = np.repeat(range(subjects), len(MONTHS)), np.tile(MONTHS, subjects), np.repeat(labels, len(MONTHS))
    persons = columns[0] // 2 if paired else None
    data = st.from_arrays(points.reshape(-1, vertices, 3), *columns, cluster=persons, synthetic=True)
    del points, own
    marks = [time.perf_counter()]
    model = st.trajectories(data)
    for step in (len, st.compare, st.locate, st.bands):
        step(model)
        marks.append(time.perf_counter())
    cells = " | ".join(f"{seconds:.1f}" for seconds in np.diff(marks))
    print(f"| {subjects:,} | {vertices:,} | {cells} | {peak_megabytes() / 1000:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["rats", "femur"], help=f"of rats, {', '.join(FEMURS)}")
    cases = parser.parse_args().cases
    warnings.simplefilter("ignore")
    if "rats" in cases:
        beside_lme4()
    print(f"| Subjects | Vertices | Fit (s) | Tests (s) | Maps (s) | Bands (s) | Peak GB so far |\n{'|--:' * 7}|")
    for name in cases:
        if name in FEMURS:
            femurs(*FEMURS[name])


if __name__ == "__main__":
    main()
