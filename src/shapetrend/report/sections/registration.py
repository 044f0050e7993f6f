"""How well the template fits each raw scan."""

import numpy as np

from shapetrend.data.preparation.account import describe_registration
from shapetrend.plots import registration
from shapetrend.report.blocks import opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.scans import fit_table


def section(study: ReportData) -> Parts:
    scene, data = study.scene, study.data
    if "scan_gap" not in data:
        return
    gap = (
        "A gap is the distance between a scan and the deformed template, before its vertices are put onto the scan. "
        "A fit is also judged by how far the template had to bend and fold."
    )
    yield opening("Checks: the registration", f"{describe_registration(data)} {gap}")
    doubted = int(np.sum(data["scan_fit"].values != "good"))
    verdict = f"The fit is poor in {doubted:,} of {data.sizes['observation']:,}." if doubted else "No fit is poor."
    yield study.figure("scan_gaps", f"Each scan's mean gap. {verdict}", registration.gaps, scene, data)
    caption = "Where the template fits least well: each vertex's gap, averaged over the scans."
    yield study.figure("gap_map", caption, registration.gap_map, scene, data)
    caption = "The scans with the worst fits, each from three sides. Every dot is a point of the scan."
    yield study.figure("worst_fits", caption, registration.worst_fits, scene, data)
    table = fit_table(data).sort_values(["fit", "gap"], ascending=False, key=lambda own: own.replace("failed", "worst"))
    table = table[["file", "fit", "remark", "gap", "unlikeness", "lacking", "cleaning"]]
    caption = (
        "The worst fits. Unlikeness is a scan's distance from the template over the usual one, and lacking is the "
        "share of the template that the scan does not have."
    )
    yield study.table(table.loc[:, (table != "").any()], caption, "exports/scan_fits.csv", most=8)
