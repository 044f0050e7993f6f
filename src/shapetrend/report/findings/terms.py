"""What the findings are adjusted for, how each variable was read, and which terms have an effect."""

from collections.abc import Iterator

import xarray as xr

from shapetrend.report.findings.trust import is_mixed
from shapetrend.report.findings.wording import listed, p_is
from shapetrend.report.report_data import ReportData
from shapetrend.study.clusters import independent_units
from shapetrend.study.pairs import LEVEL


def adjustment(study: ReportData, quoted: xr.Dataset | None) -> Iterator[str]:
    """`quoted` holds the tests of the pairs that the findings come from."""
    design = study.model_design
    if quoted is not None:
        if design and design.adjusting_terms and is_mixed(quoted):
            yield f"The comparison of the groups is adjusted for {listed(design.adjusting_terms, 8)}."
        elif study.data.sizes["covariate"]:
            yield "The comparison of the groups is not adjusted for any covariate."
    if design is None or study.model_tests is None:
        return
    values = design.table.groupby(study.data["subject"].values, observed=True).nunique().max()
    if changing := values.index[values > 1].tolist():
        yield f"The change over time is not adjusted for what varies between visits: {listed(changing, 8)}."
    yield from _effects(study.model_tests, design.group_term)
    if readings := [reading for reading in design.readings() if not reading.lower().startswith("group:")]:
        yield f"Read as {'; '.join(readings)}."


def adjustment_in_brief(study: ReportData, quoted: xr.Dataset | None) -> Iterator[str]:
    design, tests = study.model_design, study.model_tests
    if quoted is not None and design and design.adjusting_terms and is_mixed(quoted):
        yield f"Adjusted for {listed(design.adjusting_terms, 8)}."
    elif quoted is not None and study.data.sizes["covariate"]:
        yield "Not adjusted for any covariate."
    if design and tests is not None and not (study.one_time and quoted is None):  # then the headline names them
        p = tests["term_p"].to_series().drop([design.group_term], errors="ignore")
        if (p <= LEVEL).any():
            yield f"Shape depends on {listed(p.index[p <= LEVEL].tolist())}."


def _effects(tests: xr.Dataset, group_term: str | None) -> Iterator[str]:
    unshown = []
    for name in tests["term"].values.tolist():
        term = tests.sel(term=name)
        p, share = float(term["term_p"]), f"{float(term['term_partial_r2']):.0%} of what the other terms leave"
        if name == group_term:
            continue
        if p <= LEVEL:
            yield f"The term {listed([name])} has an effect ({p_is(p)}), and explains {share}."
        elif float(term.get("term_least_p", 0)) > LEVEL:
            units = independent_units(tests)
            yield f"As fitted, {listed([name])} explains {share}, but too few {units} bear on it to test that."
        else:
            unshown.append(f"{name} ({p_is(p)})")
    if unshown:
        yield f"No effect was shown for {listed(unshown, 8)}."
