"""The small table on the first screen: the pairs of groups, or else each group's change."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.plots.layout import short
from shapetrend.report.findings.change import changing_groups, furthest, growth_at_visits
from shapetrend.report.findings.groups import Verdict
from shapetrend.report.findings.wording import bare_p, estimate
from shapetrend.report.report_data import ReportData
from shapetrend.study.pairs import LEVEL
from shapetrend.words import counted

MOST_ROWS = 4


class SummaryTable(NamedTuple):
    rows: pd.DataFrame
    caption: str


def of_pairs(study: ReportData, verdict: Verdict) -> SummaryTable:
    rows, intervals = [], "distance_low" in verdict.tests
    for pair in verdict.order[:MOST_ROWS]:
        found = verdict.tests.isel(pair=pair, aspect=0)
        rows.append(
            {
                "Pair": " vs ".join(short(name, 30) for name in verdict.pairs[pair]),
                "p": bare_p(verdict.p["joint"][pair]),
                **_distance(study, found, "distance"),
                "Difference": _ways(verdict.ways(pair)) if verdict.differ[pair] else "not shown",
            }
        )
    notes = [_subjects(study)]
    if verdict.count > 1:
        notes.append("Holm's p")
    if intervals:
        notes.append("95% intervals" if study.one_time else "mean distances over time, with 95% intervals")
    if verdict.count > MOST_ROWS:
        notes.append(f"the clearest {MOST_ROWS} of {verdict.count} pairs")
    return SummaryTable(pd.DataFrame(rows), "; ".join(notes) + ".")


def of_change(study: ReportData) -> SummaryTable | None:
    """Of the groups that were shown to change."""
    if not (groups := changing_groups(study)):
        return None
    assert study.model_tests is not None
    rows, p = [], study.model_tests["any_change_group_p_holm"].to_series()
    for group in groups[:MOST_ROWS]:
        course = growth_at_visits(study, group)
        far = furthest(course)
        row = {"Group": short(group, 30)} if len(study.scene.groups) > 1 else {}
        row |= {"Change from": study.clock.between(float(course["time"][0]), float(far["time"])), "p": bare_p(p[group])}
        row |= _distance(study, far, "from_start")
        if "size_ratio" in far and float(study.model_tests.get("size_growth_p", 1)) <= LEVEL:
            row["Size ratio"] = estimate(far, "size_ratio", opening="")
        rows.append(row)
    some = f"; {MOST_ROWS} of the {len(groups)} groups that change" if len(groups) > MOST_ROWS else ""
    return SummaryTable(pd.DataFrame(rows), f"{_subjects(study)}; 95% intervals{some}.")


def _ways(ways: list[str]) -> str:
    """Amount and direction are those of change."""
    words = ["at baseline"] if "baseline" in ways else []
    if of_change := [way for way in ways if way in ("amount", "direction")]:
        words.append(f"in change ({', '.join(of_change)})")
    elif "change" in ways:
        words.append("in change")
    return ", ".join(words) or "shown"


def _distance(study: ReportData, found: xr.Dataset, name: str) -> dict[str, str]:
    if study.scene.on_sphere:
        return {"Distance": estimate(found, name, np.degrees(1), "°", opening="")}
    return {study.scene.distance_name: estimate(found, name, opening="")}


def _subjects(study: ReportData) -> str:
    return counted(sum(study.scene.sizes.values()), "subject")
