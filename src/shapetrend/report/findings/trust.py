"""Which model to trust, and why."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.plots.inference import primary
from shapetrend.report.findings.wording import p_is
from shapetrend.report.report_data import ReportData
from shapetrend.study.clusters import independent_units
from shapetrend.study.pairs import LEVEL

_GEODESIC = "the geodesic model"


def trusted_tests(study: ReportData) -> xr.Dataset | None:
    """The tests that the findings quote, by pair and aspect: the trajectory model's wherever it has any.

    Pairs without a p are left out, and `place` says where the others were.
    """
    for tests in (study.model_tests, study.results.tests):
        if tests is not None and len(places := np.flatnonzero(primary(tests)["p"].isel(aspect=0).notnull())):
            return primary(tests).isel(pair=places).assign_coords(place=("pair", places))
    return None


def is_mixed(tests: xr.Dataset) -> bool:
    return "shared_from" in tests


def both_models(study: ReportData) -> pd.DataFrame:
    """For the pairs that both models test: each one's joint p after Holm's correction, and the follow-up warning."""
    doubts = {frozenset((one["group_a"], one["group_b"])) for one in study.summary.get("follow_up", [])}
    mixed, geodesic = _joint(study.model_tests), _joint(study.results.tests)
    geodesic = {(b, a): p for (a, b), p in geodesic.items()} | geodesic
    rows = [
        (*pair, p, geodesic[pair], frozenset(pair) in doubts)
        for pair, p in mixed.items()
        if pair in geodesic and np.isfinite(p)
    ]
    return pd.DataFrame(rows, columns=["group_a", "group_b", "mixed", "geodesic", "follow_up"]).astype(
        {"follow_up": bool}
    )


def bend_p(study: ReportData) -> float:
    """The p-value of straight against curved change, or NaN if that was not tested."""
    tests = study.model_tests
    return float(tests["bend_p"]) if tests is not None and "bend_p" in tests else np.nan


def could_reject(tests: xr.Dataset | None, name: str) -> bool:
    """Whether a test of the whole study was made, and had the subjects and flips to reach the level."""
    return tests is not None and float(tests.get(f"{name}_least_p", 1)) <= LEVEL


def which_model(study: ReportData) -> Iterator[str]:
    """Sentences that say which model the findings come from, why, and what the other one says."""
    states, tests = study.summary.get("models", {}), trusted_tests(study)
    if study.model is None:
        state = states.get("trajectories", "off")
        yield (
            "Only the geodesic model ran." if state == "off" else f"The trajectory model was skipped: {_reason(state)}"
        )
        yield from _geodesic_alone(study, tests is not None)
        return
    if not study.model.attrs["converged"]:
        yield "The trajectory model did not converge, so take all that it gives as provisional."
    if study.one_time:
        yield f"The p-values are approximate, and assume independent {independent_units(study.data)}."
        return
    if study.trend_scene is None:
        yield f"Only the trajectory model ran, as the geodesic model could not: {_reason(states['geodesic'])}"
    elif tests is not None and not is_mixed(tests):
        yield "The trajectory model compared no groups, so the tests are the geodesic model's."
        yield from _geodesic_alone(study, True)
        return
    else:
        yield from _choice(study, both_models(study))
    if tests is not None:
        units = independent_units(study.data)
        yield f"The quoted p-values are approximate. They assume independent {units}, and no drop-out caused by shape."


def other_model_in_brief(study: ReportData) -> Iterator[str]:
    """Only what a reader of the headline must know."""
    if (tests := trusted_tests(study)) is not None and not is_mixed(tests):
        yield "These tests are the geodesic model's, which assumes straight change."


def _choice(study: ReportData, both: pd.DataFrame) -> Iterator[str]:
    curved, doubted = bend_p(study) <= LEVEL, int(both["follow_up"].sum())
    straight = not curved and could_reject(study.model_tests, "bend")
    if doubted:
        which = "the groups were" if len(both) == 1 else f"{doubted} of the {len(both)} pairs were"
        yield "Trust the trajectory model, quoted here: it follows curves and compares groups at the same times."
        yield f"Here {which} seen over unequal times, which can fake a difference in {_GEODESIC}."
    elif curved:
        yield f"Trust the trajectory model, quoted here: the change is curved, and {_GEODESIC} is straight."
    elif straight:
        yield "The trajectory model is quoted here."
        yield f"No bend in the change was shown, so {_GEODESIC} is a fair check."
    else:
        yield f"The trajectory model is quoted here. These data cannot show whether {_GEODESIC} fits."
    adjusted = study.model_design is not None and bool(study.model_design.adjusting_terms)
    geodesic_test = "The geodesic test, which is not adjusted," if adjusted else "The geodesic test"
    mixed, geodesic = both["mixed"] <= LEVEL, both["geodesic"] <= LEVEL
    if len(both) == 1:
        finds = "finds a difference" if geodesic[0] else "shows no difference"
        verdict = "agrees" if mixed[0] == geodesic[0] else finds
        yield f"{geodesic_test} {verdict} ({p_is(both['geodesic'][0])})."
    elif len(both):
        some = "all" if (mixed == geodesic).all() else f"{(mixed == geodesic).sum()} of"
        yield f"{geodesic_test} gives the same verdict on {some} {len(both)} pairs."
    if (mixed != geodesic).any() and straight and not doubted and not adjusted:
        yield "Both tests are valid here and differ in power, so take what only one finds as tentative."


def _geodesic_alone(study: ReportData, tested: bool) -> Iterator[str]:
    if study.summary.get("follow_up"):
        yield "Do not rely on the geodesic test: groups were seen over unequal times, which can fake a difference."
    elif tested:
        yield (
            "The geodesic model assumes straight change. If growth curves and the groups were seen over different "
            "times, it reports differences that do not exist: see who was seen when, under the checks."
        )
    else:
        yield "The geodesic model assumes change of one direction and speed."


def _joint(tests: xr.Dataset | None) -> dict[tuple[str, str], float]:
    if tests is None:
        return {}
    joint = primary(tests).isel(aspect=0)
    pairs = zip(joint["group_a"].values.tolist(), joint["group_b"].values.tolist(), strict=True)
    return dict(zip(pairs, joint["p_holm"].values.tolist(), strict=True))


def _reason(text: str) -> str:
    return text.rstrip(".") + "."
