"""Digitising error."""

from shapetrend.plots import measurement
from shapetrend.report.blocks import opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.replicates import repeatability_table, shift_table


def section(study: ReportData) -> Parts:
    if (found := study.measurement.replicates) is None:
        return
    yield opening(
        "Checks: digitising error",
        "Observations of one subject at one time count as replicates, and both models use them all. Repeatability is "
        "the share of variance that is no error. Growth raises it, so the share among peers, who have one group and "
        "age, says more. If these observations differ by design, name their column in the formula.",
    )
    caption = "The error is an observation's root mean square Procrustes distance from its visit's true shape."
    yield study.table(repeatability_table(found).dropna(axis=1), caption, "exports/repeatability.csv")
    caption = (
        "Each landmark's root mean square error, largest first. Alignment spreads one landmark's error over the "
        "others. exports/landmark_error.csv has the numbers."
    )
    yield study.figure("landmark_error", caption, measurement.landmark_error, study.scene, found)
    if found.sizes["column"]:
        caption = (
            "The Procrustes distance between operators or rounds. A shift matters if they differ by group or time."
        )
        yield study.table(shift_table(found), caption, "exports/replicate_shifts.csv")
