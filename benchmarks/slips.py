"""How often clean studies raise a warning, and how often planted faults are named or put right.

python benchmarks/slips.py [clean] [slips] [sides] [tracings] [gaps]

The figures are in docs/formats.md and docs/preparation.md. Every draw is seeded, and all data but the rats are
synthetic.
"""

import json
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

import shapetrend as st

Study = dict[str, Any]  # the arguments of `from_arrays`
SCHEDULES = ([0, 1], [0, 1, 2], [1, 2, 3, 4, 5, 6], [1, 10, 100, 1000], [7, 14, 21, 40, 90, 150], [0, 1, 2, 3, 120])


def draw(rng: np.random.Generator, fewest_visits: int = 2, relief: float | None = None) -> Study:
    """One to three groups of 4 to 20 subjects, which differ in size, grow, and have awkward covariates."""
    planned = np.array(SCHEDULES[rng.choice([n for n, ages in enumerate(SCHEDULES) if len(ages) >= fewest_visits])])
    group = np.repeat(range(groups := rng.integers(1, 4)), rng.integers(4, 21, groups))
    count = len(group)
    subject = np.repeat(range(count), len(planned))
    time = np.tile(planned, count) + rng.choice([0, 0.1]) * rng.uniform(0, np.diff(planned).min(), len(subject))
    progress = np.log1p(time - planned[0]) / np.log1p(np.ptp(planned))
    if rng.random() < 0.5:
        progress = (time - planned[0]) / np.ptp(planned)
    base = rng.normal(size=(2 * rng.integers(3, 11), 3 if relief else rng.choice([2, 3])))
    kind = "plain" if relief else rng.choice(["plain", "symmetric", "flat"])
    if kind == "symmetric":
        base[1::2] = base[::2] * [-1, 1, 1][: base.shape[1]]
    points = base + rng.normal(0, 0.04, (count, *base.shape))[subject]
    points += progress[:, None, None] * rng.normal(0, 0.1, base.shape)
    if relief:
        points[..., -1] *= relief
    elif kind == "flat" and base.shape[1] == 3:  # without a relief, or bent either way
        points[..., -1] = rng.choice([0, 0.02]) * rng.normal(size=count)[subject, None] * base[:, 0] ** 2
    points += rng.normal(0, 0.002 if relief else rng.choice([0.002, 0.02]), points.shape)
    growth = rng.choice([0, 0.3, 1.2]) * rng.normal(1, 0.1, count)
    level = rng.normal(0, rng.choice([0.05, 0.12]), count) + rng.uniform(0, 1.1, groups)[group]
    log_size = level[subject] + growth[subject] * progress + rng.normal(0, rng.choice([0.01, 0.03]), len(subject))
    covariates = {
        "dose": rng.choice([0, 1, 10, 100], count)[subject],
        "load": rng.lognormal(0, 1.5, count).round(2)[subject],
        "mass": rng.normal(50, 5, count).round(1)[subject],
        "eggs": rng.negative_binomial(1, 0.2, len(subject)),
        "sex": rng.choice(["f", "m"], count)[subject],
    }
    points = (20 * np.exp(log_size)[:, None, None] * points).round(3)
    return {"points": points, "subject": subject, "time": time, "group": group[subject], "covariates": covariates}


def slips_of(data: xr.Dataset) -> list[str]:
    return [text for text in json.loads(data.attrs["warnings"]) if "for their age and subject, used" not in text]


def clean(draws: int = 600) -> None:
    found = [slips_of(st.from_arrays(**draw(np.random.default_rng(seed)))) for seed in range(draws)]
    print(f"{sum(map(bool, found))} of {draws} clean studies have a warning other than of outliers")
    for seed, texts in enumerate(found):
        for text in texts:
            print(" ", seed, text[:150])


def _resized(which: Callable[[Study, int], Any]) -> Callable[[Study, int], str]:
    def plant(study: Study, row: int) -> str:
        study["points"][which(study, row)] *= 2.54 if row % 2 else 1 / 2.54
        return "than age and subject predict"

    return plant


def _wave(study: Study, row: int) -> np.ndarray:
    visits = np.sum(study["subject"] == 0)
    return np.arange(len(study["time"])) % visits == row % visits


def _copied(study: Study, row: int) -> str:
    study["points"][row] = (1.1 * study["points"][row - 1] + 7.7777).round(3)
    return f"(row {row})"


def _timed(time: float) -> Callable[[Study, int], str]:
    def plant(study: Study, row: int) -> str:
        study["time"][row] = time
        return f"at time {time} (row {row}). If it is a code"

    return plant


def _weighed(mass: float) -> Callable[[Study, int], str]:
    def plant(study: Study, row: int) -> str:
        study["covariates"]["mass"][study["subject"] == study["subject"][row]] = mass
        return "Column 'mass'"

    return plant


def _merged(study: Study, row: int) -> str:
    del study["covariates"]
    study["group"] = None
    study["time"] = study["time"].round()
    study["subject"][study["subject"] == 1] = 0
    return "different individuals"


