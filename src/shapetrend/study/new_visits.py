"""The visits of new subjects, made ready for either model's prediction."""

import json
from pathlib import Path

import xarray as xr

from shapetrend.data.dataset import read_visits
from shapetrend.data.preparation.new_visits import prepared_like
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import nearest, quoted_list

_FORMAT_KEYS = (
    "columns",
    "encoding",
    "decimal",
    "date_format",
    "curves",
    "dimensions",
    "missing_codes",
    "coordinate_order",
)


def read_new_visits(
    path: str | Path, data: xr.Dataset, options: DataSettings, subjects: str | Path | None = None
) -> xr.Dataset:
    """Visits in a file that is written like the study's, whose `data` settings are `options`, and prepared alike."""
    alike = {key: value for key, value in options.plain().items() if key in _FORMAT_KEYS}
    alike |= {"subjects": str(subjects)} if subjects else {}
    alike |= json.loads(data.attrs.get("reading", "{}"))
    alike |= {"missing": "estimate" if alike.get("missing") == "estimate" else "error", "path": str(path)}
    return prepared_like(data, read_visits(alike, data.attrs["space"], data["landmark"].values.tolist()))


def group_of(visits: xr.Dataset, given: str | None, groups: list[str]) -> str:
    if given is None and len(groups) == 1:
        return groups[0]
    if given is None and not visits.attrs.get("has_groups", "all" not in visits["group"].values):
        raise InputError(
            f"The study has the groups {quoted_list(groups)}. Name the new subject's in a column or with --group."
        )
    return _one_of(str(visits["group"].values[0]) if given is None else given, groups, "group")


def _one_of(value: str, choices: list[str], what: str) -> str:
    if value not in choices:
        raise InputError(f"The study has no {what} '{value}'. {nearest(value, choices)}")
    return value
