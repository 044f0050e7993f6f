"""A study's folder of results, read as far as it is used."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import xarray as xr

from shapetrend.data import store
from shapetrend.errors import NotApplicableError
from shapetrend.settings.study import StudySettings
from shapetrend.study.steps import optional_steps


@dataclass(frozen=True)
class Results:
    """What the settings turn off is None, and so is what was skipped or has no groups."""

    folder: Path
    settings: StudySettings

    @cached_property
    def data(self) -> xr.Dataset:
        return store.open_stored(self.folder / "preshapes.nc")

    @cached_property
    def has_trends(self) -> bool:
        """Whether the geodesic model ran. If not, `trends` and `means` raise the reason."""
        return "skipped" not in store.open_stored(self.folder / "mean_trends.nc").attrs

    @cached_property
    def trends(self) -> xr.Dataset:
        return unless_skipped(store.load(self.folder / "subject_trends.nc"))

    @cached_property
    def means(self) -> xr.Dataset:
        return unless_skipped(store.load(self.folder / "mean_trends.nc"))

    @cached_property
    def bands(self) -> xr.Dataset | None:
        return self._optional("bands")

    @cached_property
    def tests(self) -> xr.Dataset | None:
        return self._optional("tests")

    @cached_property
    def maps(self) -> xr.Dataset | None:
        return self._optional("maps")

    @cached_property
    def covariates(self) -> xr.Dataset | None:
        return self._optional("covariates")

    @cached_property
    def prediction(self) -> xr.Dataset | None:
        return self._optional("prediction")

    @cached_property
    def sensitivity(self) -> xr.Dataset | None:
        return self._optional("sensitivity")

    @cached_property
    def trajectories(self) -> xr.Dataset | None:
        return self._optional("trajectories")

    @cached_property
    def trajectory_tests(self) -> xr.Dataset | None:
        """These hold tests of the whole study too, and so are there without any pair."""
        return self._optional("trajectory_tests", needs=())

    @cached_property
    def trajectory_maps(self) -> xr.Dataset | None:
        return self._optional("trajectory_maps")

    @cached_property
    def change_maps(self) -> xr.Dataset | None:
        """Where each group changes. The same file holds them, but they need no pair."""
        maps = self._optional("trajectory_maps", needs=())
        return maps if maps is not None and "any_change_f" in maps else None

    @cached_property
    def growth(self) -> xr.Dataset | None:
        return self._optional("growth", needs=("row",))

    @cached_property
    def trajectory_rechecks(self) -> xr.Dataset | None:
        return self._optional("trajectory_rechecks", needs=("tried",))

    @cached_property
    def trajectory_bands(self) -> xr.Dataset | None:
        return self._optional("trajectory_bands")

    def _optional(self, name: str, needs: tuple[str, ...] = ("pair", "group")) -> xr.Dataset | None:
        path = self.folder / f"{name}.nc"
        if name not in optional_steps(self.settings) or not path.is_file():  # older releases had fewer steps
            return None
        dataset = store.load(path)
        empty = "skipped" in dataset.attrs or not dataset.data_vars
        return None if empty or not all(dataset.sizes.get(dim, 1) for dim in needs) else dataset


def unless_skipped(dataset: xr.Dataset) -> xr.Dataset:
    """A step that could not use the data stores only why. Those that build on it are skipped for the same reason."""
    if "skipped" in dataset.attrs:
        raise NotApplicableError(dataset.attrs["skipped"])
    return dataset
