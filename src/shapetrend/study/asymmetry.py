"""How the two sides differ: alike in all subjects (directional), and from one to the next (fluctuating).

An *individual* is one subject at one time. Its sides are a shape and its mirror copy, or its left and right objects.
"""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, flatten
from shapetrend.data.kinds import Kind
from shapetrend.data.preparation.learnt import Learnt
from shapetrend.inference.mean_test import p_of_zero_sum
from shapetrend.inference.mixed.flips import Flips
from shapetrend.settings.time import TimeSettings
from shapetrend.study.clusters import floor_warnings, independent_units
from shapetrend.study.datasets import POINT, labelled, string_array
from shapetrend.study.flat_shapes import observation_labels, procrustes_rows, squares
from shapetrend.study.groups import means_by
from shapetrend.study.pairs import corrected
from shapetrend.study.tables import frame_of
from shapetrend.words import counted, natural_key

SOURCES = ("individual", "side", "individual × side", "replicates")
FEWEST_INDIVIDUALS = 3
PERMUTATIONS = 1000
_BY_PERIOD = ["group", "time_from", "time_to", "individuals", "directional", "fluctuating", "error", "p", "p_holm"]


def asymmetry(data: xr.Dataset, time: TimeSettings, seed: int, permutations: int = PERMUTATIONS) -> xr.Dataset | None:
    """Procrustes ANOVA, and both kinds of asymmetry by group and period. None if too few have two sides."""
    data, warnings = _measured(data)
    if (sides := _sides(data, time)) is None:
        return None
    labels, rows = sides
    individual, is_left = labels["individual"].to_numpy(), labels["is_left"].to_numpy()
    left, right = (pd.DataFrame(rows[side]).groupby(individual[side]).mean().to_numpy() for side in (is_left, ~is_left))
    differences, flips = left - right, Flips(permutations, seed, "asymmetry")
    individuals = labels.groupby("individual").agg(
        cluster=("cluster", "first"),
        group=("group", lambda groups: " and ".join(sorted(set(groups), key=natural_key))),
        time=("time", "first"),
        period=("period", "first"),
    )
    individuals["error"] = _error_variances(rows, individual, is_left, of_copies="whole" in data)
    cells = sorted(
        individuals.groupby(["group", "period"]).indices.items(), key=lambda cell: (natural_key(cell[0][0]), cell[0][1])
    )
    table = pd.DataFrame(
        [
            _summary(individuals.iloc[own], differences[own], flips)
            for _, own in cells
            if len(own) >= FEWEST_INDIVIDUALS
        ],
        columns=_BY_PERIOD,
    ).astype(dict.fromkeys(_BY_PERIOD[1:], float) | {"individuals": int})
    table["p_holm"] = corrected(table["p"].to_numpy())
    if counts := [individuals["cluster"].iloc[own].nunique() for _, own in cells if len(own) >= FEWEST_INDIVIDUALS]:
        warnings += floor_warnings(min(counts), independent_units(data), "a group's directional asymmetry")
    whole = _summary(individuals, differences, flips)
    # About one mean, what grows or differs between groups would pass for fluctuation.
    cell = individuals.groupby(["group", "period"]).ngroup().to_numpy()
    if spare := len(cell) - len(cells):
        variance = squares(differences - means_by(differences, cell)) / spare
        whole["fluctuating"] = np.sqrt(max(variance - np.nan_to_num(individuals["error"].mean()), 0))
    sums, freedom = _anova(rows, individual, is_left)
    variables = {
        **{name: ("period", table[name].to_numpy()) for name in _BY_PERIOD[1:]},
        **{f"overall_{name}": whole[name] for name in ("directional", "fluctuating", "error", "p")},
        "mean_difference": (POINT, differences.mean(axis=0).reshape(data["points"].shape[1:])),
        "sum_of_squares": ("source", sums),
        "df": ("source", freedom),
    }
    coords = {"group": ("period", string_array(table["group"])), "source": string_array(SOURCES)}
    return labelled(data, Kind.ASYMMETRY, variables, coords, permutations=permutations, warnings=json.dumps(warnings))


def asymmetry_table(found: xr.Dataset) -> pd.DataFrame:
    return frame_of(found, _BY_PERIOD)


def anova_table(found: xr.Dataset) -> pd.DataFrame:
    table = frame_of(found, ["source", "df", "sum_of_squares"]).query("df > 0")
    sums = table["sum_of_squares"]
    return table.assign(mean_square=sums / table["df"], share=sums / sums.sum())


