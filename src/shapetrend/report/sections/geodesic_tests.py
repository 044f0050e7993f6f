"""The geodesic model's tests, and its maps of where groups differ."""

from shapetrend.plots import inference
from shapetrend.report.blocks import bullets, folded, heading, opening, paragraph
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.geodesic.tables import hotelling_table, part_table
from shapetrend.study.tables import map_table


def section(study: ReportData) -> Parts:
    if (tests := study.results.tests) is None:
        return
    scene, several = study.scene, tests.sizes["pair"] > 3
    yield opening(
        "Geodesic model: tests",
        "Hotelling's t² measures how far two mean trends lie apart, against the spread within the groups. "
        "Its p-value is the share of shuffles of the subjects that give a t² as large.",
    )
    joint = hotelling_table(tests).drop(columns="permutations")
    if doubts := {(one["group_a"], one["group_b"]): one["warning"] for one in study.summary.get("follow_up", [])}:
        warnings = list(dict.fromkeys(doubts.values()))
        yield bullets(warnings[:2], "warnings") + folded(
            "The same holds for further pairs", bullets(warnings[2:], "warnings")
        )
        pairs = zip(joint["group_a"], joint["group_b"], strict=True)
        joint["caution"] = ["unequal follow-up" if pair in doubts else "" for pair in pairs]
    joint = joint.sort_values(["p", "t2"], ascending=[True, False]) if several else joint
    yield study.table(joint, f"Each pair, with {tests.sizes['permutation']:,} permutations.", "tests.csv", most=12)
    if several:
        yield study.figure("p_values", "The p-value of every pair.", inference.p_value_matrix, scene, tests)
    which = " These are the three clearest pairs." if several else ""
    caption = f"The permuted statistics (blue) and the observed one (red).{which}"
    yield study.figure("permutations", caption, inference.permutation_histograms, scene, tests)
    if tests.sizes["aspect"] > 1:
        yield heading("At baseline, or in change?", 3)
        yield paragraph(
            "Groups may differ in nothing but their start. The distance is that between their averages; the effect "
            "size is that distance in within-group deviations, less what chance alone would give."
        )
        parts = part_table(tests.isel(metric=[0], covariance=[0], pair=inference.clearest_pairs(tests, 4)))
        caption = f"Each aspect's test, with the covariance setting '{parts['covariance'][0]}'."
        if tests.sizes["pair"] > 4:
            caption += " The four clearest pairs."
        yield study.table(parts.drop(columns=["metric", "covariance", "permutations"]), caption, "parts.csv")
    if (maps := study.results.maps) is not None:
        yield heading("Where?", 3)
        caption = (
            "The landmarks at which the mean trends differ, with the family-wise error of each map held at 5%. "
            f"Alignment spreads a local change over the whole shape: trust the peaks, not the extent.{which}"
        )
        yield study.figure("difference_map", caption, inference.difference_maps, scene, maps, tests)
        found = map_table(maps.isel(metric=[0], pair=inference.clearest_pairs(tests))).query(
            f"p_fwe <= {inference.LEVEL}"
        )
        if len(found) and not scene.dense:
            peaks = found.drop(columns="metric").sort_values("f", ascending=False)
            yield study.table(peaks, "Those landmarks, by F.", "exports/difference_map.csv", most=10)
