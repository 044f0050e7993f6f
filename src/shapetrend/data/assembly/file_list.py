"""The files that a study's data depend on. The Snakefile imports this, so it loads no heavy library."""

import contextlib
import os
import unicodedata
from pathlib import Path

from shapetrend.data.assembly.archives import data_files
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.registry import is_table
from shapetrend.data.tables.cells import open_table
from shapetrend.data.tables.headers import expected_names, find_roles, is_manifest
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings


def source_files(settings: DataSettings) -> list[Path]:
    """The data file, the tables beside it and the files of a manifest or folder, as far as they exist.

    Faults give a shorter list and no error: reading the study reports them all at once.
    """
    files = [
        listed_file(Path(), name)
        for name in (settings.path, settings.subjects, settings.sliders)
        if isinstance(name, str)
    ]
    if settings.path and os.path.isdir(settings.path):  # noqa: PTH112 (Path's own raises for an overlong name)
        files += data_files(Path(settings.path), bool(settings.register))
    elif settings.path:
        with contextlib.suppress(InputError):
            files += _manifest_files(Path(settings.path), settings)
    return list(dict.fromkeys(filter(None, files)))


def listed_file(folder: Path, name: str) -> Path | None:
    """The file that a manifest in `folder` names, also if it was written on Windows or macOS."""
    for spelling in (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name)):
        path = folder / os.path.expanduser(spelling)  # noqa: PTH111 (Path's own raises for an unknown user)
        if os.path.isfile(path):  # noqa: PTH113 (Path's own raises for an overlong name)
            return path
    return None


def _manifest_files(path: Path, settings: DataSettings) -> list[Path | None]:
    if not is_table(path):
        return []
    header, rows = open_table(path, settings, Findings(), expected_names(settings))
    if not is_manifest(path, header, settings):
        return []
    place = find_roles(path, header, settings)["file"]
    # R's row names move every cell one place to the right.
    return [listed_file(path.parent, cell) for _, cells in rows for cell in _at(cells, place, len(header))]


def _at(cells: list[str], place: int, width: int) -> list[str]:
    return cells[place : place + 1 + (len(cells) > width)]
