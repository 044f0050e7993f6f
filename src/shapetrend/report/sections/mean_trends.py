"""The second stage of the geodesic model."""

from shapetrend.plots import plane, shapes
from shapetrend.plots.bands import confidence_bands
from shapetrend.report.blocks import opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.attributes import timeline_of


def section(study: ReportData) -> Parts:
    if (scene := study.trend_scene) is None:
        return
    yield opening(
        "Geodesic model: mean trends",
        "A group's mean trend is the geodesic that lies nearest to those of its subjects. Every subject counts the "
        "same, however often it was seen.",
    )
    means, notes = study.results.means, study.some_subjects + study.some_groups
    if not scene.dense:
        caption = f"The subjects' geodesics (thin) and the mean trends (thick), which start at a dot.{notes}"
        yield study.figure("mean_trends", caption, shapes.mean_trends, scene, means)
    if not scene.on_sphere:
        caption = (
            "The observed visits, the subjects' trends (thin) and the mean trends (thick) in tangent PCA. Squares and "
            f"large dots mark the trends' starts.{notes}{study.visits.note}"
        )
        yield study.figure("tangent_pca", caption, plane.tangent_pca, scene, study.plane, means)
        caption = "How the mean shape moves from the start of the window to its end."
        yield study.figure("change", caption, shapes.change, scene, means)
    if (bands := study.results.bands) is not None and set(scene.largest) & set(bands["group"].values):
        caption = (
            f"Simultaneous {100 * bands.attrs['level']:g}% confidence bands of the trends, at the coordinates that "
            "vary most. A band holds for all coordinates and times of its group at once; exports/bands.csv has the "
            f"numbers.{study.visits.note}"
        )
        clock = study.clock_of(timeline_of(scene.trends))
        yield study.figure("bands", caption, confidence_bands, scene, bands, clock, study.visits)
