"""Labelled arrays on disk: NetCDF stamped with its format, the package version, the settings and the seed."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import xarray as xr

from shapetrend.errors import InputError

FORMAT_VERSION = 2


class _OpenFile(xr.backends.NetCDF4DataStore):
    """Unlike its base, it can be referred to weakly."""


_OPEN: WeakValueDictionary[tuple[int, int, int], _OpenFile] = WeakValueDictionary()


def stamp(settings: Mapping[str, Any], seed: int | None) -> dict[str, Any]:
    """The attributes that every stored dataset carries. Only the workflow's have a seed."""
    attrs = {
        "format_version": FORMAT_VERSION,
        "shapetrend_version": version("shapetrend"),
        "settings": json.dumps(settings, ensure_ascii=False),
    }
    return attrs if seed is None else attrs | {"seed": seed}


def save(dataset: xr.Dataset, path: str | Path, settings: Mapping[str, Any], seed: int | None) -> None:
    """Write a stamped dataset. The file appears whole or not at all."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        dataset.drop_encoding().assign_attrs(stamp(settings, seed)).to_netcdf(partial, engine="netcdf4")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def open_stored(path: str | Path) -> xr.Dataset:
    """Open a stored dataset lazily: arrays are read when, and only as far as, they are indexed."""
    try:
        dataset = xr.open_dataset(_opened(Path(path)), cache=False, decode_times=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}). Name a .nc file of a finished run.") from None
    dataset.set_close(None)  # others may share the file, which closes with the last of them
    dataset.encoding["source"] = str(Path(path).expanduser().absolute())
    found = dataset.attrs.get("format_version")
    if found is None:
        raise InputError(
            f"{path}: not a shapetrend result, as it has no format version. Write results with shapetrend.save(). "
            "A file from to_netcdf() opens with xarray.load_dataset()."
        )
    if found > FORMAT_VERSION:
        raise InputError(f"{path}: format {found} needs a newer shapetrend. Upgrade shapetrend or run the study again.")
    return dataset


def load(path: str | Path) -> xr.Dataset:
    """Read a stored dataset into memory."""
    return open_stored(path).load()


def _opened(path: Path) -> _OpenFile:
    """One handle for each file. With several that close in any order, a later opening can crash in HDF5."""
    status = path.expanduser().stat()
    key = status.st_dev, status.st_ino, status.st_mtime_ns
    if (opened := _OPEN.get(key)) is None:
        opened = _OPEN[key] = _OpenFile.open(str(path.expanduser().absolute()))
    return opened
