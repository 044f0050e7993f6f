"""Calibrate the tests, the bands and the hint on studies with clusters, analysed as a user would."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend import api
from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.clustered_cohorts import DESIGNS, TIMES, draw_study
from shapetrend.simulation.curved_cohorts import KENDALL, Growth

LANDMARKS = 8
BAND_DRAWS = 400
Outcomes = Iterator[dict[str, Any]]


def cluster_level(settings: CalibrationSettings, seed: int) -> Outcomes:
    """Without a difference. Growth is straight, so that drop-out leaves the paper's model valid too."""
    for design in DESIGNS:
        for cohort in range(settings.curves.cohorts):
            rng = generator(seed, "cluster level", design, cohort)
            growth = Growth(LANDMARKS, rng, straight=True)
            data = api.from_arrays(**draw_study(growth, design, 0.6, 0, rng))
            options: dict[str, Any] = {"seed": cohort, "permutations": settings.permutations}
            model, trends = api.trajectories(data), api.fit(data)
            tests = api.compare(model, **options)
            p = {
                **{("trajectories", aspect): one for aspect, one in tests["p"][0].to_series().items()},
                ("trajectories", "when"): tests["when_p_fwe"].min(),
                ("trajectories", "map"): api.locate(model, **options)["p_fwe"][0, 0].min(),
                ("geodesic", "joint"): api.compare(trends, method="tangent", parts=False, **options)["p"].item(),
                ("geodesic", "map"): api.locate(trends, parts=False, **options)["p_fwe"].min(),
                ("geodesic", "term"): api.regress(trends, "group", **options)["p"].item(),
            }
            for (name, test), one in p.items():
                yield {"design": design, "model": name, "test": test, "hit": bool(one <= settings.alpha)}
            bands = {
                "trajectories": api.bands(model, seed=cohort, draws=BAND_DRAWS),
                "geodesic": api.bands(trends, api.mean(trends), cohort, draws=BAND_DRAWS).isel(metric=0),
            }
            for name, band in bands.items():
                for group in band["group"].values:
                    covers = _covers(band.sel(group=group), growth)
                    yield {"design": design, "model": name, "test": f"band of {group} covers", "hit": covers}


def _covers(band: xr.Dataset, growth: Growth) -> bool:
    truth = KENDALL.project(growth.expected(band["unit_time"].values))
    return bool(np.all(np.abs(KENDALL.log(band["centre"].values, truth)) <= band["half_width"].values + 1e-12))


def cluster_power(settings: CalibrationSettings, seed: int) -> Outcomes:
    """In pairs that share nine tenths of their own variation, beside a test of the pairs' differences."""
    for effect in 0.004, 0.006:
        for cohort in range(settings.curves.power_cohorts):
            rng = generator(seed, "cluster power", effect, cohort)
            given = draw_study(Growth(LANDMARKS, rng, straight=True), "pairs", 0.9, effect, rng, drop_out=False)
            options: dict[str, Any] = {"seed": cohort, "permutations": settings.permutations}
            p = {("pairs' differences", "taken out"): _p_of_differences(given["points"], settings.permutations, rng)}
            for pairs, cluster in ("declared", given.pop("cluster")), ("ignored", None):
                data = api.from_arrays(**given, cluster=cluster)
                p["trajectories", pairs] = api.compare(api.trajectories(data), **options)["p"].values[0, 0]
                p["geodesic", pairs] = api.compare(api.fit(data), method="tangent", parts=False, **options)["p"].item()
            for (name, pairs), one in p.items():
                yield {"effect": effect, "model": name, "pairs": pairs, "hit": bool(one <= settings.alpha)}


def _p_of_differences(points: np.ndarray, flips: int, rng: np.random.Generator) -> float:
    """Hotelling's one-sample test with a ridge, by flips, on the level and slope of each pair's difference."""
    aligned = KENDALL.align(KENDALL.rough_mean(points), points).reshape(-1, 2, len(TIMES), points[0].size)
    line = np.linalg.qr(np.vander(TIMES, 2, increasing=True))[0]
    rows = (line.T @ (aligned[:, 1] - aligned[:, 0])).reshape(len(aligned), -1)
    products = rows @ rows.T
    form = products @ np.linalg.inv(products + np.trace(products) / (len(rows) - 1) * np.eye(len(rows)))
    signs = np.vstack([np.ones(len(rows)), rng.choice([-1, 1], (flips, len(rows)))])
    statistics = np.vecdot(signs @ form, signs)
    return float(np.mean(statistics >= statistics[0] * (1 - 1e-9)))


def cluster_hint(settings: CalibrationSettings, seed: int) -> Outcomes:
    """Litters that are only a column of the data, and that column shuffled within the groups."""
    for shared in 0.2, 0.5:
        for cohort in range(settings.curves.power_cohorts):
            rng = generator(seed, "cluster hint", shared, cohort)
            given = draw_study(Growth(LANDMARKS, rng, straight=True), "litters", shared, 0, rng)
            litters = given.pop("cluster")
            by_subject = pd.DataFrame({"litter": litters, "group": given["group"]}).groupby(given["subject"]).first()
            shuffled = by_subject.groupby("group")["litter"].transform(rng.permutation).to_numpy()[given["subject"]]
            columns = {"litter": litters, "shuffled": shuffled}
            data = api.from_arrays(**given, covariates=columns)
            # Numbered from 1 in each group, the same litters look like a column that is crossed with the groups.
            renumbered = api.from_arrays(**given, covariates={name: own % 8 for name, own in columns.items()})
            results = {
                "trajectories": api.compare(api.trajectories(data), permutations=1),
                "trajectories, renumbered": api.compare(api.trajectories(renumbered), permutations=1),
                "geodesic": api.compare(api.fit(data), method="tangent", parts=False, permutations=1),
            }
            for name, tests in results.items():
                for column in "litter", "shuffled":
                    yield {"shared": shared, "model": name, "column": column, "hit": f"'{column}'" in tests.warnings}
