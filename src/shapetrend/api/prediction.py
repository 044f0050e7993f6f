"""Prediction, from either model."""

from pathlib import Path
from typing import Any

import xarray as xr

from shapetrend.api.arguments import label, listed, require, require_means_of, warn_of, warn_of_unused
from shapetrend.data.dataset import reprojected
from shapetrend.data.kinds import Kind, kind_of
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.study.attributes import timeline_of
from shapetrend.study.combined.models import predicting_model
from shapetrend.study.combined.summary import open_results
from shapetrend.study.geodesic.prediction import predict_shapes, require_common_clock
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.prediction import predict_curves, visits_of
from shapetrend.study.new_visits import read_new_visits

Geodesics = tuple[xr.Dataset, xr.Dataset, xr.Dataset]


def predict(
    study: str | Path | xr.Dataset | Geodesics,
    visits: str | Path | xr.Dataset | None,
    at: Any,
    group: str | int | None = None,
    metric: str | None = None,
    subjects: str | Path | None = None,
    model: str | None = None,
) -> xr.Dataset:
    """Predict new subjects' shapes from their first visits.

    Parameters
    ----------
    study : str, Path, xarray.Dataset or tuple
        A study's folder of results, the result of `trajectories`, or `(data, trends, means)`.
    visits : str, Path, xarray.Dataset or None
        A file like the study's own, or data from `read` or `from_arrays`, with rows in any order. With None, the
        trajectories predict any new subject of the group, in the model's pose and at size one.
    at : number, date or list
        The times, written like the data's. Those outside the group's visits give a warning.
    group : str or int, optional
        Needed where the study has several groups and the visits name none.
    metric : str, optional
        Whose mean trend the geodesic model uses. The default is the first.
    subjects : str or Path, optional
        The table of subjects and times, if `visits` is a TPS, NTS or Morphologika file.
    model : 'geodesic' or 'trajectories', optional
        Which of a folder's models predicts. The default is the geodesic one, if it ran.

    Returns
    -------
    xarray.Dataset
        `points` (subject, time, landmark, axis) in the pose and place of each subject's last visit, and which times
        lie `outside` the data. The `units` are the visits', or the study's if size has a part in it.
        Trajectories add the `radius` (subject, time) within which a visit falls with 95% probability.

    Examples
    --------
    >>> rats = st.read(source="rats")
    >>> new = rats["subject"] == rats["subject"][0]
    >>> model = st.trajectories(rats.isel(observation=~new), scale="log")
    >>> young = rats.isel(observation=new & (rats["time"] <= 21))
    >>> st.predict(model, young, at=[90, 150])["points"].shape
    (1, 2, 8, 2)
    """
    options = DataSettings()
    if isinstance(study, str | Path):
        study, options = _from_folder(study, model)
    elif isinstance(study, xr.Dataset):
        warn_of_unused("the trajectories", model=model not in (None, "trajectories"))
    else:
        warn_of_unused("geodesic trends", model=model not in (None, "geodesic"))
    if not isinstance(visits, str | Path):
        warn_of_unused("visits that are read already", subjects=subjects is not None)
        if visits is not None:
            require(visits, Kind.DATA)
            visits = reprojected(visits)

    if isinstance(study, xr.Dataset):
        if kind_of(study) is Kind.TRENDS:
            raise InputError("The geodesic model predicts from three results. Pass (data, trends, mean(trends)).")
        require(study, Kind.TRAJECTORIES)
        warn_of_unused("the trajectories", metric=metric is not None)
        curves = Curves(study)
        if isinstance(visits, str | Path):
            visits = read_new_visits(visits, visits_of(curves), options, subjects)
        return warn_of(predict_curves(curves, visits, listed(at), label(group)))

    if not isinstance(study, tuple | list) or len(study) != 3:
        raise InputError("'study' is a folder of results, the result of trajectories(), or (data, trends, means).")
    if visits is None:
        raise InputError("The geodesic model predicts from visits. Give some, or use the model 'trajectories'.")
    data, trends, means = study
    require(data, Kind.DATA)
    require_means_of(trends, means)
    require_common_clock(timeline_of(trends))
    if isinstance(visits, str | Path):
        visits = read_new_visits(visits, data, options, subjects)
    return warn_of(predict_shapes(data, trends, means, visits, listed(at), label(group), metric))


def _from_folder(folder: str | Path, model: str | None) -> tuple[xr.Dataset | Geodesics, DataSettings]:
    """A finished study's model, and how its files are written."""
    results = open_results(folder)
    chosen = predicting_model(model, results.has_trends, results.trajectories is not None)
    if chosen == "trajectories" and results.trajectories is not None:
        return results.trajectories, results.settings.data
    return (results.data, results.trends, results.means), results.settings.data
