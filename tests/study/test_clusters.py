"""Litters and pairs, in both models."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shapetrend as st
from shapetrend.simulation.clustered_cohorts import draw_study
from shapetrend.simulation.curved_cohorts import Growth

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NUMBERS = {"permutations": 99}


def drawn(design, shared=0.9, effect=0.0, seed=0, **options):
    rng = np.random.default_rng(seed)
    return draw_study(Growth(6, rng, straight=True), design, shared, effect, rng, **options)


def p_values(given):
    """Of the trajectories, the paper's test and its covariate model."""
    trends = st.fit(data := st.from_arrays(**given))
    return [
        st.compare(st.trajectories(data), **NUMBERS)["p"].values[0, 0],
        st.compare(trends, parts=False, **NUMBERS)["p"].item(),
        st.regress(trends, "group", **NUMBERS)["p"].item(),
    ]


def test_litters_that_differ_are_no_difference_between_groups():
    studies = [drawn("litters", seed=seed) for seed in range(3)]
    assert np.median([p_values(given | {"cluster": None}) for given in studies], axis=0).max() <= 0.03
    assert np.median([p_values(given) for given in studies], axis=0).min() > 0.1


def test_pairs_show_a_difference_that_is_lost_among_independent_subjects():
    given = drawn("pairs", shared=0.98, effect=0.008)
    assert max(p_values(given)) <= 0.02
    assert min(p_values(given | {"cluster": None})) > 0.1


def test_a_cluster_for_each_subject_changes_nothing():
    given = drawn("litters")
    own, none = (st.from_arrays(**given | {"cluster": cluster}) for cluster in (given["subject"], None))
    for fit in st.trajectories, st.fit:
        xr.testing.assert_equal(*(st.compare(fit(data), **NUMBERS) for data in (own, none)))


def test_the_clusters_names_change_nothing():
    given = drawn("mixed")
    renamed = given | {
        "cluster": np.char.add("c", np.random.default_rng(1).permutation(16).astype(str))[given["cluster"]]
    }
    np.testing.assert_allclose(p_values(renamed), p_values(given))


@pytest.mark.parametrize("shared", [0, 0.7])
def test_clusters_get_their_share_of_the_variance(shared):
    shares = sum(st.trajectories(st.from_arrays(**drawn("litters", shared, seed=seed)))["share"] for seed in range(3))
    assert shares.sel(part="clusters") / shares.sel(part=["clusters", "subjects"]).sum() == pytest.approx(
        shared, abs=0.1
    )


def test_bands_widen_and_effect_sizes_shrink_with_litters():
    given = drawn("litters", drop_out=False)
    found = []
    for cluster in given["cluster"], None:
        data = st.from_arrays(**given | {"cluster": cluster})
        model, trends = st.trajectories(data), st.fit(data)
        bands = st.bands(model, draws=50), st.bands(trends, st.mean(trends), draws=50)
        tests = st.compare(model, permutations=1), st.compare(trends, permutations=1)
        found.append([*(one["half_width"].median() for one in bands), *(one["effect_size"].mean() for one in tests)])
    declared, ignored = np.array(found)
    assert (declared[:2] > 1.6 * ignored[:2]).all()
    assert (declared[2:] < 0.8 * ignored[2:]).all()


def test_too_few_clusters_are_said_with_the_number_needed():
    pairs, litters = (st.from_arrays(**drawn(design)) for design in ("pairs", "litters"))
    for fit in st.trajectories, st.fit:
        tests = st.compare(fit(pairs.isel(observation=pairs["cluster"].astype(int) < 5)), **NUMBERS)
        assert "no p can fall below 0.062" in tests.warnings and "needs six clusters that hold both" in tests.warnings
        with pytest.raises(st.InputError, match=r"5 (or more )?clusters"):
            st.compare(fit(litters.isel(observation=litters["cluster"].astype(int) > 3)))


def test_a_column_is_named_if_it_is_nested_and_makes_subjects_alike():
    given = drawn("litters", shared=0.5)
    litter = given.pop("cluster")
    columns = {"litter": litter, "dam_mass": 20 + litter, "cage": given["subject"] % 5 + 5 * (given["group"] == "b")}
    data = st.from_arrays(**given, covariates=columns | {"sex": given["subject"] % 2})
    for fit in st.trajectories, st.fit:
        tests = st.compare(fit(data), permutations=1)
        assert tests.undeclared_clusters == '["litter"]'
        assert "set 'data.columns.cluster: litter'" in tests.warnings


@pytest.mark.parametrize("formula", ["group / tank", "group + C(tank)", "group + (1|tank)"])
def test_a_formula_with_tanks_names_the_key(formula):
    given = drawn("litters")
    data = st.from_arrays(covariates={"tank": np.char.add("t", given.pop("cluster").astype(str))}, **given)
    with pytest.raises(st.InputError, match=r"data\.columns\.cluster"):
        st.trajectories(data, formula)


def test_tanks_numbered_within_groups_name_the_key():
    given = drawn("litters")
    data = st.from_arrays(covariates={"tank": np.char.add("t", (given.pop("cluster") % 8).astype(str))}, **given)
    assert "data.columns.cluster" in st.trajectories(data, "group / tank").warnings


