"""Tell from a table's headers what each column holds."""

import difflib
from collections.abc import Sequence
from pathlib import Path

from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.wide import find_wide
from shapetrend.data.units import split_unit
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

_AXIS_NAMES = ("{} coord", "{} coordinate", "coord {}", "{} position", "position {}", "{} pos", "pos {}")
USUAL_NAMES = {
    "subject": ("subject", "subject id", "subject index"),
    "group": ("group",),
    "time": ("time",),
    "specimen": ("specimen", "specimen id", "identifier"),
    "landmark": ("landmark", "landmark id", "coord id", "lm"),
    "file": ("file", "file name", "path"),
    **{axis: (axis, *(form.format(axis) for form in _AXIS_NAMES)) for axis in "xyz"},
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "long", "lng"),
}
FRAMES = {"lps": "LPS", "ras": "RAS"}  # 3D Slicer heads its axes with these letters


def expected_names(settings: DataSettings) -> list[str]:
    """The headers that would mean something to us."""
    given = [name for name in settings.columns.named().values() if name]
    return given + [name for names in USUAL_NAMES.values() for name in names]


def find_roles(path: Path | str, header: Sequence[str], settings: DataSettings) -> dict[str, int]:
    """The place of each column that the settings name or that has a usual name, with or without a unit."""
    given = settings.columns.named()
    spellings = [list(header), [plain(name) for name in header], [plain(split_unit(name)[0]) for name in header]]

    def find(name: str) -> int | None:
        for wanted, names in zip((name, plain(name), plain(name)), spellings, strict=True):
            if names.count(wanted) > 1:
                raise InputError(
                    f"{path} has more than one column '{name}'. Rename the others, or name one in 'data.columns'."
                )
            if wanted in names:
                return names.index(wanted)
        return None

    roles = {role: place for role, name in given.items() if name and (place := find(name)) is not None}
    taken = {None, *roles.values()}
    for role, names in USUAL_NAMES.items():
        # Of two tables that are joined, one may have the usual header.
        open_to_usual = role not in given or (role in ("specimen", "subject") and given[role] and settings.subjects)
        if (
            role not in roles
            and open_to_usual
            and (place := next((p for p in map(find, names) if p not in taken), None)) is not None
        ):
            roles[role] = place
    for letters in FRAMES:
        if roles.keys().isdisjoint("xyz") and given.keys().isdisjoint("xyz") and set(letters) <= set(spellings[2]):
            roles |= {axis: spellings[2].index(letter) for axis, letter in zip("xyz", letters, strict=True)}
    return roles


def no_column(path: Path | str, role: str, header: Sequence[str], settings: DataSettings) -> str:
    """The message for a column that is needed and was not found."""
    name = getattr(settings.columns, role, None) or role
    close = difflib.get_close_matches(name, header, n=1)
    hint = ""
    if close:
        hint = f" Did you mean '{close[0]}'?"
    elif header:
        hint = f" It has {quoted_list(header, 12)}."
    return f"{path} has no column '{name}'.{hint} Add it, or name yours in 'data.columns.{role}'."


def is_manifest(path: Path, header: Sequence[str], settings: DataSettings) -> bool:
    """Beside coordinates, a column of file names is only a note of where they came from."""
    roles = find_roles(path, header, settings)
    if "file" not in roles or "file" in settings.columns.named():
        return "file" in roles
    return not has_points(path, header, settings)


def has_points(path: Path, header: Sequence[str], settings: DataSettings) -> bool:
    roles = find_roles(path, header, settings).keys()
    return {"x", "y"} <= roles or {"lat", "lon"} <= roles or bool(find_wide(path, header, settings.columns.named()))
