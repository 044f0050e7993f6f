"""How well each model fits, and where the two disagree."""

import pandas as pd

from shapetrend.data.safe_output import read_csv
from shapetrend.plots import quality
from shapetrend.plots.style import METRIC_NAMES
from shapetrend.report.blocks import heading, opening, paragraph
from shapetrend.report.findings.trust import both_models, which_model
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.geodesic.means import metric_gaps
from shapetrend.study.pairs import LEVEL


def section(study: ReportData) -> Parts:
    if study.one_time:
        return
    yield opening("Checks: the models")
    yield paragraph(" ".join(which_model(study)))
    both = both_models(study)
    if len(at_odds := both[(both["mixed"] <= LEVEL) != (both["geodesic"] <= LEVEL)]):
        names = {"mixed": "p, trajectory model", "geodesic": "p, geodesic model", "follow_up": "unequal follow-up"}
        table = at_odds.assign(follow_up=at_odds["follow_up"].map({True: "yes", False: "no"})).rename(columns=names)
        yield study.table(
            table, "The pairs on which the models' joint tests disagree, after Holm's correction.", most=12
        )
    times, groups, fits = study.clock.timeline.to_unit(study.elapsed), study.data["group"].values, {}
    if study.model is not None:
        fits["Trajectory model"] = (times, study.model["residual"].values, groups)
    if study.trend_scene is not None:
        rows, residuals = (study.trend_scene.trends[name].values for name in ("row", "residual"))
        fits["Geodesic model"] = (times[rows], residuals, groups[rows])
    caption = (
        "Each visit's distance to its subject's fitted trend. A median that rises or falls shows noise that changes "
        "with time, or change that the model cannot follow. A geodesic through few visits also fits their noise."
    )
    yield study.figure("residuals", caption, quality.residuals, study.scene, study.clock, fits)
    if study.trend_scene is not None:
        yield from _geodesics(study)


def _geodesics(study: ReportData) -> Parts:
    means, sensitivity = study.results.means, study.results.sensitivity
    if means.sizes["metric"] > 1 or (sensitivity is not None and "steps" in sensitivity.dims):
        yield heading("Does the metric or its discretisation matter?", 3)
    if means.sizes["metric"] > 1:
        gaps = metric_gaps(means).to_dataframe("distance").reset_index()
        first = METRIC_NAMES.get(name := means["metric"].values[0], name)
        yield study.table(gaps, f"The Procrustes distance to the {first} mean, at the worse endpoint.")
    if sensitivity is not None and sensitivity.sizes.get("steps", 0) > 1:
        gaps = pd.DataFrame(sensitivity["distance_to_finest"][:-1].T.to_pandas()).add_prefix("n = ").reset_index()
        finest = int(sensitivity["steps"][-1])
        yield study.table(gaps, f"The Procrustes distance of the L² mean with paths of n steps to that with {finest}.")
    if len(distances := read_csv(study.folder / "distances.csv")):
        yield heading("Unusual subjects", 3)
        furthest = distances[distances["metric"] == distances["metric"][0]].nlargest(5, "mahalanobis")
        caption = "The subjects whose geodesics lie furthest from their group's, by leave-one-out Mahalanobis distance."
        yield study.table(furthest[["subject", "group", "distance", "mahalanobis"]], caption, "distances.csv")
