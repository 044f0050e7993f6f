"""Bring a study's data to this machine, where a `url` or a built-in `source` names them."""

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from shapetrend.errors import InputError
from shapetrend.schema import Settings

if TYPE_CHECKING:
    import xarray as xr

_FILES = {"rats": "rats.csv", "oai": "visits.csv", "synthetic_oai": "visits.csv"}


def acquired_name(data: Settings) -> str:
    """The name of the acquired file in its folder. A download keeps its suffix, which tells its format."""
    if "url" in data:
        suffixes = Path(unquote(urlsplit(data["url"]).path)).suffixes[-2:]
        return "download" + "".join(suffix for suffix in suffixes if suffix[1:].isalnum())
    return _FILES[data["source"]]


def acquire(data: Settings, seed: int, folder: Path, stand_in: Path | None = None) -> None:
    """Fill `folder` under the `data` settings. The source `synthetic_oai` selects from the written `stand_in`."""
    folder.mkdir(parents=True, exist_ok=True)
    if "url" in data:
        from shapetrend.data.download import download

        download(data["url"], data["sha256"], folder / acquired_name(data))
    elif data["source"] == "rats":
        from shapetrend.data.rats import acquire_rats

        acquire_rats(folder / acquired_name(data))
    else:
        from shapetrend.data.oai import acquire_oai
        from shapetrend.simulation.stand_in import stand_in_paths

        acquire_oai(
            data["oai"] | (stand_in_paths(stand_in) if stand_in else {}), seed, folder, synthetic=bool(stand_in)
        )


def read_anywhere(study: Settings, seed: int) -> "xr.Dataset":
    """A study's data in memory, acquired into a temporary folder if need be."""
    from shapetrend.data.study import read_study
    from shapetrend.simulation.stand_in import write_stand_in

    data = study["data"]
    if not {"path", "url", "source"} & set(data) or ("url" in data and "sha256" not in data):
        raise InputError("No data are named. Give a path, or url and sha256, or a source.")
    with tempfile.TemporaryDirectory() as scratch:
        folder, stand_in = Path(scratch, "data"), Path(scratch, "stand_in")
        if data.get("source") == "synthetic_oai":
            write_stand_in(data["stand_in"], seed, stand_in)
        if "path" not in data:
            acquire(data, seed, folder, stand_in if stand_in.exists() else None)
        located, warnings = as_acquired(data, folder)
        dataset = read_study(located, study["space"])
    return dataset.assign_attrs(warnings=json.dumps(json.loads(dataset.attrs["warnings"]) + warnings))


def as_acquired(data: Settings, folder: Path) -> tuple[Settings, list[str]]:
    """The `data` settings with `path` at the acquired file, and the warnings that the acquisition left."""
    if "path" in data:
        return data, []
    notes = folder / "warnings.json"
    warnings = json.loads(notes.read_text(encoding="utf-8")) if notes.is_file() else []
    return data | {"path": str(folder / acquired_name(data))}, warnings
