"""One drawn study, analysed as a user would, and held against its truth."""

import tempfile
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shapetrend import api
from shapetrend.config import study_settings
from shapetrend.data import store
from shapetrend.errors import InputError
from shapetrend.inference.permutation import generator
from shapetrend.report.findings.box import Findings, findings
from shapetrend.report.report_data import ReportData
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.simulation.designs import DAYS, KENDALL, DrawnStudy, draw_study
from shapetrend.study.combined.summary import summarise, write_summary
from shapetrend.study.mixed.comparisons import Comparisons
from shapetrend.study.mixed.model import Curves
from shapetrend.trials.claims import LEVEL, untested_claims

BAND_DRAWS = 200


def run_trial(number: int, seed: int, permutations: int) -> dict[str, Any]:
    """A row of what the design was and what came of it. A refusal or a crash ends the row early."""
    rng = generator(seed, "design", number)
    study = draw_study(rng)
    row = {"design": number, **asdict(study.family), "groups": len(set(study.group)), "visits": len(study.time)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            data = api.from_arrays(**study.arguments())
            model = api.trajectories(data, study.formula)
            row |= {"converged": bool(model.attrs["converged"]), **_errors(study, model, number)}
            comparisons = Comparisons(Curves(model), TrajectorySettings(permutations=permutations), number)
            if not comparisons.pairs and row["groups"] > 1:
                raise InputError(*comparisons.warnings)
            tests = comparisons.tests()
            row |= _test_results(tests)
            row |= _changes_under_other_names(study, model, tests, number, rng)
            has_finding = row["any_change_p"] <= LEVEL or bool((tests["p_holm"] <= LEVEL).any())
            maps = comparisons.maps() if has_finding else None
            row["untested_claims"] = " ".join(untested_claims(findings_of(data, model, tests, maps), tests, maps))
        except InputError as error:
            row["refusal"] = " ".join(error.problems)
        except Exception as error:  # finding these is the trials' purpose
            row["crash"] = repr(error)
    return row


def findings_of(data: xr.Dataset, model: xr.Dataset, tests: xr.Dataset, maps: xr.Dataset | None) -> Findings:
    """What the report would open on, if the geodesic model were skipped."""
    skipped = xr.Dataset(attrs={"skipped": "This trial is of the trajectories alone."})
    later = {"trajectories": model.drop_vars("points"), "trajectory_tests": tests}
    if maps is not None:
        later["trajectory_maps"] = maps
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        for step, dataset in {"preshapes": data, "mean_trends": skipped, **later}.items():
            store.save(dataset, folder / f"{step}.nc", {}, 0)
        write_summary(summarise(data, skipped, skipped, later, study_settings(), 0), folder / "summary.json")
        return findings(ReportData(folder, {}))


def _errors(study: DrawnStudy, model: xr.Dataset, seed: int) -> dict[str, float]:
    """Of the groups' curves where they have a band: the largest in half-widths, and the share of bands that cover."""
    bands, errors = api.bands(model, seed=seed, draws=BAND_DRAWS, min_group=5), []
    for group in bands["group"].values.tolist():
        band = bands.sel(group=group)
        truth = study.truth.shapes(int(group.removeprefix("g")), band["time"].values / DAYS)
        if np.isfinite(band["half_width"].values).any():
            errors.append(
                np.max(np.abs(KENDALL.log(band["centre"].values, truth)) / (band["half_width"].values + 1e-12))
            )
    return {"error_in_bands": max(errors), "covered": float(np.mean(np.array(errors) <= 1))} if errors else {}


def _test_results(tests: xr.Dataset) -> dict[str, float]:
    found = {name: float(tests.get(name, np.nan)) for name in ("overall_p", "any_change_p", "bend_p")}
    if tests.sizes["pair"]:
        found |= {f"{aspect}_p": p for aspect, p in tests["p"].isel(pair=0).to_series().items()}
        found["effect_size"] = float(tests["effect_size"][0, 0])
    return found | {"term_p": tests["term_p"].to_series().drop("group", errors="ignore").min()}


def _changes_under_other_names(
    study: DrawnStudy, model: xr.Dataset, tests: xr.Dataset, seed: int, rng: np.random.Generator
) -> dict[str, float]:
    """The largest change of a curve, and of a p-value, under other names, codes, units and order."""
    other, names = study.renamed(rng)
    other_model = api.trajectories(api.from_arrays(**other.arguments()), other.formula)
    other_tests = api.compare(other_model, seed, permutations=tests.attrs["permutations"])
    curves = model["curves"].sel(group=list(names)).values, other_model["curves"].sel(group=list(names.values())).values
    p_values = [name for name in map(str, tests.data_vars) if name == "p" or name.endswith("_p")]
    first, second = (
        np.concatenate([np.sort(np.ravel(one[name])) for name in p_values]) for one in (tests, other_tests)
    )
    changes = np.abs(np.nan_to_num(first, nan=2) - np.nan_to_num(second, nan=2)).round(8)  # t and F carry rounding
    return {"curve_change": float(KENDALL.distance(*curves).max()), "p_change": float(changes.max(initial=0))}
