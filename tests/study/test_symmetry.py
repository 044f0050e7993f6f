"""Objects with two sides, and left and right objects."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shapetrend as st
from shapetrend.bundle import ROOT
from shapetrend.geometry import Kendall
from shapetrend.plots.observed import ObservedShapes
from shapetrend.plots.specimens import flagged_shapes
from shapetrend.simulation.two_sided import PAIRS, draw_two_sided, mirror_copy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = Kendall()
PARTNERS = ["5", "6", "7", "8", "1", "2", "3", "4", "9", "10"]


def drawn(lopsided=0.0, **options):
    return draw_two_sided(np.random.default_rng(0), lopsided, **options)


@pytest.mark.parametrize("name", ["object", "matching"])
def test_parts_and_sums_of_squares_are_those_of_geomorph(name):
    differences = runpy.run_path(str(ROOT / "benchmarks" / "symmetry.py"))["differences"]
    found = differences(Path(__file__).with_name("geomorph"), name)
    assert found.pop("sums of squares") < 1e-5
    assert len(found) == (2 if name == "object" else 0)
    assert all(distance < 1e-4 for distance in found.values())


@pytest.mark.parametrize("axes", [2, 3])
def test_a_mirror_copy_has_the_same_symmetric_part_and_the_opposite_asymmetry(axes):
    given = drawn(0.1, axes=axes)
    given["points"][1] = mirror_copy(given["points"][0])
    same = st.from_arrays(**given, symmetry={"pairs": PAIRS})["points"].values
    assert SHAPES.distance(same[0], same[1]) < 1e-7
    assert SHAPES.distance(same, mirror_copy(same)).max() < 1e-7
    data = st.from_arrays(**given, symmetry={"pairs": PAIRS, "component": "asymmetric"})
    logs = SHAPES.log(data["symmetry_reference"].values, data["points"].values[:2])
    np.testing.assert_allclose(logs[0], -logs[1], atol=1e-9)


def test_growing_lopsided_shows_in_the_asymmetric_component_alone():
    given = drawn(0.08)
    p = {}
    for component in "symmetric", "asymmetric":
        data = st.from_arrays(**given, symmetry={"pairs": PAIRS, "component": component})
        p[component] = [st.compare(fit(data), permutations=99)["p"].values.flat[0] for fit in (st.trajectories, st.fit)]
    assert min(p["symmetric"]) > 0.05 and max(p["asymmetric"]) == 0.01
    found = st.asymmetry(data)
    assert found["group"].values.tolist() == ["a"] * 4 + ["b"] * 4
    np.testing.assert_allclose(found["directional"], [0, 0, 0, 0, 0, 0.027, 0.053, 0.08], atol=0.015)
    assert (found["p_holm"] <= 0.05).values.tolist()[:5] == [False] * 5 and found["p_holm"][-1] <= 0.05


def test_fluctuating_asymmetry_is_freed_of_digitising_error():
    given, rng = drawn(), np.random.default_rng(1)
    plain = st.asymmetry(st.from_arrays(**given, symmetry={"pairs": PAIRS}))
    twice = {name: np.repeat(given[name], 2, axis=0) for name in ("points", "subject", "time")}
    twice["points"] += rng.normal(0, 0.006, twice["points"].shape)
    found = st.asymmetry(st.from_arrays(**twice, symmetry={"pairs": PAIRS}))
    assert found["overall_error"] > 0.8 * found["overall_fluctuating"]
    assert found["overall_fluctuating"] == pytest.approx(plain["overall_fluctuating"].item(), rel=0.06)


@pytest.mark.parametrize("axes", [2, 3])
def test_pairs_are_found_from_the_mean_shape_and_shown(axes):
    data = st.from_arrays(**drawn(0.02, axes=axes), symmetry={"pairs": "auto"})
    assert data["partner"].values.tolist() == PARTNERS
    assert "4 pairs (1 and 5; 2 and 6; 3 and 7; 4 and 8), with '9', '10' on the midline" in data.warnings


def test_the_vertices_of_a_mesh_are_paired():
    rng, (u, v) = np.random.default_rng(0), np.meshgrid(np.linspace(-1, 1, 21), np.linspace(0, 1, 20))
    surface = np.column_stack([(u * (1 + v)).ravel(), 3 * v.ravel(), (u**2 + v**3).ravel()])
    points = surface + rng.normal(0, 0.005, (6, *surface.shape))
    data = st.from_arrays(points, [0, 0, 1, 1, 2, 2], [0, 1] * 3, symmetry={"pairs": "auto"})
    assert data["partner"].astype(int).values.tolist() == (1 + np.arange(420).reshape(20, 21)[:, ::-1]).ravel().tolist()


@pytest.mark.parametrize("form", ["{side}_p{n}", "p{n} {word}", "{Word}P{n}", "p{n}.{side}"])
def test_pairs_are_found_from_names(form, long_table, tmp_path):
    given = {name: values for name, values in drawn().items() if name != "synthetic"}
    words = {"L": "left", "R": "right"}
    names = [form.format(side=s, word=words[s], Word=words[s].title(), n=n) for s in "RL" for n in range(4)]
    table = pd.read_csv(long_table(tmp_path / "visits.csv", **given))
    table["landmark"] = np.array([*names, "tip", "rear"])[table["landmark"].rank(method="dense").astype(int) - 1]
    table.to_csv(tmp_path / "visits.csv", index=False)
    data = st.read(tmp_path / "visits.csv", symmetry={"pairs": "auto"})
    assert data.pairs_from == "names"
    assert data["partner"].sel(landmark=[*names, "tip"]).values.tolist() == [*names[4:], *names[:4], "tip"]


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ([[1, 6], [2, 5], [3, 7], [4, 8]], "does not fit the mean shape"),
        (PAIRS[:3], "lies opposite"),
        ([[1, 5], [5, 2]], "names '5' twice"),
        ([["1..4", "5..7"]], "ranges of unequal length"),
        ([[1, 12]], "names '12'"),
    ],
)
def test_wrong_pairs_are_named(pairs, cause):
    with pytest.raises(st.InputError, match=cause):
        st.from_arrays(**drawn(), symmetry={"pairs": pairs})


def test_no_pairs_are_guessed_for_a_shape_with_no_mirror_plane_or_several():
    rng, labels = np.random.default_rng(0), {"subject": [0, 0, 1, 1, 2, 2], "time": [0, 1] * 3}
    oblong = [[-2, -1], [2, -1], [2, 1], [-2, 1], [0, 1.5], [0, -1.5]]
    for shape, cause in (rng.normal(size=(12, 3)), "no pairs were found"), (np.array(oblong), "several mirror planes"):
        with pytest.raises(st.InputError, match=cause):
            st.from_arrays(shape + rng.normal(0, 0.01, (6, *shape.shape)), **labels, symmetry={"pairs": "auto"})


def test_new_visits_are_split_like_the_study(tmp_path):
    given = drawn(0.08)
    data = st.from_arrays(**given, symmetry={"pairs": [["1..4", "5..8"]], "component": "asymmetric"})
    st.save(st.trajectories(data), tmp_path / "model.nc")
    new = st.from_arrays(given["points"][-4:-1], ["new"] * 3, given["time"][-4:-1])
    predicted = st.predict(st.load(tmp_path / "model.nc"), new, at=1, group="b")
    assert SHAPES.distance(predicted["visits"].values, data["points"].values[-4:-1]).max() < 1e-7
    again = st.predict(st.load(tmp_path / "model.nc"), data.isel(observation=[-4, -3, -2]), at=1)
    assert SHAPES.distance(again["visits"].values, data["points"].values[-4:-1]).max() < 1e-6


def test_directional_asymmetry_of_one_group_does_not_pass_for_fluctuation():
    even, lopsided = (st.asymmetry(st.from_arrays(**drawn(size), symmetry={"pairs": PAIRS})) for size in (0, 0.15))
    assert lopsided["overall_fluctuating"] == pytest.approx(even["overall_fluctuating"].item(), rel=0.03)


def test_a_selection_of_landmarks_has_no_pairs():
    with pytest.raises(st.InputError, match="select no landmarks"):
        st.asymmetry(st.from_arrays(**drawn(), symmetry={"pairs": PAIRS}).isel(landmark=slice(7)))


def test_exchanged_sides_are_flagged_whatever_the_component():
    given = drawn()
    given["points"][9, [1, 5]] = given["points"][9, [5, 1]]
    data = st.from_arrays(**given, symmetry={"pairs": PAIRS, "component": "asymmetric"})
    assert "landmarks '2' and '6' are probably swapped" in data.warnings.replace("'6' and '2'", "'2' and '6'")


def wings(thickness=1.0):
    """The left and the right wing of eight subjects. The left one's first landmark lies further out."""
    rng = np.random.default_rng(0)
    base, side = rng.normal(size=(8, 3)) * [1, 1, thickness], np.tile(["L", "R"], 8)
    points = base + rng.normal(0, 0.03, (8, 8, 3)).repeat(2, axis=0) + rng.normal(0, 0.01, (16, 8, 3))
    points[side == "L", 0, 1] += 0.1
    points[side == "L", :, 0] *= -1
    return {"points": points, "subject": np.repeat(range(8), 2), "time": np.zeros(16), "side": side}


