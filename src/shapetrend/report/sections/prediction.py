"""New subjects' predicted shapes."""

import numpy as np

from shapetrend.plots import plane
from shapetrend.plots.trajectories import STEPS, curves_of
from shapetrend.report.blocks import Html, link, opening, paragraph
from shapetrend.report.report_data import Parts, ReportData


def section(study: ReportData) -> Parts:
    if (predicted := study.results.prediction) is None:
        return
    groups = np.unique(predicted["group"].values).tolist()
    curved = predicted.attrs.get("model") == "trajectories"
    if curved and study.model is not None:
        means = curves_of(study.model, groups)
    else:
        ends = study.results.means["endpoints"].isel(metric=0)
        means = {group: study.scene.manifold.sample(ends.sel(group=group).values, STEPS) for group in groups}
    yield opening(
        "Prediction",
        f"Under the {'trajectory' if curved else 'geodesic'} model, a new subject is expected to follow its group's "
        "mean trend, moved towards its own visits as far as the study shows subjects to differ by more than noise.",
    )
    caption = "New subjects' visits and their predicted shapes, beside the mean trends, in tangent PCA."
    yield study.figure("predictions", caption, plane.predictions, study.plane, means, predicted)
    radius = ", each with the radius within which a visit falls with 95% probability" if curved else ""
    yield paragraph(Html("The predicted shapes{}: {}.").format(radius, link("predictions.csv")))
