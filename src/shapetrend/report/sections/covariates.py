"""The linear model of the subjects' geodesics."""

from shapetrend.plots import plane
from shapetrend.report.blocks import Html, opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.geodesic.tables import term_table


def section(study: ReportData) -> Parts:
    if (model := study.results.covariates) is None:
        return
    formula = Html("The subjects' geodesics are modelled as <code>{}</code>.").format(model.attrs["formula"])
    yield opening("Geodesic model: covariates", formula)
    yield study.table(term_table(model), "Each term, adjusted for those that do not contain it.", "covariates.csv")
    caption = "The model's trend at some values of each variable, averaged over the others, in tangent PCA."
    yield study.figure("covariates", caption, plane.covariate_trends, study.plane, model)
