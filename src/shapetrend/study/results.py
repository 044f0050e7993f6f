"""A study's folder of results, read as far as it is used."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import xarray as xr

from shapetrend.data import store
from shapetrend.schema import Settings


@dataclass(frozen=True)
class Results:
    """What the settings turn off is None, even if an earlier run left its file behind."""

    folder: Path
    settings: Settings

    @cached_property
    def data(self) -> xr.Dataset:
        return store.open_stored(self.folder / "preshapes.nc")

    @cached_property
    def trends(self) -> xr.Dataset:
        return store.load(self.folder / "subject_trends.nc")

    @cached_property
    def means(self) -> xr.Dataset:
        return store.load(self.folder / "mean_trends.nc")

    @cached_property
    def bands(self) -> xr.Dataset | None:
        return self._if(self.settings["bands"], "bands.nc", "group")

    @cached_property
    def tests(self) -> xr.Dataset | None:
        return self._if(self.settings["test"], "tests.nc", "pair")

    @cached_property
    def covariates(self) -> xr.Dataset | None:
        return self._if(self.settings.get("covariates"), "covariates.nc", "term")

    @cached_property
    def predictions(self) -> xr.Dataset | None:
        return self._if(self.settings.get("prediction"), "prediction.nc", "subject")

    @cached_property
    def sensitivity(self) -> xr.Dataset | None:
        return store.load(self.folder / "sensitivity.nc") if any(self.settings["sensitivity"].values()) else None

    def _if(self, wanted: object, name: str, dim: str) -> xr.Dataset | None:
        """The dataset, if it is wanted and has any entries along `dim`."""
        dataset = store.load(self.folder / name) if wanted else xr.Dataset()
        return dataset if dataset.sizes.get(dim) else None
