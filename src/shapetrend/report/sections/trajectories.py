"""The trajectory model's curves."""

import pandas as pd
import xarray as xr

from shapetrend.plots import deformations, one_time, ordination, trajectories
from shapetrend.plots.growth import growth_curves
from shapetrend.report.blocks import Html, opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.attributes import length_scale

_PARTS = {
    "straight": "Change over time, as far as it is straight",
    "bend": "The bend of that change",
    "effects": "Groups and covariates",
    "clusters": "What the subjects of a cluster share",
    "subjects": "Subjects' own levels and slopes",
    "noise": "Noise from visit to visit",
}
_AT_ONE_TIME = {"subjects": "Subjects", "noise": "All else"}


def section(study: ReportData) -> Parts:
    if (model := study.model) is None:
        return
    yield from _mean_shapes(study, model) if study.one_time else _curves(study, model)
    shares = pd.DataFrame(
        {"source": [_PARTS[part] for part in model["part"].values], "percent": 100 * model["share"].values}
    )
    if study.one_time:
        shares["source"] = shares["source"].replace({_PARTS[part]: text for part, text in _AT_ONE_TIME.items()})
        shares = shares[shares["percent"] > 0]
    if not study.scene.on_sphere:
        caption = (
            f"The shapes at the ends of the first two principal components. {deformations.key(study.scene)} "
            "exports/scores.csv and exports/loadings.csv have the numbers."
        )
        yield study.figure("pc_shapes", caption, ordination.component_shapes, study.plane, length_scale(model))
    yield study.table(shares, "Where the variation among all visits comes from.")


def _mean_shapes(study: ReportData, model: xr.Dataset) -> Parts:
    yield opening("The mean shapes")
    caption = f"The observations and each group's mean, in tangent PCA.{study.some_groups}{study.visits.note}"
    yield study.figure("trajectory_pca", caption, one_time.pca, study.plane, model)
    if len(study.scene.groups) > 1 and not study.scene.on_sphere:
        caption = "From the mean of the groups to each one's own. exports/trajectory_shapes.csv has the numbers."
        yield study.figure("trajectory_change", caption, one_time.mean_shapes, study.scene, model)


def _curves(study: ReportData, model: xr.Dataset) -> Parts:
    scene, notes = study.scene, study.some_groups + study.visits.note
    prose = Html(
        "The trajectory model fits one smooth curve a group to all visits, however few a subject has. "
        "A group's curve is drawn only over the time in which the group was seen."
    )
    if formula := model.attrs["formula"]:
        prose += Html(" The curves depend on <code>{}</code>.").format(formula)
    yield opening("How the paths run" if scene.on_sphere else "How the shape changes", prose)
    if not scene.on_sphere:
        caption = f"The observed visits and the mean curves, from dot to arrowhead, in tangent PCA.{notes}"
        yield study.figure("trajectory_pca", caption, trajectories.pca, study.plane, model)
    if not scene.on_sphere:
        caption = f"How the fitted mean shape moves from a group's first visit to its last. {deformations.key(scene)}"
        yield study.figure("trajectory_change", caption, trajectories.change, scene, model)
    if not scene.dense:
        caption = f"The mean paths, which start at a dot, over the observed visits.{notes}"
        yield study.figure("trajectory_paths", caption, trajectories.landmark_paths, scene, model, study.visits)
    if (growth := study.growth) is not None and set(scene.largest) & set(growth["group"].values):
        caption = (
            "How far each group's mean has come along its path, and how fast it changes. Both are corrected for noise, "
            "and have 95% intervals at each time. growth.csv has the numbers."
        )
        yield study.figure("growth", caption, growth_curves, scene, growth, study.clock)
    if (bands := study.model_bands) is not None and (shown := trajectories.bands_of(scene, model, bands)):
        caption = (
            f"Simultaneous {100 * bands.attrs['level']:g}% confidence bands of the curves, at the coordinates that "
            "vary most. They bound a group's mean, not its subjects, and end where too few were seen. "
            f"exports/trajectory_bands.csv has the numbers.{study.visits.note}"
        )
        arguments = (scene, model, shown, study.clock, study.visits)
        yield study.figure("trajectory_bands", caption, trajectories.confidence_bands, *arguments)
