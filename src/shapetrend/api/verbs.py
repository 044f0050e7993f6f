"""Tests, maps and bands, of either model."""

from collections.abc import Mapping
from typing import Any, Never

import xarray as xr

from shapetrend.api.arguments import Names, keys_among, require, require_means_of, warn_of, warn_of_unused
from shapetrend.api.documentation import documented
from shapetrend.config import study_settings
from shapetrend.data.kinds import Kind
from shapetrend.errors import InputError
from shapetrend.settings.base import enabled
from shapetrend.settings.inference import BandSettings, ComparisonSettings
from shapetrend.settings.study import StudySettings
from shapetrend.settings.top_level import Config
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.attributes import made_with
from shapetrend.study.clusters import cluster_counts, cluster_labels, independent_units
from shapetrend.study.geodesic import comparisons
from shapetrend.study.geodesic.bands import confidence_bands
from shapetrend.study.geodesic.maps import difference_maps
from shapetrend.study.mixed.bands import curve_bands
from shapetrend.study.mixed.comparisons import Comparisons
from shapetrend.study.mixed.model import Curves

_MODELS = Kind.TRENDS, Kind.TRAJECTORIES


@documented(ComparisonSettings, StudySettings, Config)
def compare(
    trends: xr.Dataset,
    seed: int = Config.seed,
    l2: Mapping[str, int] | None = None,
    *,
    permutations: int = ComparisonSettings.permutations,
    metrics: Names = ComparisonSettings.metrics,
    covariance: Names = ComparisonSettings.covariance,
    method: str = ComparisonSettings.method,
    min_group: int = ComparisonSettings.min_group,
    parts: bool = ComparisonSettings.parts,
    map: bool = ComparisonSettings.map,
    **unknown: Never,
) -> xr.Dataset:
    """Test each pair of groups, and with trajectories each term and whether shape changes at all.

    The keywords are the config's `test` keys. Of those, only `permutations` and `min_group` apply to trajectories.

    Parameters
    ----------
    trends : xarray.Dataset
        From `trajectories` or from `fit`.
    {keys}
    map : bool
        Accepted, so that a config's `test` block can be passed whole. `locate` gives the maps.

    Returns
    -------
    xarray.Dataset
        `p`, `p_holm`, `distance` and `effect_size` by pair and aspect: `joint`, `baseline` and `change`.
        Geodesic trends add `t2`, and the dimensions metric and covariance. Trajectories add when a pair differs
        (`when_p_fwe`), `overall_p`, `term_p`, `bend_p`, `any_change_p`, `any_change_group_p` and `size_p`. They also
        add 95% intervals, such as `effect_size_low` and `effect_size_high`, and compare a pair's paths: `length_a`,
        `length_b`, `length_difference` and `amount_p`; `angle`, in degrees, and `direction_p`.

    Examples
    --------
    >>> tests = st.compare(st.trajectories(st.read("leaves/visits.csv")))
    >>> tests["p_holm"].sel(aspect="change").item() < 0.05
    True
    """
    test = keys_among(locals(), ComparisonSettings)
    if require(trends, *_MODELS) is Kind.TRAJECTORIES:
        warn_of_unused("the trajectories", **_geodesic_options(test, l2))
        return warn_of(_comparisons(trends, test, seed).tests())
    from tqdm.auto import tqdm

    settings = _test_settings(trends, test, l2)
    linear = comparisons.linearise(trends, settings)
    with tqdm(total=comparisons.shuffles(linear, settings), desc="Permutations", delay=2, leave=False) as bar:
        permuted = comparisons.permute(linear, settings, seed, advance=bar.update)
    return warn_of(comparisons.gather_tests(linear, settings, [permuted]).drop_vars("null"))