def _measured(data: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """The observations without estimated landmarks, whose error would pass for asymmetry, if those are the most."""
    if "estimated" not in data or not (gaps := data["estimated"].values.any(axis=1)).any():
        return data, []
    which = f"{counted(int(gaps.sum()), 'observation')} with estimated landmarks"
    if gaps.mean() > 0.5:
        return data, [f"The asymmetry includes {which}, whose error passes for fluctuating asymmetry."]
    return data.isel(observation=~gaps), [f"The asymmetry leaves out {which}."]


def _sides(data: xr.Dataset, time: TimeSettings) -> tuple[pd.DataFrame, Array] | None:
    """A row for each observed side of the individuals that have both."""
    if "whole" not in data and "side" not in data.coords:
        return None
    labels = observation_labels(data, time)
    if "whole" in data and (symmetry := Learnt.of(data).symmetry):
        rows = procrustes_rows(data["whole"].values, symmetry.reference)
        rows = np.concatenate([rows, flatten(symmetry.mirror_copy(rows.reshape(data["whole"].shape)), 2)])
        labels["individual"] = labels.groupby(
            ["subject", "time", *([data["side"].values] if "side" in data else [])]
        ).ngroup()
        labels = pd.concat([labels.assign(is_left=True), labels.assign(is_left=False)], ignore_index=True)
    else:
        rows, labels["is_left"] = procrustes_rows(data["points"].values), data["side"].values == "left"
        # Two knees may be one subject, or two subjects of one cluster.
        owner = "subject" if labels.groupby("subject")["is_left"].nunique().max() == 2 else "cluster"
        labels["individual"] = labels.groupby([owner, data["time"].values]).ngroup()
        one_each = labels.groupby(["individual", "is_left"])["subject"].transform("nunique").to_numpy() == 1
        labels, rows = labels[one_each], rows[one_each]  # littermates are not each other's sides
    both = labels.groupby("individual")["is_left"].transform("nunique").to_numpy() == 2
    return (labels[both], rows[both]) if labels["individual"][both].nunique() >= FEWEST_INDIVIDUALS else None


def _anova(rows: Array, individual: np.ndarray, is_left: np.ndarray) -> tuple[list[float], list[int]]:
    """The sums of squares of `SOURCES`, each after those before it, and their degrees of freedom."""
    of_individuals, of_sides = means_by(rows, individual), means_by(rows, 2 * individual + is_left)
    side = is_left - means_by(is_left[:, None].astype(float), individual)[:, 0]
    directional, count = squares(side @ rows) / squares(side), len(np.unique(individual))
    sums = [squares(of_individuals - rows.mean(axis=0)), directional]
    sums += [squares(of_sides - of_individuals) - directional, squares(rows - of_sides)]
    return sums, [count - 1, 1, count - 1, len(rows) - 2 * count]


def _error_variances(rows: Array, individual: np.ndarray, is_left: np.ndarray, of_copies: bool) -> Array:
    """What digitising error adds to each individual's squared difference between its sides. NaN without replicates."""
    errors = rows - means_by(rows, 2 * individual + is_left)
    left, right = (np.unique(individual[side], return_counts=True)[1] for side in (is_left, ~is_left))
    if not (spare := len(rows) - 2 * len(left)):
        return np.full(len(left), np.nan)
    if of_copies:  # a mirror copy has its original's error, of which only the asymmetric part counts
        return squares(errors[is_left] - errors[~is_left]) / (spare / 2) / left
    return squares(errors) / spare * (1 / left + 1 / right)


def _summary(individuals: pd.DataFrame, differences: Array, flips: Flips) -> dict[str, object]:
    """Lengths are shape distances between the two sides, less what sampling and known error alone would give."""
    mean, error = differences.mean(axis=0), individuals["error"].mean()
    clusters = individuals["cluster"].to_numpy()
    totals = pd.DataFrame(differences - mean).groupby(clusters).sum().to_numpy()
    by_chance = squares(totals) / len(differences) ** 2 * len(totals) / max(len(totals) - 1, 1)
    variance = squares(differences - mean) / (len(differences) - 1)
    return {
        "group": individuals["group"].iloc[0],
        "time_from": individuals["time"].min(),
        "time_to": individuals["time"].max(),
        "individuals": len(individuals),
        "directional": np.sqrt(max(squares(mean) - by_chance, 0)),
        "fluctuating": np.sqrt(max(variance - np.nan_to_num(error), 0)),
        "error": np.sqrt(error),
        "p": p_of_zero_sum(differences, clusters, flips),
    }
