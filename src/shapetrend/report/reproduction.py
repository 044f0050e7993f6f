"""Set what the paper reports beside what the results hold, and judge each row."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from shapetrend.config import read_yaml
from shapetrend.data.safe_output import read_csv
from shapetrend.errors import InputError
from shapetrend.study.combined.summary import open_results, read_summary
from shapetrend.study.geodesic.means import metric_gaps

Claim = dict[str, Any]
_NAMES = {"l2": "L²", "sasaki": "Sasaki", "m2": "M²", "t2": "t²", "low": "95% from", "high": "95% to"}
_MEASURES = {"sasaki_distance": "the Sasaki distance", "maximum": "the maximum over t"}


class Row(NamedTuple):
    claim: str
    paper: str
    ours: float
    agrees: bool | None
    """None where there is no verdict to give."""


def reproduction_table(values: Path, results: Path, studies: Sequence[str], simulated: bool) -> pd.DataFrame:
    """The columns claim, paper, ours and verdict, for the claims in `values` about what was built."""
    rows = []
    for number, claim in enumerate(read_yaml(values).get("claims", []), start=1):
        study = claim.get("study")
        if not (study in studies if study else simulated):
            continue
        folder = results / (study or "simulations")
        synthetic = bool(study) and read_summary(folder)["synthetic"]
        prefix = (study or "sphere").capitalize()
        if synthetic:
            prefix += " (synthetic stand-in)"
        try:
            for row in _QUANTITIES[claim["quantity"]](claim, folder):
                verdict = "needs OAI data" if synthetic else verdict_of(row.agrees, claim.get("inferred", False))
                rows.append((f"{prefix}: {row.claim}", row.paper, f"{row.ours:.4g}", verdict))
        except KeyError as error:
            raise InputError(f"{values}, claim {number}: {error} is unknown or missing. Correct the claim.") from None
    return pd.DataFrame(rows, columns=["claim", "paper", "ours", "verdict"])


def verdict_of(agrees: bool | None, inferred: bool) -> str:
    if agrees is None:
        return ""
    return ("agrees (setting inferred)" if inferred else "agrees") if agrees else "differs"


def within_last_digit(claim: str, paper: str, ours: float) -> Row:
    """A computed number agrees within one unit of the paper's last digit."""
    unit = 10.0 ** int(Decimal(str(paper)).as_tuple().exponent)
    return Row(claim, paper, ours, bool(abs(ours - float(paper)) <= unit * (1 + 1e-9)))


def within_chance(claim: str, paper: str, ours: float, errors: tuple[float, float]) -> Row:
    """A simulated number agrees within three combined standard errors."""
    return Row(claim, paper, ours, bool(abs(ours - float(paper)) <= 3 * math.hypot(*errors)))


def _count(claim: Claim, folder: Path) -> Iterator[Row]:
    ours = read_summary(folder)["counts"][claim["of"]]
    yield Row(claim["claim"], claim["paper"], ours, ours == int(claim["paper"]))


def _pooled_r2(claim: Claim, folder: Path) -> Iterator[Row]:
    yield within_last_digit(claim["claim"], claim["paper"], read_summary(folder)["pooled_r2"])


def _metric_gap(claim: Claim, folder: Path) -> Iterator[Row]:
    if (gaps := metric_gaps(open_results(folder).means)).size:
        yield within_last_digit(claim["claim"], claim["paper"], float(gaps.max()))


def _discretisation(claim: Claim, folder: Path) -> Iterator[Row]:
    if (found := open_results(folder).sensitivity) is not None and "steps" in found.dims:
        *coarser, finest = found["steps"].values.tolist()
        for steps in coarser:
            gap = float(found["distance_to_finest"].sel(steps=steps).max())
            yield Row(f"shift of the L² mean from n = {steps} to {finest}", claim["paper"], gap, gap < claim["below"])