@documented(ComparisonSettings, StudySettings, Config)
def locate(
    trends: xr.Dataset,
    seed: int = Config.seed,
    l2: Mapping[str, int] | None = None,
    *,
    permutations: int = ComparisonSettings.permutations,
    metrics: Names = ComparisonSettings.metrics,
    covariance: Names = ComparisonSettings.covariance,
    method: str = ComparisonSettings.method,
    min_group: int = ComparisonSettings.min_group,
    parts: bool = ComparisonSettings.parts,
    map: bool = ComparisonSettings.map,
    **unknown: Never,
) -> xr.Dataset:
    """Test at each landmark whether groups differ, with the family-wise error held.

    The keywords are those of `compare`.

    Parameters
    ----------
    trends : xarray.Dataset
        From `trajectories` or from `fit`.
    {keys}
    map : bool
        Accepted, so that a config's `test` block can be passed whole.

    Returns
    -------
    xarray.Dataset
        `distance`, in the data's units, `f` and `p_fwe` (pair, aspect, landmark), for geodesic trends by metric too.
        Trajectories add where each group changes, and so have a map for one group: `any_change_distance`,
        `any_change_f` and `any_change_p_fwe` (group, landmark). `shift` and `any_change_shift` say which way each
        landmark lies or moves.

    Examples
    --------
    >>> maps = st.locate(st.trajectories(st.read(source="rats"), scale="log"))
    >>> maps["any_change_p_fwe"].dims
    ('group', 'landmark')
    """
    test = keys_among(locals(), ComparisonSettings)
    kind = require(trends, *_MODELS)
    if trends.sizes["landmark"] == 1:
        raise InputError("A map needs several landmarks, and these data have one. Use compare().")
    if kind is Kind.TRENDS:
        changed = _geodesic_options(test, l2)
        warn_of_unused("a map", covariance=changed["covariance"], method=changed["method"])
        return warn_of(difference_maps(trends, _test_settings(trends, test, l2), seed))
    warn_of_unused("the trajectories", **_geodesic_options(test, l2))
    return warn_of(_comparisons(trends, test, seed).maps())


@documented(BandSettings, Config)
def bands(
    trends: xr.Dataset,
    means: xr.Dataset | None = None,
    seed: int = Config.seed,
    *,
    level: float = BandSettings.level,
    draws: int = BandSettings.draws,
    min_group: int = BandSettings.min_group,
    **unknown: Never,
) -> xr.Dataset:
    """Give each group's mean a confidence band that holds for all coordinates and times at once.

    Parameters
    ----------
    trends : xarray.Dataset
        From `trajectories` or from `fit`.
    means : xarray.Dataset, optional
        From `mean`. Geodesic trends need it.
    {keys}

    Returns
    -------
    xarray.Dataset
        `centre` and `half_width` (group, time, landmark, axis), which is infinite where a group has too few visits.
        For geodesic trends they are (metric, group, unit_time, landmark, axis).

    Examples
    --------
    >>> band = st.bands(st.trajectories(st.read(source="rats"), scale="log"), level=0.9)
    >>> band["half_width"].shape
    (1, 11, 8, 2)
    """
    if require(trends, *_MODELS) is Kind.TRAJECTORIES:
        warn_of_unused("the trajectories", means=means is not None)
        return warn_of(curve_bands(Curves(trends), BandSettings.of(keys_among(locals(), BandSettings)), seed))
    if means is None:
        raise InputError("The bands of geodesic trends need their means. Pass the result of mean(trends) too.")
    require_means_of(trends, means)
    settings = study_settings(bands=keys_among(locals(), BandSettings), l2=made_with(means).l2)
    return warn_of(confidence_bands(trends, means, settings, seed))


def _test_settings(trends: xr.Dataset, test: dict[str, Any], l2: Mapping[str, int] | None) -> StudySettings:
    settings = study_settings(test=test, l2=l2 or {})
    options = enabled(settings.test)
    if not comparisons.plan_pairs(trends, options)[0]:
        fewest = f"{options.min_group} or more {independent_units(trends)}"
        sizes = cluster_counts(trends["group"].values, cluster_labels(trends))
        raise InputError(f"A test needs two groups of {fewest} ('min_group'). The sizes are {sizes}.")
    return settings


def _geodesic_options(test: dict[str, Any], l2: Mapping[str, int] | None) -> dict[str, bool]:
    """Which of the options that only the geodesic model's tests have were changed."""
    given = ComparisonSettings.of(test)
    keys = ("metrics", "covariance", "method", "parts")
    return {key: getattr(given, key) != getattr(ComparisonSettings, key) for key in keys} | {"l2": bool(l2)}


def _comparisons(model: xr.Dataset, test: dict[str, Any], seed: int) -> Comparisons:
    given = ComparisonSettings.of(test)
    options = TrajectorySettings.of({"permutations": given.permutations, "min_group": given.min_group})
    tests = Comparisons(Curves(model), options, seed)
    if not tests.pairs and model.sizes["group"] > 1:
        raise InputError(*tests.warnings)
    return tests
