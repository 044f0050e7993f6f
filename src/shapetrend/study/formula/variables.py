"""Find a formula's variables among a study's columns, read their cells, and say how they were read."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.errors import InputError
from shapetrend.words import natural_key, nearest, quoted_list

if TYPE_CHECKING:  # formulaic is slow to import
    from shapetrend.study.formula.syntax import Formula

_SIZES = ("size", "csize", "cs", "centroidsize", "logsize", "logcsize", "logcs", "logcentroidsize")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{2,4}\b")
_MOST_CODES = 12
_LARGEST_CODE = 20
_LEVELS_SHOWN = 6


@dataclass(frozen=True)
class Columns:
    """What a formula may name: the `covariates`, and the group. `attrs` has the user's headers of group and time."""

    covariates: list[str]
    attrs: Mapping[str, Any]

    def covariate(self, name: str) -> str | None:
        """The data's spelling of a covariate."""
        if name in self.covariates:
            return name
        return {folded(covariate): covariate for covariate in self.covariates}.get(folded(name))

    def is_group(self, name: str) -> bool:
        if (covariate := self.covariate(name)) is not None:
            return covariate == "group"
        return folded(name) in ("group", folded(self.attrs.get("group_name", "group")))

    def without_headers(self, formula: "Formula") -> "Formula":
        """The formula with `group` for the user's header of that column. Refuses names that are no columns."""
        unknown = [name for name in formula.variables if not self.is_group(name) and not self.covariate(name)]
        if unknown:
            raise InputError(*(f"{formula.where} names '{name}', {self._explain(name)}" for name in unknown))
        if not self.is_group("group"):  # a covariate has that name
            return formula
        headers = [name for name in formula.variables if self.is_group(name) and folded(name) != "group"]
        return formula.renamed(dict.fromkeys(headers, "group"))

    def _explain(self, name: str) -> str:
        by_size = self.attrs.get("size_as") == "time"
        is_size = re.sub(r"[\W_]", "", folded(name)) in _SIZES
        if folded(name) in ("time", folded(self.attrs.get("time_name", "time"))) or (is_size and by_size):
            return (
                "which is the study's time. Every term has its own course in time already, so leave it out: "
                "'group' is the model 'group * time'."
            )
        if folded(name) == "subject":
            return "but each subject has its own level and slope already. Leave it out."
        if is_size and "log_size" in self.covariates:
            return "which is no covariate of the data. Write 'log_size' for the log of centroid size."
        if is_size:
            return (
                "which is no covariate of the data. For the log of centroid size, set 'data.size_as: covariate' and "
                "write 'log_size'."
            )
        choices = dict.fromkeys(["group", self.attrs.get("group_name", "group"), *self.covariates])
        return f"which is no covariate of the data. {nearest(name, list(map(quoted, choices)))}"


def visit_columns(visits: xr.Dataset) -> Columns:
    """What the trajectories' formula may name. There `group` is always the group, whatever else has that name."""
    return Columns([name for name in visits["covariate"].values.tolist() if name.lower() != "group"], visits.attrs)


def quoted(name: str) -> str:
    """A column's name as a formula needs it."""
    return name if name.isidentifier() else f"`{name}`"


def folded(name: str) -> str:
    """A name without its letter case, and with one form of characters that look alike, as Python's keywords have."""
    return unicodedata.normalize("NFKC", name).lower()


def read_column(name: str, cells: np.ndarray, varies: np.ndarray, subjects: np.ndarray) -> tuple[pd.Series, list[str]]:
    """A covariate as numbers if it is all numbers, and its problems."""
    numbers = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").astype(float)
    numeric = np.isfinite(numbers).to_numpy()
    empty = cells == ""
    # A few words among many numbers are slips; as categories they would ruin the model without a sign.
    slips = ~numeric & ~empty & (numeric.mean() > 0.5)
    faults = {
        "changes within {}. Give its value at baseline, or use the model 'trajectories'": varies,
        "is missing for {}. Fill it in, or list them in 'data.exclude'": empty,
        "is mostly numbers, but not for {}. Correct these values": slips,
    }
    problems = [
        f"Covariate '{name}' {say.format(quoted_list(pd.unique(subjects[at])))}."
        for say, at in faults.items()
        if at.any()
    ]
    return numbers if numeric.all() else pd.Series(cells, dtype=object), problems


def level_name(level: object) -> str:
    return f"{level:.10g}" if isinstance(level, float) else str(level)


def reading(name: str, column: pd.Series, categorical: bool) -> str:
    if not categorical:
        return f"{name}: a number ({column.min():g} to {column.max():g})"
    levels = _levels(column)
    listed = ", ".join(levels[:_LEVELS_SHOWN])
    if len(levels) > _LEVELS_SHOWN:
        listed += f" and {len(levels) - _LEVELS_SHOWN} more"
    return f"{name}: categories ({listed})"


def doubt_of_categories(name: str, column: pd.Series, subjects: int) -> str | None:
    """A warning if text was probably meant as a number."""
    levels = _levels(column)
    if len(levels) > 2 and all(map(_DATE.match, levels)):
        cause = "holds dates, which are"
    elif len(levels) > max(_LEVELS_SHOWN, subjects / 2):
        cause = f"holds text such as '{levels[0]}', which is"
    else:
        return None
    return (
        f"'{name}' {cause} read as {len(levels)} categories. For a slope, give a column of plain numbers, such as "
        f"days or grams. If categories are meant, write C({quoted(name)})."
    )


def doubt_of_slope(name: str, column: pd.Series, subjects: int) -> str | None:
    """A warning if numbers are probably the codes of categories. With two values, both readings are one model."""
    values = np.unique(column)
    few = 2 < len(values) <= min(_MOST_CODES, subjects / 2)
    like_codes = np.abs(values).max() <= _LARGEST_CODE or np.all(np.diff(values) == 1)
    if not (few and like_codes and np.all(values % 1 == 0)):
        return None
    return (
        f"'{name}' has only the values {', '.join(_levels(column))}, and is read as a number with one slope. If they "
        f"stand for categories, write C({quoted(name)}). If a slope is meant, write I({quoted(name)})."
    )


def _levels(column: pd.Series) -> list[str]:
    return sorted(map(level_name, column.unique()), key=natural_key)