def _r2(claim: Claim, folder: Path) -> Iterator[Row]:
    for group in read_summary(folder)["groups"]:
        for name, paper in claim["paper"].items():
            if group["group"] == claim["group"] and (ours := group[f"r2_{name}"]) is not None:
                yield within_last_digit(f"R² of {claim['group']}, {_NAMES.get(name, name)}", paper, ours)


def _test(claim: Claim, folder: Path) -> Iterator[Row]:
    if not open_results(folder).settings.test:
        return
    for test in read_csv(folder / "tests.csv").to_dict("records"):
        if test["metric"] == "l2" and {test["group_a"], test["group_b"]} == set(claim["groups"]):
            pair, paper = f"{' against '.join(claim['groups'])}, {test['covariance']}", claim["paper"]
            yield within_last_digit(f"t² of {pair}", paper["t2"], test["t2"])
            ours, theirs = (test["p"], test["permutations"]), (float(paper["p"]), claim["permutations"])
            errors = [math.sqrt(p * (1 - p) / count) for p, count in (ours, theirs)]
            yield within_chance(f"p of {pair}", paper["p"], test["p"], (errors[0], errors[1]))


def _errors(claim: Claim, folder: Path) -> Iterator[Row]:
    errors = read_csv(folder / "errors.csv").set_index(["distribution", "metric", "measure"])
    ours, paper = errors.loc[claim["distribution"], claim["metric"], "endpoints"], claim["paper"]
    # The paper's interval gives the standard error of its mean, and its other statistics' scale like ours.
    ratio = (float(paper["high"]) - float(paper["low"])) / (2 * 1.96) / ours["mean_se"]
    case = f"{_NAMES[claim['distribution']]} distribution, {_NAMES[claim['metric']]} mean"
    for name, value in paper.items():
        error = ours.get(f"{name}_se", ours["bound_se"])
        yield within_chance(f"{case}, error, {_NAMES.get(name, name)}", value, ours[name], (error, ratio * error))


def _falling_error(claim: Claim, folder: Path) -> Iterator[Row]:
    table = read_csv(folder / "by_size.csv").query("measure == 'endpoints'")
    if table["geodesics"].nunique() > 1:
        curves = (
            np.log(rows[["geodesics", "mean"]].to_numpy(float)) for _, rows in table.groupby(["distribution", "metric"])
        )
        slope = max(np.polyfit(curve[:, 0], curve[:, 1], 1)[0] for curve in curves)
        yield Row("error against sample size, flattest log-log slope", claim["paper"], slope, slope < 0)


def _other_measures(claim: Claim, folder: Path) -> Iterator[Row]:
    means = read_csv(folder / "errors.csv").pivot(index=["distribution", "metric"], columns="measure", values="mean")
    for measure, name in _MEASURES.items():
        change = float((means[measure] / means["endpoints"] - 1).abs().max())
        yield Row(f"largest relative change of the error under {name}", claim["paper"], change, change < claim["below"])


def _nearer_path(claim: Claim, folder: Path) -> Iterator[Row]:
    gaps = read_csv(folder / "paths.csv").set_index("metric")["distance_to_pointwise"]
    ratio = gaps["l2"] / gaps["sasaki"]
    yield Row("distance to the point-wise path, L² over Sasaki", claim["paper"], ratio, ratio < 1)


def _running_times(claim: Claim, folder: Path) -> Iterator[Row]:
    for metric, seconds in read_csv(folder / "timings.csv")[["metric", "seconds"]].to_numpy():
        yield Row(f"seconds for one {_NAMES.get(metric, metric)} mean", claim["paper"], seconds, None)


_QUANTITIES: dict[str, Callable[[Claim, Path], Iterator[Row]]] = {
    "count": _count,
    "pooled_r2": _pooled_r2,
    "metric_gap": _metric_gap,
    "discretisation": _discretisation,
    "r2": _r2,
    "test": _test,
    "errors": _errors,
    "falling_error": _falling_error,
    "other_measures": _other_measures,
    "nearer_path": _nearer_path,
    "running_times": _running_times,
}
