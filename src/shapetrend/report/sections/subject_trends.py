"""The first stage of the geodesic model."""

from shapetrend.plots import quality, shapes
from shapetrend.report.blocks import opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.geodesic.tables import group_table


def section(study: ReportData) -> Parts:
    if (scene := study.trend_scene) is None:
        return
    yield opening(
        "Geodesic model: each subject's trend",
        "A subject's trend is the geodesic, the analogue of a straight line, that lies nearest to its observations. "
        "R² is the share of the subject's variation that it explains. Two visits always give an R² of one.",
    )
    if not scene.dense:
        caption = f"The observations and each subject's geodesic.{study.some_subjects}"
        yield study.figure("subject_fits", caption, shapes.subject_fits, scene, study.data)
    groups = group_table(scene.trends).set_index("group").loc[scene.groups].reset_index()
    yield study.table(groups, "R² by group. The median's interval needs six subjects.", "subjects.csv")
    yield study.figure("r2", "Each subject's R², and each group's median.", quality.r2_by_group, scene)
    if (sensitivity := study.results.sensitivity) is not None and "r2" in sensitivity:
        caption = f"R² under each time scale. This study uses '{study.clock.timeline.scale}'."
        yield study.figure("time_scales", caption, quality.r2_by_time_scale, scene, sensitivity)
