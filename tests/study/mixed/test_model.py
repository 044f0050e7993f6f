import numpy as np
import pytest
from scipy.stats import special_ortho_group

import shapetrend as st
from shapetrend.data import store
from shapetrend.geometry import Kendall
from shapetrend.settings.inference import BandSettings
from shapetrend.study.mixed.bands import curve_bands
from shapetrend.study.mixed.model import Curves

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = Kendall()


def irregular(group, rng):
    return np.sort(rng.random(rng.integers(1, 7)))


def test_the_rats_curve_lies_within_sampling_error_of_their_mean_at_each_age(rats):
    model = st.trajectories(rats, scale="log")
    by_age = rats["points"].values.reshape(18, 8, 8, 2).swapaxes(0, 1)
    means = SHAPES.mean(by_age)
    errors = np.sqrt(np.square(SHAPES.distance(means[:, None], by_age)).mean(axis=1) / 17)
    gaps = SHAPES.distance(st.shape_at(model, np.unique(rats["time"]))["points"].values, means)
    assert np.sum(gaps**2) < np.sum(errors**2)
    assert model["share"].sel(part=["straight", "bend"]).sum() == pytest.approx(0.872, abs=0.01)
    assert st.compare(model, permutations=199)["bend_p"] == 1 / 200


def test_two_knots_give_a_geodesic(rats):
    points = st.shape_at(st.trajectories(rats, scale="log", knots=2), [7, 7**0.5 * 150**0.5, 150])["points"].values
    assert SHAPES.distance(SHAPES.geodesic(points[0], points[2], 0.5), points[1]) < 1e-5


@pytest.mark.parametrize("axes", [2, 3])
def test_nothing_depends_on_pose_size_row_order_or_the_unit_of_time(growth, axes):
    given, rng = growth(times=irregular, difference=lambda time: 0.03 * time, axes=axes), np.random.default_rng(1)
    order, count = rng.permutation(len(given["time"])), len(given["time"])
    turned = given["points"] @ special_ortho_group.rvs(axes, count, random_state=1) * rng.lognormal(size=(count, 1, 1))
    other = {
        key: value[order] for key, value in (given | {"points": turned + 5, "time": given["time"] * 365.25}).items()
    }
    data = st.from_arrays(**given), st.from_arrays(**other).isel(observation=order)
    models = [st.trajectories(one) for one in data]
    assert SHAPES.distance(*(model["curves"].values for model in models)).max() < 1e-8
    tests, maps = ([verb(model, permutations=99) for model in models] for verb in (st.compare, st.locate))
    new = [one.isel(observation=one["subject"].values == "s1") for one in data]
    ahead = [st.predict(model, own, 25 * unit) for model, own, unit in zip(models, new, (1, 365.25), strict=True)]
    checks = [(models, "residual share noise between"), (maps, "f p_fwe"), (ahead, "radius")]
    for pair, names in [*checks, (tests, "p distance effect_size when_p_fwe bend_p term_partial_r2")]:
        for name in names.split():
            np.testing.assert_allclose(pair[0][name], pair[1][name], rtol=0, atol=1e-8, err_msg=name)


def test_one_visit_each_is_a_study(growth):
    given = growth((40, 40), lambda group, rng: rng.random(1), lambda time: 0.3 * time)
    with pytest.warns(UserWarning, match="Too few subjects were seen twice"):
        model = st.trajectories(st.from_arrays(**given))
    assert st.compare(model, permutations=199)["p"].sel(aspect="change") <= 0.01
    assert np.isfinite(st.predict(model, None, [15, 25], group="a")["radius"]).all()


def test_a_covariate_that_changes_between_visits_is_found_and_adjusted_for(growth):
    given = growth((20, 20))
    weight = np.random.default_rng(0).normal(2 * (given["group"] == "b"), 1)
    without = st.trajectories(st.from_arrays(**given, covariates={"weight": weight}), "group + weight")
    given["points"][:, 4, 1] += 0.05 * weight * (0.5 + given["time"] / 20)
    data = st.from_arrays(**given, covariates={"weight": weight})
    assert st.compare(st.trajectories(data), permutations=199)["overall_p"] <= 0.01
    model = st.trajectories(data, "group + weight")
    tests = st.compare(model, permutations=199)
    assert tests["term_p"].sel(term="weight") <= 0.01
    np.testing.assert_allclose(tests["distance"], st.compare(without, permutations=99)["distance"], rtol=0.02)
    light, heavy = (st.shape_at(model, 20, weight=value)["points"].values[0] for value in (0, 2))
    assert np.linalg.norm(SHAPES.log(light, heavy), axis=1).argmax() == 4


def test_a_subjects_curve_leaves_its_residuals(growth):
    data = st.from_arrays(**growth(times=irregular))
    model, own = st.trajectories(data), data["subject"].values == "s12"
    fitted = st.shape_at(model, data["time"].values[own], subject="s12")["points"].values
    np.testing.assert_allclose(SHAPES.distance(fitted, data["points"].values[own]), model["residual"][own], atol=1e-9)


