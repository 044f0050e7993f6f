"""Bring a study's data to this machine, where a `url` or a built-in `source` names them."""

import json
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

from shapetrend.settings.data import DataSettings


def acquired_name(data: DataSettings) -> str:
    """The name of the acquired file in its folder. A download keeps its suffix, which tells its format."""
    if data.url:
        suffixes = Path(unquote(urlsplit(data.url).path)).suffixes[-2:]
        return "download" + "".join(suffix for suffix in suffixes if suffix[1:].isalnum())
    return "rats.csv" if data.source == "rats" else "visits.csv"


def acquire(
    data: DataSettings,
    seed: int,
    folder: Path,
    stand_in: Path | None = None,
    meshes: Path | None = None,
    mirrored: Path | None = None,
) -> None:
    """Fill `folder`. The source `synthetic_oai` selects from the written `stand_in`.

    `meshes` and `mirrored` are the folders of its meshes and their mirrored copies, if those lie elsewhere.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if data.url and data.sha256:
        from shapetrend.data.sources.download import download

        download(data.url, data.sha256, folder / acquired_name(data))
    elif data.source == "rats":
        from shapetrend.data.sources.rats import acquire_rats

        acquire_rats(folder / acquired_name(data))
    else:
        from shapetrend.data.sources.oai_cohort import acquire_oai
        from shapetrend.data.sources.oai_meshes import stand_in_paths

        settings = replace(data.oai, **stand_in_paths(stand_in, meshes)) if stand_in else data.oai
        acquire_oai(settings, seed, folder, bool(stand_in), mirrored, raw=bool(data.register))


def as_acquired(data: DataSettings, folder: Path) -> tuple[DataSettings, list[str]]:
    """The settings with `path` at the acquired file, and the warnings that the acquisition left."""
    if data.path:
        return data, []
    notes = folder / "warnings.json"
    warnings = json.loads(notes.read_text(encoding="utf-8")) if notes.is_file() else []
    return replace(data, path=str(folder / acquired_name(data))), warnings
