"""A user's program, which passes by name every argument that this release added. It runs among inputs and `results`."""

import io
import runpy
from pathlib import Path

import numpy as np
import pandas as pd

import shapetrend as st

command = runpy.run_path(str(Path(__file__).parents[1] / "v0_1" / "program.py"))["command"]
COLUMNS = {"group": "light"}
COVARIATES = {
    "whole": [{"site": "Aston"}, {"site": "Zennor", "mass": 35, "water": 2.5}],
    "plain": [],
    "no_group": [{"tray": 1}, {"tray": 3, "mass": 45, "water": 1.5, "log_size": 2.7}],
    "prepared": [],
}


def stored_model(study):
    return st.load(path=f"results/{study}/trajectories.nc")


def printed_table(words):
    return pd.read_csv(io.StringIO(command(*words.split())))


def fixed_calls():
    """The results whose numbers must stay: each one's name, the result, and what the program reads from it."""
    for study, profiles in COVARIATES.items():
        model = stored_model(study)
        at = [1.2, 3, 5.5, 8, 11]
        for group in [None, *model["group"].values]:
            for values in [{}, *profiles]:
                shapes = st.shape_at(model=model, at=at, group=group, **values)
                yield f"{study}: shape_at {group} {values}", shapes, "points outside"
        for subject in ("p1", "p6"):
            yield f"{study}: shape_at {subject}", st.shape_at(model, at=at, subject=subject), "points outside"
        if study == "prepared":  # new visits are estimated and slid like the model's own
            predicted = st.predict(study=model, visits="new_gaps.csv", at=[6, 11], group="sun")
        else:
            predicted = st.predict(study=model, visits=st.read("new.csv", columns=COLUMNS), at=[6, 11])
        yield f"{study}: predict", predicted, "points radius outside"
        yield f"{study}: predict anyone", st.predict(model, visits=None, at=[2, 6], group="sun"), "points radius"

    yield "predict folder", st.predict("results/whole", "new.csv", at=[7], model="trajectories"), "points radius"
    yield "predict geodesic", st.predict("results/whole", "new.csv", at=[7], model="geodesic"), "points"
    printed = printed_table("predict results/whole new.csv --at 7 --model trajectories")
    yield "predict command", printed, "subject group time landmark x y radius outside"
    pd.read_csv("new.csv").drop(columns=["site", "water"]).to_csv("fewer_columns.csv", index=False)
    yield "predict at the average", st.predict("results/whole", "fewer_columns.csv", 7, model="trajectories"), "points"

    chosen = {"groups": ["shade", "sun"], "landmarks": ["base", "right", "tip", "left"], "units": "mm"}
    forms = st.read("visits.csv", space="form", columns=COLUMNS, **chosen)
    yield "fit forms", st.fit(forms), "endpoints r2"
    by_size = st.fit(st.read("visits.csv", columns=COLUMNS, size_as="covariate"))
    yield "regress on size", st.regress(by_size, "group + log_size", permutations=9), "f p"

    np.savetxt("rows.csv", np.arange(12.0).reshape(2, 6) ** 2, delimiter=",", header="x1,y1,x2,y2,x3,y3", comments="")
    yield "convert rows", printed_table("convert rows.csv --coordinate-order by_axis --dimensions 2"), "x y"
    Path("arc.tps").write_text("LM=0\nCURVES=1\nPOINTS=4\n0 0\n1 2\n3 3\n6 3\nID=arc\n")
    yield "convert curve", printed_table("convert arc.tps --resample 5 --units mm --min-likelihood 0.5"), "x y"


def free_calls():
    """The results whose numbers may be corrected, and which must keep their variables."""
    for study in COVARIATES:
        model = stored_model(study)
        yield f"{study}: compare", st.compare(trends=model, seed=1, permutations=9, min_group=4)
        yield f"{study}: locate", st.locate(trends=model, seed=1, permutations=9, min_group=4)
        yield f"{study}: bands", st.bands(trends=model, seed=1, level=0.9, draws=20, min_group=5)

    data = st.read("visits.csv", columns=COLUMNS, coordinate_order="by_landmark", min_likelihood=0.5)
    model = st.trajectories(data=data, formula="group + site", scale="log", origin="as_given", knots=3)
    yield "trajectories", model[["curves", "size_curves", "share", "residual", "between", "noise"]]
    assert {"singular", "converged"} <= set(model.attrs)
    yield "new shape_at", st.shape_at(model, [2, 4], "sun", None, site="York")
    yield "new predict", st.predict(model, st.read("new.csv", columns=COLUMNS), [6])
    yield "trajectories in order", st.trajectories(data, None, "linear", "first_visit", [2, 5])[["curves"]]

    prepared = ["points", "size", "estimated", "semilandmark", "expected"]
    gaps = st.read("gaps.csv", missing="estimate", max_missing=0.4, sliders=[[2, 3, 4]], slide="procrustes")
    yield "read gaps", gaps[prepared]
    table = pd.read_csv("gaps.csv")
    points = table[["x", "y"]].to_numpy().reshape(-1, 5, 2)
    given = st.from_arrays(
        points, subject=table["subject"][::5], time=None, group=table["light"][::5], size_as="time", units="mm",
        missing="estimate", max_missing=0.4, groups=["sun"], landmarks=[1, 2, 3, 4, 5], curves=[["2..4"]], slide=True,
        sliders=None, surfaces=False, resample=None,
    )  # fmt: skip
    yield "from_arrays", given[prepared]
    yield "read outlines", st.read("visits.csv", curves="open", resample=6, surfaces=False)[["points"]]


def numbers():
    """Every array whose numbers must stay."""
    found = {}
    for call, result, names in fixed_calls():
        for name in names.split():
            values = np.asarray(result[name])
            found[f"{call}: {name}"] = values.astype(str) if values.dtype.kind in "OT" else values
    return found


def layouts():
    """The dimensions of each variable of the other results."""
    return {
        call: {name: " ".join(variable.dims) for name, variable in result.variables.items()}
        for call, result in free_calls()
    }
