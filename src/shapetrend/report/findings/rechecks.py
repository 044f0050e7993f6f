"""Whether the findings held when they were tested again on less data."""

from collections.abc import Iterator

import pandas as pd

from shapetrend.report.findings.wording import listed, p_is
from shapetrend.report.report_data import ReportData
from shapetrend.study.mixed.rechecks import CLUSTER, SUBJECT
from shapetrend.study.mixed.tables import recheck_table
from shapetrend.study.pairs import LEVEL
from shapetrend.words import counted

_MOST_NAMED = 3
_ASPECTS = {"joint": "", "baseline": " at baseline", "change": " in change"}
_FINDINGS = {
    "pair": "the difference{aspect} between {name} and {against}",
    "size of a pair": "the difference in size between {name} and {against}",
    "all groups": "the difference among all groups",
    "term": "the effect of {name}",
    "any change": "the change",
    "change of a group": "the change in {name}",
    "bend": "the bend",
    "size growth": "the change in size",
}


def rechecked(study: ReportData) -> Iterator[str]:
    if (rechecks := study.results.trajectory_rechecks) is None:
        return
    table = recheck_table(rechecks)
    changed, untested = table[table["verdict"].isin(["lost", "gained"])], table[table["verdict"] == "not testable"]
    if changed.empty and not (table["verdict"] == "held").any() and not untested.empty:
        yield "Too little was left to test the findings again."
        return
    yield from (_changed(row) for _, row in changed.head(_MOST_NAMED).iterrows())
    if len(changed) > _MOST_NAMED:
        yield f"{counted(len(changed) - _MOST_NAMED, 'further verdict')} changed too: see trajectory_rechecks.csv."
    held = table.loc[table["verdict"] == "held", "without"].unique()
    ways = listed([f"without the {way}" for way in held]) if len(held) else ""
    if changed.empty and ways:
        yield f"The findings held {ways}."
    elif ways:
        yield f"The other findings held {ways}."
    elif table.empty and rechecks.sizes["tried"]:
        yield f"Nothing was shown {listed([f'without the {way}' for way in rechecks['tried'].values])} either."
    if not untested.empty:
        first = untested.iloc[0]
        more = f", nor for {counted(len(untested) - 1, 'other recheck')}" if len(untested) > 1 else ""
        yield f"Without {_left_out(first)}, too little was left to test {_finding(first)}{more}."


def rechecked_in_brief(study: ReportData, pairs: bool) -> Iterator[str]:
    """Of what the first screen states: the `pairs` of groups, or else the change, and any term."""
    if (rechecks := study.results.trajectory_rechecks) is None:
        return
    table = recheck_table(rechecks)
    headline = ("pair", "all groups") if pairs else ("any change", "change of a group")
    table = table[table["test"].isin([*headline, "term"])]
    if table.empty:
        return
    # Beside a headline that says that nothing was shown, "this" would claim that it was tested again.
    what = "this" if table["test"].isin(headline).any() else f"the effect of {listed(list(table['name'].unique()))}"
    held = [way for way, own in table.groupby("without", sort=False) if (own["verdict"] == "held").all()]
    if len(changed := table[table["verdict"].isin(["lost", "gained"])]):
        yield _changed(changed.sort_values("aspect", key=lambda own: own != "joint", kind="stable").iloc[0])
        if len(changed) > 1:
            yield f"The rechecks changed {counted(len(changed) - 1, 'further verdict')}."
    elif held:
        yield f"{what[0].upper()}{what[1:]} held without the {', and without the '.join(held)}."
    else:
        yield f"Too little was left to test all of {what} again."


def _changed(row: pd.Series) -> str:
    outcome = "is no longer shown" if row["p"] <= LEVEL else "is shown"
    with_its_whole = row["verdict"] == "lost" and row["p_again"] <= LEVEL
    why = "it is part of a finding that was lost" if with_its_whole else p_is(row["p_again"])
    return f"Without {_left_out(row)}, {_finding(row)} {outcome} ({why})."


def _left_out(row: pd.Series) -> str:
    unit = {SUBJECT: "subject", CLUSTER: "cluster"}.get(row["without"])
    return f"{unit} {listed([row['subject']])}" if unit else f"the {row['without']}"


def _finding(row: pd.Series) -> str:
    names = {key: listed([row[key]]) for key in ("name", "against")}
    return _FINDINGS[row["test"]].format(aspect=_ASPECTS.get(row["aspect"], ""), **names)
