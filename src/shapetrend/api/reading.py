"""Data and results, from files or from arrays."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Never

import xarray as xr
from numpy.typing import ArrayLike

from shapetrend.api.arguments import keys_among, warn_of
from shapetrend.api.documentation import documented
from shapetrend.config import study_settings
from shapetrend.data.assembly.in_memory import observations_from_arrays
from shapetrend.data.assembly.semilandmarks import SLIDER_COLUMNS
from shapetrend.data.dataset import study_of
from shapetrend.errors import InputError
from shapetrend.pipeline.reading import read_anywhere
from shapetrend.settings.data import DataSettings
from shapetrend.settings.study import StudySettings
from shapetrend.settings.top_level import Config


@documented(DataSettings, StudySettings, Config)
def read(
    path: str | Path | None = None,
    space: str = StudySettings.space,
    seed: int = Config.seed,
    *,
    url: str | None = None,
    sha256: str | None = None,
    source: str | None = None,
    oai: Mapping[str, Any] | None = None,
    stand_in: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | None] | None = None,
    subjects: str | Path | None = None,
    names: str | None = None,
    exclude: Mapping[str, Any] | None = None,
    mirrored: str = DataSettings.mirrored,
    missing: str = DataSettings.missing,
    missing_codes: Sequence[float] | None = None,
    synthetic: bool = DataSettings.synthetic,
    outline: bool | Sequence[Any] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    sheet: str | int | None = None,
    curves: bool | str | Sequence[Sequence[str | int]] = DataSettings.curves,
    dimensions: int | None = None,
    coordinate_order: str | None = None,
    min_likelihood: float | None = None,
    max_missing: float = DataSettings.max_missing,
    units: str | None = None,
    time_unit: str | None = None,
    stages: Sequence[str] | None = None,
    groups: Sequence[str | int] | None = None,
    landmarks: Sequence[str | int] | None = None,
    sliders: str | Path | ArrayLike | None = None,
    surfaces: bool | Sequence[str | int] = DataSettings.surfaces,
    resample: int | Sequence[int] | None = None,
    retrace: bool | str = DataSettings.retrace,
    slide: bool | str = DataSettings.slide,
    symmetry: Mapping[str, Any] | None = None,
    size_as: str | None = None,
    register: bool | Mapping[str, Any] | None = None,
    **unknown: Never,
) -> xr.Dataset:
    """Read, check and prepare a study's landmarks, meshes or raw scans.

    The keywords are the config's `data` keys.

    Parameters
    ----------
    {keys}

    Returns
    -------
    xarray.Dataset
        `points` (observation, landmark, axis), centred and of size one unless they are forms, with each one's
        `subject`, `time`, `group`, `size`, `centroid` and `covariates`. Bad input raises `InputError`.

    Examples
    --------
    The examples of this package run after `import shapetrend as st` and `shapetrend init leaves`, which writes a
    small synthetic study.

    >>> data = st.read("leaves/visits.csv")
    >>> len(set(data["subject"].values))
    20
    """
    if not isinstance(path, str | os.PathLike | None):
        raise InputError("read() takes the path of a file. For data in memory, use from_arrays().")
    sliders = _slider_rows(sliders)
    return warn_of(read_anywhere(study_settings(space=space, data=keys_among(locals(), DataSettings)), seed))


@documented(DataSettings, StudySettings)
def from_arrays(
    points: ArrayLike,
    subject: ArrayLike,
    time: ArrayLike | None = None,
    group: ArrayLike | None = None,
    covariates: Any = None,
    space: str = StudySettings.space,
    *,
    cluster: ArrayLike | None = None,
    side: ArrayLike | None = None,
    exclude: Mapping[str, Any] | None = None,
    mirrored: str = DataSettings.mirrored,
    missing: str = DataSettings.missing,
    synthetic: bool = DataSettings.synthetic,
    outline: bool | Sequence[Any] | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    curves: bool | str | Sequence[Sequence[str | int]] = DataSettings.curves,
    max_missing: float = DataSettings.max_missing,
    units: str | None = None,
    time_unit: str | None = None,
    stages: Sequence[str] | None = None,
    groups: Sequence[str | int] | None = None,
    landmarks: Sequence[str | int] | None = None,
    sliders: str | Path | ArrayLike | None = None,
    surfaces: bool | Sequence[str | int] = DataSettings.surfaces,
    resample: int | Sequence[int] | None = None,
    retrace: bool | str = DataSettings.retrace,
    slide: bool | str = DataSettings.slide,
    symmetry: Mapping[str, Any] | None = None,
    size_as: str | None = None,
    **unknown: Any,
) -> xr.Dataset:
    """Check and prepare a study whose points are in memory.

    The keywords are the config's `data` keys. Those that concern only files are accepted too.

    Parameters
    ----------
    points : array (observation, landmark, axis)
        Or (observation, 3) on the sphere. NaN is a missing point.
    subject : array (observation,)
        Whose visit each observation is.
    time : array (observation,)
        Numbers or dates. It may be left out under `size_as="time"`.
    group : array (observation,), optional
        The same for all of a subject's visits.
    cluster : array (observation,), optional
        The litter, tank or person that a subject shares with others. It becomes the covariate `cluster`.
    side : array (observation,), optional
        Left or right, for objects that come in mirrored pairs. It becomes the covariate `side`.
    covariates : dict or DataFrame, optional
        For each name, a value for each observation.
    {keys}

    Returns
    -------
    xarray.Dataset
        `points` (observation, landmark, axis), centred and of size one unless they are forms, with each one's
        `subject`, `time`, `group`, `size`, `centroid` and `covariates`. Bad input raises `InputError`.

    Examples
    --------
    >>> import numpy as np
    >>> square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    >>> points = square + np.random.default_rng(0).normal(0, 0.01, (12, 4, 2))
    >>> st.from_arrays(points, subject=np.repeat([1, 2, 3, 4], 3), time=[0, 5, 10] * 4)["points"].shape
    (12, 4, 2)
    """
    sliders = _slider_rows(sliders)
    settings = DataSettings.of(keys_among(locals(), DataSettings))
    for role, values in {"cluster": cluster, "side": side}.items():
        if values is not None:
            covariates = dict(({} if covariates is None else covariates).items()) | {role: values}
            settings = replace(settings, columns=replace(settings.columns, **{role: role}))
    observations = observations_from_arrays(
        points, {"subject": subject, "time": time, "group": group}, covariates, settings
    )
    return warn_of(study_of(observations, settings, space))


def _slider_rows(sliders: Any) -> Any:
    """geomorph's table, if it comes as a DataFrame."""
    if not hasattr(sliders, "columns"):
        return sliders
    named = set(SLIDER_COLUMNS) <= set(sliders.columns)
    return (sliders[list(SLIDER_COLUMNS)] if named else sliders).to_numpy()
