"""The mixed-effects model's tests: whether, where and when groups differ, and what each term explains."""

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.plots import inference, trajectories
from shapetrend.report.blocks import heading, opening, paragraph
from shapetrend.report.findings.wording import p_is
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.clusters import independent_units


def section(study: ReportData) -> Parts:
    if (tests := study.model_tests) is None:
        return
    if compared := bool(tests["p"].notnull().any()):
        yield from _pairs(study, tests)
    if tests.sizes.get("term") and tests["term"].values.tolist() != ["group"]:
        yield heading("What each term explains", 3 if compared else 2)
        terms = pd.DataFrame({name: tests[f"term_{name}"].values for name in ("df", "partial_r2", "p")})
        terms.insert(0, "term", tests["term"].values)
        yield study.table(
            terms, "Each term of the mixed-effects model, adjusted for the others.", "trajectory_terms.csv"
        )


def _pairs(study: ReportData, tests: xr.Dataset) -> Parts:
    scene, count = study.scene, tests.sizes["pair"]
    text = (
        "The effect size is two groups' distance in within-group deviations. A p above 0.05 means that no difference "
        "was shown, not that there is none."
    )
    if not study.one_time:
        text = (
            "The mixed-effects model compares two groups over the time that they share: jointly, at the start of that "
            f"time (baseline), and in how they change from there. {text}"
        )
    yield opening("Do the groups differ?", text)
    if count > 1 and "overall_p" in tests:
        yield paragraph(f"One test over all groups gives {p_is(float(tests['overall_p']))}.")
    joint = tests.isel(aspect=0)
    table = pd.DataFrame({name: joint[name].values for name in ("group_a", "group_b", "distance", "effect_size")})
    if not study.one_time:
        shared = zip(tests["shared_from"].values, tests["shared_to"].values, strict=True)
        table.insert(2, "shared_time", [" to ".join(map(study.clock.label, span)) for span in shared])
    table = table.assign(
        **{f"p_{aspect}": tests["p_holm"].sel(aspect=aspect).values for aspect in tests["aspect"].values}
    )
    order = np.lexsort((-joint["effect_size"].values, joint["p"].values))
    caption = f"From {tests.attrs['permutations']:,} sign flips of whole {independent_units(study.data)}."
    if count > 1:
        caption += " The clearest pairs come first, and p is corrected over all pairs by Holm's method."
    yield study.table(table.iloc[order], caption, "trajectory_tests.csv", most=12)
    if count > 3:
        yield study.figure(
            "trajectory_p_values", "The joint test of every pair.", inference.p_value_matrix, scene, tests
        )
    which = " These are the three clearest pairs." if count > 3 else ""
    if not study.one_time:
        yield heading("When?", 3)
        caption = (
            "How far two groups' curves lie apart, with the family-wise error over time held at 5%. Noise alone keeps "
            f"the distance above zero, and most where few subjects were seen.{which}"
        )
        yield study.figure("trajectory_when", caption, trajectories.when, scene, tests, study.clock)
    if (maps := study.model_maps) is not None:
        yield heading("Where?", 3)
        caption = (
            "The landmarks at which the groups differ, with the family-wise error of each map held at 5%. Alignment "
            f"spreads a local change over the whole shape: trust the peaks, not the extent.{which} "
            "exports/trajectory_map.csv has the numbers."
        )
        yield study.figure("trajectory_map", caption, inference.difference_maps, scene, maps, tests)
