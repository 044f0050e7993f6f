"""The growth of centroid size."""

import numpy as np
import pandas as pd

from shapetrend.plots import one_time, ordination
from shapetrend.plots.trajectories import size_growth
from shapetrend.report.blocks import opening
from shapetrend.report.findings.wording import estimates
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.mixed.model import has_size

_RATIOS = {"joint": "on average", "baseline": "at baseline", "change": "of growth"}


def section(study: ReportData) -> Parts:
    if not has_size(study.data):
        return
    role = (
        "part of the form in all other results"
        if study.data.attrs["space"] == "form"
        else "removed from all other results"
    )
    yield opening(
        "Size",
        f"Centroid size is the root of the landmarks' summed squared distances from their centre. It is {role}. "
        "It means something only if all specimens were measured at one scale.",
    )
    if study.one_time:
        caption = f"Each observation's size, and each group's median.{study.some_groups}"
        yield study.figure("size", caption, one_time.sizes, study.scene, study.data)
    else:
        curves = ", and each group's fitted curve" if study.model is not None and "size_curves" in study.model else ""
        caption = f"Each visit's size on a logarithmic axis{curves}.{study.some_groups}"
        yield study.figure("size", caption, size_growth, study.scene, study.data, study.clock, study.model)
    if (tests := study.model_tests) is not None and tests.sizes["pair"] and "size_p" in tests:
        table = pd.DataFrame({name: tests[name].values for name in ("group_a", "group_b")})
        for aspect in tests["aspect"].values:
            table[f"ratio {_RATIOS[aspect]}"] = estimates(tests.sel(aspect=aspect), "size_ratio")
            table[f"p {aspect}"] = tests["size_p_holm"].sel(aspect=aspect).values
        order = np.lexsort((-np.abs(np.log(tests["size_ratio"].values[:, 0])), tests["size_p"].values[:, 0]))
        when = "" if study.one_time else ", in the time that they share"
        intervals = ", with 95% intervals" if "size_ratio_low" in tests else ""
        caption = f"The second group's size over the first's{when}{intervals}."
        if len(table) > 1:
            caption += " The clearest pairs come first, and p is corrected by Holm's method."
        yield study.table(table.iloc[order], caption, "size_tests.csv", most=8)
    caption = (
        "Shape against size: each visit's score along the regression of shape on log centroid size. It is no test, as "
        f"noise alone gives it some slope.{study.visits.note}"
    )
    yield study.figure("allometry", caption, ordination.allometry, study.plane, study.visits)