def test_a_file_may_give_each_subjects_cluster_once(long_table, tmp_path):
    given = drawn("pairs")
    persons, _ = given.pop("cluster"), given.pop("synthetic")
    path = long_table(tmp_path / "knees.csv", **given, Person=np.where(given["time"] == 0, persons.astype(str), ""))
    data = st.read(path, columns={"cluster": "person"})
    assert pd.crosstab(data["cluster"].values, data["subject"].values).astype(bool).sum(axis=1).tolist() == [2] * 16
    st.save(st.trajectories(data), tmp_path / "model.nc")
    assert st.load(tmp_path / "model.nc")["cluster"].equals(st.trajectories(data)["cluster"])
    for header, cause in ("persn", "Did you mean 'Person'"), ("group", "which is the group"):
        with pytest.raises(st.InputError, match=cause):
            st.read(path, columns={"cluster": header})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda cells: np.where(np.arange(len(cells)) == 1, "9", cells), "changes within subject '0'"),
        (lambda cells: np.where(cells == "3", "", cells), "is empty for subject '6'"),
        (lambda cells: np.full(len(cells), "one"), "the same for all subjects"),
    ],
)
def test_a_faulty_cluster_column_is_named(change, cause):
    given = drawn("pairs")
    with pytest.raises(st.InputError, match=cause):
        st.from_arrays(**given | {"cluster": change(given["cluster"].astype(str))})


def test_the_papers_test_is_not_misled_by_cells_of_different_sizes():
    cluster = np.append(np.arange(6), np.repeat(np.arange(6, 20), 6)).repeat(2)
    p = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        points = rng.normal(size=(6, 2)) + rng.normal(0, 0.02, (180, 6, 2))
        data = st.from_arrays(points, np.arange(180) // 2, np.arange(180) % 2, cluster < 6, cluster=cluster)
        p.append(st.compare(st.fit(data), parts=False, **NUMBERS)["p"].item())
    assert np.median(p) > 0.25  # it is about 0.1 on the cells' plain means


def test_tanks_numbered_within_groups_are_named_and_a_crossed_effect_is_not():
    given = drawn("litters", shared=0.6)
    site = given["subject"] % 4
    given["points"][site == 0, 0] += 0.03
    data = st.from_arrays(covariates={"tank": given.pop("cluster") % 8, "site": site}, **given)
    assert st.compare(st.trajectories(data), permutations=1).undeclared_clusters == '["tank"]'


def test_a_covariate_model_of_four_clusters_says_what_it_cannot_show():
    given = drawn("litters")
    data = st.from_arrays(**given, covariates={"dose": given["cluster"] ** 2})
    data = data.isel(observation=data["cluster"].astype(int) < 4)
    first = data.isel(observation=data["time"] == 0)
    for tests in st.regress(st.fit(data), "dose", **NUMBERS), st.compare(st.trajectories(first, "dose"), **NUMBERS):
        assert "fall below" in tests.warnings and "needs six" in tests.warnings


def test_a_level_of_two_clusters_says_what_it_cannot_show():
    data = st.from_arrays(**drawn("litters"))
    assert "Too few" not in st.regress(st.fit(data), "group", **NUMBERS).warnings
    data = data.isel(observation=data["cluster"].astype(int) > 5)
    assert "Too few clusters bear on 'group'" in st.regress(st.fit(data), "group", **NUMBERS).warnings


def test_the_papers_band_is_refused_where_one_cluster_holds_most_subjects():
    given = drawn("litters")
    own = np.where(given["subject"] < 8, given["subject"], 99)
    trends = st.fit(st.from_arrays(**given | {"cluster": np.where(given["group"] == "a", own, 100 + given["cluster"])}))
    bands = st.bands(trends, st.mean(trends), draws=20)
    assert bands["group"].values.tolist() == ["b"]
    assert "'a': a few clusters hold most" in bands.warnings


@pytest.mark.parametrize("litter_size", [None, 3])
def test_the_papers_test_is_not_misled_where_the_group_with_fewer_clusters_varies_more(litter_size):
    p = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        cluster = np.repeat(np.arange(20), litter_size or rng.integers(2, 5, 20)).repeat(2)
        visit, wider = np.arange(len(cluster)), cluster < 5
        noise = np.where(wider, 0.04, 0.02)[:, None, None] * rng.normal(size=(len(visit), 6, 2))
        data = st.from_arrays(rng.normal(size=(6, 2)) + noise, visit // 2, visit % 2, wider, cluster=cluster)
        p.append(st.compare(st.fit(data), parts=False, **NUMBERS)["p"].item())
    assert np.median(p) > 0.25  # it is 0.01 with one variance for both


def test_the_papers_band_for_copies_of_subjects_is_about_that_for_the_subjects():
    rng, visit = np.random.default_rng(0), np.arange(120)
    points = rng.normal(size=(6, 2)) + rng.normal(0, 0.02, (120, 6, 2))
    single = st.from_arrays(points, visit // 2, visit % 2)
    copies = np.tile(points, (2, 1, 1)) + rng.normal(0, 1e-4, (240, 6, 2))
    twice = st.from_arrays(copies, np.arange(240) // 2, np.arange(240) % 2, cluster=np.tile(visit // 2, 2))
    widths = [st.bands(trends, st.mean(trends))["half_width"].mean() for trends in map(st.fit, (single, twice))]
    assert widths[1] / widths[0] == pytest.approx(1, abs=0.08)