SLIPS = {
    "size, one visit": _resized(lambda study, row: row),
    "size, one subject": _resized(lambda study, row: study["subject"] == study["subject"][row]),
    "size, one wave": _resized(_wave),
    "copy, shifted and rescaled": _copied,
    "time -999": _timed(-999),
    "time 9999": _timed(9999),
    "time 2023": _timed(2023),
    "mass -999": _weighed(-999),
    "mass 5170": _weighed(5170),
    "two under one name, by shape alone": _merged,
}


def slips(draws: int = 100) -> None:
    for name, plant in SLIPS.items():
        named = 0
        for seed in range(draws):
            study = draw(rng := np.random.default_rng(seed), fewest_visits=4 if plant is _merged else 3)
            text = plant(study, int(rng.integers(1, len(study["time"]))))
            named += any(text in warning for warning in slips_of(st.from_arrays(**study)))
        print(f"{name}: named in {named} of {draws}", flush=True)


def sides(draws: int = 100) -> None:
    for relief in (0.01, 0.02, 0.05):
        outcomes: Counter[str] = Counter()
        for seed in range(draws):
            study = draw(rng := np.random.default_rng(seed), relief=relief)
            left = (rng.random(study["subject"].max() + 1) < rng.uniform(0.1, 0.5))[study["subject"]]
            study["points"][left, :, 0] *= -1
            data = st.from_arrays(**study, mirrored="flip")
            if len(set(data["mirrored"].values == left)) == 1:
                outcomes["right"] += 1
            else:
                outcomes["said" if "reflected nothing" in data.attrs["warnings"] else "wrong"] += 1
        print(f"relief {relief} of the width: {dict(outcomes)}", flush=True)


def outlines(rng: np.random.Generator, starts: np.ndarray, count: int, axes: int, symmetric: bool) -> np.ndarray:
    """Sixteen subjects at three visits, with `count` points from each of the `starts`, in turns."""
    orders = np.arange(2, 6)
    waves = np.array([[0.2, 0.08, 0.04, 0], [0, 0.06, 0.04, 0.03]])
    if symmetric:
        waves = np.array([[0.2, 0, 0.03, 0], [0, 0, 0, 0]])
    waves = waves + rng.normal(0, 0.012, (16, 2, 4)).repeat(3, axis=0) + rng.normal(0, 0.004, (48, 2, 4))
    angles = 2 * np.pi * (starts[:, None] + np.arange(count) / count)
    phases = angles[..., None] * orders
    radii = 1 + np.sum(waves[:, :1] * np.cos(phases) + waves[:, 1:] * np.sin(phases), axis=-1)
    points = np.stack([radii * np.cos(angles), radii * np.sin(angles), 0.15 * np.cos(2 * angles)], axis=-1)
    return points[..., :axes] + rng.normal(0, 0.001, (48, count, axes))


def tracings(draws: int = 60) -> None:
    labels = {"subject": np.repeat(range(16), 3), "time": np.tile(range(3), 16), "group": np.repeat([0, 1], 24)}
    for fault in ("none", "a start a group", "a start a specimen", "one group backwards"):
        for keys in ({}, {"resample": 32}):
            counts = np.zeros(2, int)
            for seed in range(draws):
                rng = np.random.default_rng(seed)
                count = 200 if keys else 32
                starts = {
                    "a start a group": labels["group"] * rng.integers(1, count),
                    "a start a specimen": rng.integers(count, size=48),
                }.get(fault, np.zeros(48))
                points = outlines(
                    np.random.default_rng([seed, 1]), starts / count, count, 2 + seed % 2, symmetric=seed % 4 > 1
                )
                if fault == "one group backwards":
                    points[24:] = points[24:, ::-1]
                data = st.from_arrays(points, **labels, curves="closed", **keys)
                p = st.compare(st.trajectories(data), permutations=99, seed=seed)["p"].values[0, 0]
                counts += [bool(slips_of(data)), p <= 0.05]
            print(f"{fault}, {keys}: warned, and a difference at 5%: {counts} of {draws}", flush=True)


def gaps(draws: int = 100) -> None:
    rats = st.read(source="rats")
    subject = np.repeat(range(18), 8)
    time = rats["time"].values
    for kind in ("always", "in nine of ten visits", "from day 40"):
        counts = np.zeros(2, int)
        for seed in range(draws):
            rng = np.random.default_rng(seed)
            second = (rng.permutation(18) < 9)[subject]
            lost = {"always": True, "in nine of ten visits": rng.random(144) < 0.9, "from day 40": time >= 40}[kind]
            points = rats["points"].values.copy()
            points[np.ix_(second & lost, (seed + np.arange(1 + seed % 3)) % 8)] = np.nan
            data = st.from_arrays(points, subject, time, second, missing="estimate")
            p = st.compare(st.trajectories(data, scale="log"), permutations=99, seed=seed)["p"].values[0, 0]
            counts += ["drop_landmark" in data.attrs["warnings"], p <= 0.05]
        print(f"one group lacks one to three landmarks {kind}: warned, and a difference at 5%: {counts} of {draws}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    parts = {part.__name__: part for part in (clean, slips, sides, tracings, gaps)}
    for name in sys.argv[1:] or parts:
        parts[name]()
