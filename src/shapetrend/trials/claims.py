"""Hold the sentences of the findings against the tests, from their wording alone."""

import re

import numpy as np
import xarray as xr

from shapetrend.report.findings.box import Findings

LEVEL = 0.05


def untested_claims(findings: Findings, tests: xr.Dataset, maps: xr.Dataset | None) -> list[str]:
    """The wordings that claim something which no test showed."""
    places = xr.Dataset() if maps is None else maps
    joint, baseline, change = np.moveaxis(tests["p_holm"].values, 1, 0)
    could_show_a_bend = float(tests.get("bend_least_p", 1)) <= LEVEL
    shown = {
        r"shape (moves|changes)|[Ii]t moves by|Time explains|Along its path": _any(tests.get("any_change_p")),
        r"moves most at|changes from .*most at": _any(places.get("any_change_p_fwe")),
        r"The groups differ": _any(tests.get("overall_p")),
        r"differs from|differ too|times the spread": _any(joint),
        r"in change for \d|is widest|(^|baseline, )in change$": _any(np.maximum(joint, change)),
        r"differs .*most at .* (by|at) time": _any(np.maximum(joint, change)),
        r"at baseline for \d|^at baseline": _any(np.maximum(joint, baseline)),
        r"is longer than|\(amount": _any(np.maximum(joint, tests.get("amount_p_holm", 1))),
        r"directions differ|direction\)": _any(np.maximum(joint, tests.get("direction_p_holm", 1))),
        r"(They differ|pair differs) at|differs .*most at|shift is largest": _any(places.get("p_fwe")),
        r"gap shows": _any(tests.get("when_p_fwe")),
        r"is curved": _any(tests.get("bend_p")),
        r"fair check|Both tests are valid": could_show_a_bend and not _any(tests.get("bend_p")),
        r"has an effect|Shape depends on": _any(tests.get("term_p")),
        r"size (changes|rises|falls)": _any(tests.get("size_growth_p")),
        r"Size differs|growth differs": _any(tests.get("size_p_holm")),
    }
    sentences = re.split(r"(?<=\.) ", " ".join([findings.answer, *findings.caveats, *findings.lines.values()]))
    if findings.table and "Difference" in findings.table.rows:
        sentences += findings.table.rows["Difference"].tolist()
    hedges = r"As fitted|large p does not show|tests do not tell|follows curves"
    claims = [sentence for sentence in sentences if not re.search(hedges, sentence)]
    return [claim for claim in claims for wording, true in shown.items() if not true and re.search(wording, claim)]


def _any(p: xr.DataArray | np.ndarray | None) -> bool:
    return p is not None and bool(np.any(np.asarray(p) <= LEVEL))