def test_times_outside_a_groups_visits_are_flagged(growth):
    model = st.trajectories(
        st.from_arrays(**growth(times=lambda group, _: np.linspace(0, 1, 6)[: 6 - 2 * (group == "b")]))
    )
    with pytest.warns(UserWarning, match="'26', '35' lie outside"):
        assert st.shape_at(model, [12, 26, 35], group="b")["outside"].values.tolist() == [False, True, True]
    assert st.shape_at(model, [12, 26, 35], group="a")["outside"].values.tolist() == [False, False, True]
    widths = st.bands(model, draws=50)["half_width"].max(["landmark", "axis"])
    assert np.isfinite(widths).values.sum(axis=1).tolist() == [11, 7]


def test_a_prediction_is_in_the_subjects_own_pose_and_narrows_with_its_visits(growth):
    given, new = growth((15, 15)), growth((0, 1), seed=5)
    new["points"] = new["points"] @ [[0, 1], [-1, 0]]
    model, visits = st.trajectories(st.from_arrays(**given)), st.from_arrays(**new)
    found = [st.predict(model, own, 26, "b") for own in (None, *(visits.isel(observation=slice(n)) for n in (1, 4)))]
    assert found[0]["radius"].item() > found[1]["radius"].item() > found[2]["radius"].item()
    truth, last_place = new["points"][4] - new["points"][4].mean(axis=0), new["points"][3].mean(axis=0)
    np.testing.assert_allclose(found[2]["points"][0, 0], last_place + truth * 1.6 / 1.8, atol=0.15)


def test_dates_count_from_each_first_visit(growth):
    given = growth()
    days = (given["time"] + 100 * np.repeat(np.arange(20), 6)).round().astype("timedelta64[D]")
    model = st.trajectories(data := st.from_arrays(**given | {"time": np.datetime64("2020-01-01") + days}))
    plain = st.trajectories(st.from_arrays(**given))
    assert SHAPES.distance(*(st.shape_at(*one)["points"].values for one in ((model, 8), (plain, 18)))) < 1e-9
    assert st.predict(model, data.isel(observation=[0, 1]), "2020-01-31")["outside"].item() is False


def test_a_stored_model_finds_its_visits_beside_it(growth, tmp_path):
    model = st.trajectories(data := st.from_arrays(**growth(times=irregular)))
    store.save(model.drop_vars("points"), tmp_path / "trajectories.nc", {}, 0)
    with pytest.raises(st.InputError, match="beside its preshapes"):
        st.compare(st.load(tmp_path / "trajectories.nc"))
    store.save(data, tmp_path / "preshapes.nc", {}, 0)
    assert st.compare(st.load(tmp_path / "trajectories.nc"), permutations=99).equals(st.compare(model, permutations=99))
    st.save(st.load(tmp_path / "trajectories.nc"), alone := tmp_path / "elsewhere" / "model.nc")
    assert st.load(alone)["points"].equals(model["points"])


def test_bands_at_further_times_leave_those_on_the_grid_as_they_are(growth):
    curves, options = Curves(st.trajectories(st.from_arrays(**growth()))), BandSettings(draws=50)
    plain, further = curve_bands(curves, options, 0), curve_bands(curves, options, 0, [16.6])
    assert np.setdiff1d(further["time"], plain["time"]) == pytest.approx([16.6])
    np.testing.assert_allclose(further["half_width"].sel(time=plain["time"]), plain["half_width"], rtol=1e-6)


@pytest.mark.parametrize("space", ["kendall", "form"])
def test_shapes_that_never_differ_give_no_difference_and_no_nan(growth, space):
    model = st.trajectories(data := st.from_arrays(**growth(noise=0), space=space))
    assert (st.compare(model, permutations=99)["p"] == 1).all()
    assert (st.locate(model, permutations=99)["p_fwe"] == 1).all()
    assert st.bands(model, draws=50)["half_width"][:, ::2].max(skipna=False) < 1e-6  # at the visits
    assert st.predict(model, data.isel(observation=[0]), 20)["radius"].item() < 1e-6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: st.trajectories(data, "grop"), "'trajectories.formula' names 'grop'.*Did you mean 'group'"),
        (lambda data: st.trajectories(data, "log_size"), "size_as"),
        (lambda data: st.trajectories(data, knots=1), "two or more"),
        (lambda data: st.trajectories(data, knots=[11, 12, 12.5, 13, 13.5]), "none near them"),
        (lambda data: st.trajectories(data.isel(observation=slice(12))), "needs three subjects"),
        (lambda data: st.trajectories(data.isel(observation=slice(None, 60, 6))), "at one time"),
        (lambda data: st.shape_at(st.trajectories(data), 20, group="c"), "no group 'c'"),
        (lambda data: st.shape_at(st.trajectories(data), 20, age=3), "no variable 'age'"),
        (lambda data: st.shape_at(st.trajectories(data), 2000), "too far to follow the mean"),
        (lambda data: st.shape_at(st.fit(data), 20), r"not the result of shapetrend.trajectories\(\)"),
    ],
)
def test_a_mistake_is_named(growth, call, message):
    with pytest.raises(st.InputError, match=message):
        call(st.from_arrays(**growth()))
