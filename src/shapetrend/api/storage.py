"""Results to and from NetCDF files."""

import json
from pathlib import Path

import xarray as xr

from shapetrend.data import store
from shapetrend.data.kinds import Kind, kind_of, marked
from shapetrend.errors import InputError
from shapetrend.study.mixed.model import Curves


def save(result: xr.Dataset, path: str | Path) -> None:
    """Write data or a result to one NetCDF file, which `load` reads back whole.

    Parameters
    ----------
    result : xarray.Dataset
        What any function of shapetrend returned. Trajectories from a run's folder take their visits along.
    path : str or Path
        The file, usually ending in `.nc`. Its folder is made, and a file of that name is replaced.

    Returns
    -------
    None

    Examples
    --------
    >>> st.save(st.read(source="rats"), "rats.nc")
    >>> st.load("rats.nc").sizes["observation"]
    144
    """
    if (kind := kind_of(result)) is None:
        raise InputError("save() takes a dataset that shapetrend returned, and then the path: save(result, path).")
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name the file, as in {Path(path, kind.value + '.nc')}.")
    if kind is Kind.TRAJECTORIES and "points" not in result:
        result = result.assign(points=Curves(result).points)
    settings = json.loads(result.attrs.get("settings", "{}"))
    try:
        store.save(marked(result, kind).compute(), path, settings, result.attrs.get("seed"))
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from None


def load(path: str | Path) -> xr.Dataset:
    """Read a NetCDF file that `save` or a run wrote, with this release or an earlier one.

    Parameters
    ----------
    path : str or Path
        The file. A run's `trajectories.nc` finds its visits in the `preshapes.nc` beside it.

    Returns
    -------
    xarray.Dataset
        In memory, to pass to any function that takes such a result.

    Examples
    --------
    >>> st.save(st.fit(st.read(source="rats")), "trends.nc")
    >>> st.load("trends.nc").attrs["result"]
    'trends'
    """
    return store.load(path)
