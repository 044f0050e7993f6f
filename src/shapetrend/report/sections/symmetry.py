"""Directional and fluctuating asymmetry."""

from shapetrend.data.preparation.landmark_pairs import describe_symmetry
from shapetrend.plots import measurement
from shapetrend.report.blocks import opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.asymmetry import anova_table, asymmetry_table
from shapetrend.study.attributes import warnings_of


def section(study: ReportData) -> Parts:
    if (found := study.measurement.asymmetry) is None:
        return
    text = (
        "Directional asymmetry is the mean difference between the two sides. Fluctuating asymmetry is how far each "
        "subject's own difference lies from that mean, less the digitising error where replicates show it."
    )
    if pairs := describe_symmetry(study.data):
        text += f" {pairs}."
    if study.data.attrs.get("component") == "symmetric":
        text += " To test whether asymmetry changes or differs between groups, run the asymmetric component."
    yield opening("Left and right", " ".join([text, *warnings_of(found)]))
    table = asymmetry_table(found)
    if table["time_from"].nunique() > 1:
        caption = f"Both kinds of asymmetry over time.{study.some_groups}"
        yield study.figure("asymmetry", caption, measurement.asymmetry, study.scene, found, study.clock)
    if len(table):
        times = {end: table[end].map(study.clock.label) for end in ("time_from", "time_to")}
        caption = "Procrustes distances between the sides. The p is that of directional asymmetry."
        yield study.table(table.assign(**times).dropna(axis=1), caption, "exports/asymmetry.csv", most=12)
    caption = "Procrustes ANOVA. An individual is a subject at one time."
    yield study.table(anova_table(found), caption, "exports/symmetry_anova.csv")