@pytest.mark.parametrize("thickness", [1, 0.01])
def test_a_column_of_sides_replaces_the_guess(thickness):
    data = st.from_arrays(**wings(thickness))
    assert (data["mirrored"] == (data["side"] == "left")).all()
    found = st.asymmetry(data)
    assert found["overall_p"] < 0.02
    assert np.linalg.norm(found["mean_difference"], axis=1).argmax() == 0
    with pytest.raises(st.InputError, match="three visits"):
        st.replicates(data)


def test_sides_that_the_shapes_contradict_are_named():
    given = wings()
    given["side"][:2] = "R", "L"
    with pytest.raises(st.InputError, match=r"that of the other side in subject '0'"):
        st.from_arrays(**given)
    given = wings()
    given["points"][::2, :, 0] *= -1
    assert "lie on one side already" in st.from_arrays(**given).warnings
    with pytest.raises(st.InputError, match="'side' is 'x'"):
        st.from_arrays(**given | {"side": ["x", *given["side"][1:]]})


def test_two_knees_are_matched_by_their_date_and_littermates_not_at_all():
    rng = np.random.default_rng(0)
    base, growth = rng.normal(size=(2, 8, 3))
    knee, visit = np.divmod(np.arange(48), 3)
    points = base + 0.1 * visit[:, None, None] * growth + rng.normal(0, 0.01, (48, 8, 3))
    points[knee % 2 == 0, :, 0] *= -1
    given = {"points": points, "subject": knee, "side": np.where(knee % 2, "R", "L"), "cluster": knee // 2}
    given["time"] = np.datetime64("2020-01-01") + (100 * visit).astype("timedelta64[D]")
    given = {name: values[(knee % 4 > 0) | (visit > 0)] for name, values in given.items()}
    assert st.asymmetry(st.from_arrays(**given))["overall_fluctuating"] < 0.02
    with pytest.raises(st.InputError, match="do not have two sides"):
        st.asymmetry(st.from_arrays(**given | {"cluster": given["subject"] // 8}))


def test_a_thin_left_object_is_predicted_on_its_own_side():
    given = wings(0.05) | {"subject": np.arange(16), "group": np.repeat(["a", "b"], 8)}
    predicted = st.predict(
        st.trajectories(st.from_arrays(**given)), st.from_arrays(given["points"][:1], [0], [0]), 0, "a"
    )
    volumes = [
        np.linalg.det(points[1:4] - points[0]) for points in (predicted["points"].values[0, 0], *given["points"][:2])
    ]
    assert volumes[0] * volumes[1] > 0 > volumes[0] * volumes[2]


@pytest.mark.parametrize("method", ["bending_energy", "procrustes"])
def test_sliding_takes_uneven_spacing_out_of_the_asymmetry(method):
    rng = np.random.default_rng(0)
    along = np.pi * (np.arange(1, 9) / 9 + rng.normal(0, 0.008, (12, 2, 8)) + [[0.02], [0]])
    x = rng.normal(0.6, 0.05, (12, 1, 1)) * np.sin(along) * (1 + 0.15 * np.cos(along)) * [[-1], [1]]
    sides = np.stack([x, np.cos(along)], axis=-1).reshape(12, 16, 2)
    points = np.concatenate([np.tile([[0, 1], [0, -1], [-0.25, 0.3], [0.25, 0.3]], (12, 1, 1)), sides], axis=1)
    options = {"curves": [[1, "5..12", 2], [1, "13..20", 2]], "symmetry": {"pairs": [[3, 4], ["5..12", "13..20"]]}}
    fixed, slid = (
        st.asymmetry(st.from_arrays(points, np.arange(12), np.zeros(12), slide=slide, **options))["overall_directional"]
        for slide in (False, method)
    )
    assert slid < fixed / 20


def test_a_new_visits_gap_is_estimated_from_the_whole_shapes(long_table, tmp_path):
    given = drawn(0.1)
    del given["synthetic"]
    study, new = ({name: values[rows] for name, values in given.items()} for rows in (slice(-4), slice(-4, None)))
    data = st.from_arrays(**study, missing="estimate", symmetry={"pairs": PAIRS, "component": "asymmetric"})
    st.save(st.trajectories(data), tmp_path / "model.nc")
    model = st.load(tmp_path / "model.nc")
    complete = st.predict(model, st.from_arrays(**new), 1)["visits"].values
    new["points"][3, 1] = np.nan
    estimated = st.predict(model, long_table(tmp_path / "new.csv", **new), 1)["visits"].values
    assert SHAPES.distance(complete, estimated).max() < 0.012


def test_estimated_landmarks_do_not_count_as_asymmetry():
    given = drawn()
    whole = st.asymmetry(st.from_arrays(**given, symmetry={"pairs": PAIRS}))
    given["points"][given["subject"] < 3, 1] = np.nan
    data = st.from_arrays(**given, missing="estimate", symmetry={"pairs": PAIRS})
    found = st.asymmetry(data)
    assert "leaves out 12 observations" in found.warnings
    assert found["individuals"].sum() == whole["individuals"].sum() - 12
    assert "includes 12 observations" in st.asymmetry(data.isel(observation=slice(20))).warnings


def test_too_few_clusters_for_directional_asymmetry_are_said():
    given = drawn(0.1)
    data = st.from_arrays(**given, cluster=given["subject"] // 3, symmetry={"pairs": PAIRS})
    assert "With 4 clusters" in st.asymmetry(data).warnings


@pytest.mark.parametrize("component", ["symmetric", "asymmetric"])
def test_a_flagged_shape_is_drawn_whole_and_in_the_pose_of_the_expected_one(component):
    given = drawn()
    given["points"][10, 0] += 0.2
    plain, split = (st.from_arrays(**given, symmetry=one) for one in (None, {"pairs": PAIRS, "component": component}))
    drawings = [flagged_shapes(ObservedShapes(data).scene({}), data) for data in (plain, split)]
    assert drawings[0][0].tolist() == [10]
    np.testing.assert_allclose(drawings[1][1], drawings[0][1], atol=1e-6)
