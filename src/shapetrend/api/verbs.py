"""The verbs that take either model: the subjects' geodesics from `fit`, or the result of `trajectories`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Never

import xarray as xr

from shapetrend.api.arguments import Names, keys_among, require, require_means_of, warn_of
from shapetrend.api.mixed import listed
from shapetrend.config import study_settings
from shapetrend.errors import InputError
from shapetrend.settings.base import enabled
from shapetrend.settings.data import DataSettings
from shapetrend.settings.inference import BandSettings, ComparisonSettings
from shapetrend.settings.study import StudySettings
from shapetrend.settings.top_level import Config
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.attributes import made_with, timeline_of
from shapetrend.study.combined.models import predicting_model
from shapetrend.study.combined.summary import open_results
from shapetrend.study.geodesic import comparisons
from shapetrend.study.geodesic.bands import confidence_bands
from shapetrend.study.geodesic.maps import difference_maps
from shapetrend.study.geodesic.prediction import predict_shapes, require_common_clock
from shapetrend.study.groups import group_sizes
from shapetrend.study.mixed.bands import curve_bands
from shapetrend.study.mixed.comparisons import Comparisons
from shapetrend.study.mixed.model import Curves, is_model
from shapetrend.study.mixed.prediction import predict_curves, visits_of
from shapetrend.study.new_visits import read_new_visits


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
    """Test each pair of groups: `t2`, `p`, `p_holm`, `distance` and `effect_size`, by metric, pair and aspect.

    The aspects are the joint test, the baseline and the change. The keywords are the config's `test` keys.

    For trajectories there is no metric, and only `permutations` and `min_group` apply. The result then also holds the
    time that each pair shares, when it differs (`when_p_fwe`), `overall_p`, each `term_p`, `bend_p`, and the tests
    of any change against none: `any_change_p`, and `any_change_group_p` for each group.
    """
    if is_model(trends):
        return warn_of(_comparisons(trends, keys_among(locals(), ComparisonSettings), seed).tests())
    from tqdm.auto import tqdm

    settings = _test_settings(trends, keys_among(locals(), ComparisonSettings), l2)
    linear = comparisons.linearise(trends, settings)
    with tqdm(total=comparisons.shuffles(linear, settings), desc="Permutations", delay=2, leave=False) as bar:
        permuted = comparisons.permute(linear, settings, seed, advance=bar.update)
    return warn_of(comparisons.gather_tests(linear, settings, [permuted]).drop_vars("null"))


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
    """Where each pair of groups differs: `distance`, `f` and `p_fwe`, by metric, pair, aspect and landmark.

    Trajectories add where each group changes, and so have a map for one group too: `any_change_distance`,
    `any_change_f` and `any_change_p_fwe` (group, landmark).
    """
    test = keys_among(locals(), ComparisonSettings)
    if isinstance(trends, xr.Dataset) and trends.sizes.get("landmark") == 1:
        raise InputError("A map needs several landmarks, and these data have one. Use compare().")
    if not is_model(trends):
        return warn_of(difference_maps(trends, _test_settings(trends, test, l2), seed))
    return warn_of(_comparisons(trends, test, seed).maps())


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
    """Simultaneous confidence bands: `centre` ± `half_width` (metric, group, unit_time, landmark, axis).

    Trajectories need no `means`. Their bands are (group, time, landmark, axis), and infinitely wide where a group has
    too few visits.
    """
    if is_model(trends):
        return warn_of(curve_bands(Curves(trends), BandSettings.of(keys_among(locals(), BandSettings)), seed))
    if means is None:
        raise InputError("The bands of geodesic trends need their means. Pass the result of mean(trends) too.")
    require_means_of(trends, means)
    settings = study_settings(bands=keys_among(locals(), BandSettings), l2=made_with(means).l2)
    return warn_of(confidence_bands(trends, means, settings, seed))


def predict(
    study: str | Path | xr.Dataset | tuple[xr.Dataset, xr.Dataset, xr.Dataset],
    visits: str | Path | xr.Dataset | None,
    at: Any,
    group: str | None = None,
    metric: str | None = None,
    subjects: str | Path | None = None,
    model: str | None = None,
) -> xr.Dataset:
    """New subjects' shapes at the times `at`: `points` (subject, time, landmark, axis), in their own units and pose.

    `study` is a study's results folder, its (data, trends, means), or its trajectories.
    `visits` is a file like the study's own, or
    data from `read` or `from_arrays`. `group` is needed where the study has several and the visits name none.
    `subjects` is the table of subjects for a TPS, NTS or Morphologika file. For a folder, `model` is `geodesic` or
    `trajectories`. The second adds the `radius` (subject, time) within which a visit falls with 95% probability, and
    also predicts from no visits, `None`.
    """
    options = DataSettings()
    if isinstance(study, str | Path):
        results = open_results(study)
        chosen = predicting_model(model, results.has_trends, (curved := results.trajectories) is not None)
        options = results.settings.data
        study = curved if curved and chosen == "trajectories" else (results.data, results.trends, results.means)
    if isinstance(study, xr.Dataset):
        require(study, "nodes", "trajectories")
        curves = Curves(study)
        if isinstance(visits, str | Path):
            visits = read_new_visits(visits, visits_of(curves), options, subjects)
        return warn_of(predict_curves(curves, visits, listed(at), group))
    if visits is None:
        raise InputError("The geodesic model predicts from visits. Give some, or use the model 'trajectories'.")
    data, trends, means = study
    require_means_of(trends, means)
    require_common_clock(timeline_of(trends))
    if not isinstance(visits, xr.Dataset):
        visits = read_new_visits(visits, data, options, subjects)
    return predict_shapes(data, trends, means, visits, listed(at), group, metric)


def _test_settings(trends: xr.Dataset, test: dict[str, Any], l2: Mapping[str, int] | None) -> StudySettings:
    require(trends, "r2", "fit")
    settings = study_settings(test=test, l2=l2 or {})
    sizes, options = group_sizes(trends), enabled(settings.test)
    if not comparisons.plan(sizes, options)[0]:
        fewest = options.min_group
        raise InputError(f"A test needs two groups of {fewest} or more subjects ('min_group'). The sizes are {sizes}.")
    return settings


def _comparisons(model: xr.Dataset, test: dict[str, Any], seed: int) -> Comparisons:
    given = ComparisonSettings.of(test)
    if foreign := [
        key for key in ("metrics", "covariance", "method") if getattr(given, key) != getattr(ComparisonSettings, key)
    ]:
        raise InputError(f"'{foreign[0]}' is a setting of the geodesic model's test. Leave it out for trajectories.")
    options = TrajectorySettings.of({"permutations": given.permutations, "min_group": given.min_group})
    tests = Comparisons(Curves(model), options, seed)
    if not tests.pairs and model.sizes["group"] > 1:
        raise InputError(*tests.warnings)
    return tests
