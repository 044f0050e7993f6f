import json

import numpy as np
import pandas as pd
import pytest

from shapetrend.geometry import SPACES


def test_a_long_table_gives_sorted_pre_shapes(study, long, shapes):
    data = study(long.replace({"subject": {"a": "rat10", "b": "rat9"}}))
    order = [3, 4, 5, 0, 1, 2]
    np.testing.assert_allclose(data.points, SPACES["kendall"].project(shapes[order]), atol=1e-15)
    np.testing.assert_allclose(data["size"], np.sqrt(5 * shapes[order].var(axis=1).sum(axis=1)))
    assert data.specimen.values.tolist()[2:4] == ["rat9 at 2", "rat10 at 0"]
    assert data.group.values.tolist() == list("HHHggg")
    assert data.landmark.values.tolist() == list("12345")
    assert (data.space, data.time_kind, data.synthetic, data.source) == ("kendall", "number", 0, "data.csv")


def test_the_order_of_rows_and_columns_does_not_matter(study, long):
    assert study(long.sample(frac=1, random_state=0).iloc[:, ::-1]).identical(study(long))


def test_named_landmarks_keep_the_order_that_the_visits_share(study, long):
    long["landmark"] = ["tip", "base", "left", "right", "notch"] * 6
    assert study(long).landmark.values.tolist() == ["tip", "base", "left", "right", "notch"]
    shuffled = [study(long.sample(frac=1, random_state=seed)) for seed in (0, 1)]
    assert shuffled[0].identical(shuffled[1])
    np.testing.assert_allclose(shuffled[0].points, study(long).points.sortby("landmark"), atol=1e-15)


@pytest.mark.parametrize("style", ["{0}{1}", "{1:02d}{0}", "{0}_{1} (mm)", "LM{1}.{0}", "{0}.point{1}"])
def test_wide_headers_with_all_x_before_all_y(study, long, wide, style):
    names = {f"{axis}{landmark}": style.format(axis, landmark) for axis in "xy" for landmark in range(1, 6)}
    table = wide[["subject", "group", "time", *names]].rename(columns=names).rename(columns=str.upper)
    np.testing.assert_array_equal(study(table).points, study(long).points)


@pytest.mark.parametrize("axes", [2, 3])
def test_numbered_coordinates_show_their_dimension_by_the_poses(study, visits, axes):
    rng = np.random.default_rng(0)
    turns = np.linalg.qr(rng.normal(size=(6, axes, axes)))[0]
    turns[..., 0] *= np.linalg.det(turns)[:, None]
    rows = (rng.normal(size=(18 // axes, axes)) @ turns + rng.normal(0, 5, (6, 1, axes))).reshape(6, 18)
    table = visits.join(pd.DataFrame(rows, columns=[f"RawCoord{n + 1}" for n in range(18)])).assign(Size=1)
    data = study(table)
    assert (data.sizes["axis"], data.covariate.values.tolist()) == (axes, ["Size"])
    assert "data.dimensions" in data.warnings
    assert study(table, dimensions=5 - axes, mirrored="keep").sizes["axis"] == 5 - axes


def test_columns_may_have_other_names(study, problems, long):
    names = {"subject": "Vine", "time": "age", "landmark": "point", "x": "u", "y": "v"}
    table = long.rename(columns=names)
    assert study(table, columns=names | {"subject": "vine"}).equals(study(long))
    assert set(study(long, columns={"group": None}).group.values) == {"all"}
    assert "Did you mean 'Vine'?" in problems(table, columns=names | {"subject": "Wine"})[0]
    assert "no column 'species'" in problems(long, columns={"group": "species"})[0]


def test_other_columns_are_covariates(study, long):
    data = study(long.assign(sex=["f"] * 15 + ["NA"] * 15, line="007", dose="1,5", certainty=range(30)))
    assert data.covariates.values[[0, 5]].tolist() == [["f", "007", "1.5"], ["", "007", "1.5"]]
    assert "'certainty' varies within a visit" in data.warnings


@pytest.mark.parametrize("column", [None, "specimen", "session"])
def test_replicates_are_kept(study, long, shapes, column):
    long["time"] = long["time"].replace(1, 0)
    if column:
        long = long.assign(**{column: np.repeat(list("uvwxyz"), 5)}).sample(frac=1, random_state=0)
    data = study(long)
    assert data.time.values.tolist() == [0, 0, 2] * 2
    assert len(set(data.specimen.values)) == 6
    np.testing.assert_allclose(sorted(data["size"].values), np.sort(np.sqrt(5 * shapes.var(axis=1).sum(axis=1))))


def test_lookalike_names_stay_apart_with_a_warning(study, wide):
    data = study(wide.replace({"subject": {"a": "007", "b": "7"}}))
    assert json.loads(data.warnings)[0].startswith("'007', '7' count as different subjects")


def test_faults_of_a_layout_name_their_place(problems, long, wide):
    cases = {
        "row 32: 'landmark' is '3'. Its visit has this landmark already": pd.concat([long, long.iloc[[2]]]),
        "row 3: 'landmark' is '22'. No other visit": long.assign(landmark=[1, 22, *long["landmark"][2:]]),
        "no column 'landmark'": long.drop(columns="landmark")[::5],
        "no column 'time'": long.drop(columns="time"),
        "more than one column 'time'": long.rename(columns={"group": "time"}),
        "landmark '4' needs one column for each of x, y": wide.drop(columns="y4"),
        "row 2 (and 5 more): 'x2' is '(3)'": wide.assign(x2="(3)"),
        "has no coordinates": wide.iloc[:, :3],
        "no rows below its header": wide.iloc[:0],
    }
    for message, table in cases.items():
        assert message in problems(table)[0]


def test_the_sphere_takes_degrees_or_vectors(study, problems):
    degrees = "subject,time,Latitude,Longitude\na,0,0,0\na,1,0,90\na,2,90,-20\n"
    vectors = "subject,time,x,y,z\na,0,2,0,0\na,1,0,3,0\na,2,0,0,9999\n"
    for text in (degrees, vectors):
        np.testing.assert_allclose(study(text, space="sphere").points, np.eye(3)[:, None], atol=1e-15)
        assert "space: sphere" in problems(text)[0]
    assert "row 4: 'Latitude' is '95'" in problems(degrees.replace("2,90", "2,95"), space="sphere")[0]
    assert "size zero" in problems(vectors.replace("9999", "0"), space="sphere")[0]


def test_a_place_of_collection_is_not_the_shape(study, wide):
    assert study(wide.assign(lat=50, lon=8, file="a.jpg")).covariate.values.tolist() == ["lat", "lon", "file"]
