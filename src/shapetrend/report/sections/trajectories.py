"""The mixed-effects model's curves."""

import pandas as pd

from shapetrend.plots import trajectories
from shapetrend.report.blocks import Html, opening
from shapetrend.report.report_data import Parts, ReportData

_PARTS = {
    "straight": "Change over time, as far as it is straight",
    "bend": "The bend of that change",
    "effects": "Groups and covariates",
    "clusters": "What the subjects of a cluster share",
    "subjects": "Subjects' own levels and slopes",
    "noise": "Noise from visit to visit",
}


def section(study: ReportData) -> Parts:
    if (model := study.model) is None:
        return
    scene, notes = study.scene, study.some_groups + study.visits.note
    prose = Html(
        "The mixed-effects model fits a smooth curve to all visits together, so a subject counts by what it shows. "
        "A group's curve is drawn only over the time in which the group was seen."
    )
    if formula := model.attrs["formula"]:
        prose += Html(" The curves depend on <code>{}</code>.").format(formula)
    yield opening("How the paths run" if scene.on_sphere else "How the shape changes", prose)
    if not scene.on_sphere:
        caption = f"The observed visits and the mean curves, from dot to arrowhead, in tangent PCA.{notes}"
        yield study.figure("trajectory_pca", caption, trajectories.pca, study.plane, model)
    if scene.dense:
        caption = "How far each point of the mean shape moves from a group's first visit to its last."
        yield study.figure("trajectory_change", caption, trajectories.change, scene, model)
    else:
        caption = f"The mean paths, which start at a dot, over the observed visits.{notes}"
        yield study.figure("trajectory_paths", caption, trajectories.landmark_paths, scene, model, study.visits)
    if (bands := study.model_bands) is not None and (shown := trajectories.bands_of(scene, model, bands)):
        caption = (
            f"Simultaneous {100 * bands.attrs['level']:g}% confidence bands of the curves, at the coordinates that "
            "vary most. They bound a group's mean, not its subjects, and end where too few were seen. "
            f"exports/trajectory_bands.csv has the numbers.{study.visits.note}"
        )
        arguments = (scene, model, shown, study.clock, study.visits)
        yield study.figure("trajectory_bands", caption, trajectories.confidence_bands, *arguments)
    shares = pd.DataFrame(
        {"source": [_PARTS[part] for part in model["part"].values], "percent": 100 * model["share"].values}
    )
    yield study.table(shares, "Where the variation among all visits comes from.")
