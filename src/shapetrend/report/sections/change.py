"""The trajectory model's tests of any change against none."""

from shapetrend.plots import inference
from shapetrend.report.blocks import opening
from shapetrend.report.findings.wording import p_is
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.mixed.tables import change_table


def section(study: ReportData) -> Parts:
    if (tests := study.model_tests) is None or "any_change_p" not in tests:
        return
    yield opening(
        "Is there any change?",
        f"For the whole study, the test of any change against none gives {p_is(float(tests['any_change_p']))}.",
    )
    if tests.sizes["group"] > 1:
        table = change_table(tests).drop(columns="permutations")
        yield study.table(table, "The same test in each group.", "change_tests.csv", most=12)
    if (maps := study.change_maps) is not None and (maps["any_change_p_fwe"] <= inference.LEVEL).any():
        caption = (
            "How far each landmark gets from its start, where a change was shown with the family-wise error held at "
            "5%. Alignment spreads a local change over the whole shape. "
            "exports/trajectory_change_map.csv has the numbers."
        )
        yield study.figure("trajectory_change_map", caption, inference.change_maps, study.scene, maps)
