import json

import pytest
import xarray as xr

from shapetrend.data import store
from shapetrend.errors import InputError


def test_a_stored_dataset_comes_back_with_its_stamp(tmp_path):
    dataset = xr.Dataset({"r2": ("subject", [0.5, 1.0])}, {"subject": ["007", "Größe 1"]})
    store.save(dataset, tmp_path / "a.nc", {"solver": "batched"}, seed=3)
    loaded = store.load(tmp_path / "a.nc")
    assert loaded.equals(dataset)
    assert (loaded.attrs["format_version"], loaded.attrs["seed"]) == (2, 3)
    assert json.loads(loaded.attrs["settings"]) == {"solver": "batched"}


@pytest.mark.parametrize(("attrs", "message"), [({}, "not a shapetrend result"), ({"format_version": 99}, "newer")])
def test_foreign_and_newer_files_are_refused(tmp_path, attrs, message):
    xr.Dataset(attrs=attrs).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match=message):
        store.load(tmp_path / "a.nc")


def test_a_file_that_was_replaced_while_open_is_read_anew(tmp_path):
    store.save(xr.Dataset(coords={"subject": ("row", ["a", "b"])}), tmp_path / "a.nc", {}, 0)
    opened = store.open_stored(tmp_path / "a.nc")
    assert store.load(tmp_path / "a.nc").sizes["row"] == 2
    store.save(xr.Dataset(coords={"subject": ("row", ["c"])}), tmp_path / "a.nc", {}, 0)
    assert store.load(tmp_path / "a.nc")["subject"].values.tolist() == ["c"]
    assert opened["subject"].values.tolist() == ["a", "b"]
