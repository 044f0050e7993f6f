"""Observations from arrays. Their labels become text, and so meet the same checks as a table's."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shapetrend.arrays import Array
from shapetrend.data.assembly.labelling import Labelling
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.specimens import Specimens
from shapetrend.data.formats.text import tidy
from shapetrend.data.tables.columns import Column
from shapetrend.data.tables.labels import Labels
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

SOURCE = "arrays"


def observations_from_arrays(
    points: ArrayLike, roles: Mapping[str, Any], covariates: Any, settings: DataSettings
) -> Observations:
    """`roles` and `covariates` map names to a value an observation. Messages count rows from 0."""
    try:
        stack: Array = np.ma.filled(
            np.ma.asarray(_padded(points) if settings.resample else points, dtype=float), np.nan
        )
    except (ValueError, TypeError):
        raise InputError("'points' must be numbers, with the same landmarks in every observation.") from None
    if stack.ndim not in (2, 3) or not stack.size:
        raise InputError(
            f"'points' has the shape {stack.shape}. It must be (observation, landmark, axis), "
            "or (observation, 3) on the sphere."
        )
    named = {role: _column(role, values) for role, values in roles.items() if values is not None}
    others = [_column(str(name), values) for name, values in ({} if covariates is None else covariates).items()]
    problems = [
        f"'{column.name}' has {len(column.cells)} values for {len(stack)} observations. Give one for each."
        for column in (*named.values(), *others)
        if len(column.cells) != len(stack)
    ]
    if problems:
        raise InputError(*problems)
    codes = (9999, -9999) if settings.missing_codes is None else settings.missing_codes
    for code in codes:
        if (coded := np.all(stack == code, axis=-1, keepdims=True)).any():
            stack = np.where(coded, np.nan, stack)  # a copy, since the array is the caller's
    labels, findings = Labels(named, others, np.arange(len(stack))), Findings()
    labelling = Labelling(SOURCE, replace(settings, names=None, subjects=None), findings)
    rows = labelling.wanted_rows(labels, labels.owners)
    labels, kept = labelling.complete(labels.take(rows))
    findings.check()
    if len(kept) < len(stack):
        stack = stack[rows[kept]]
    specimens = Specimens(stack.reshape(len(stack), -1, stack.shape[-1]))
    return Observations.held(SOURCE, labels, specimens, settings, findings)


def _padded(curves: Any) -> list[np.ndarray]:
    """Curves of unequal length, with empty rows at their ends."""
    longest = max(map(len, curves))
    return [np.pad(np.asarray(one, float), ((0, longest - len(one)), (0, 0)), constant_values=np.nan) for one in curves]


def _column(name: str, values: Any) -> Column:
    listed = values if isinstance(values, list | tuple) else pd.Series(np.asarray(values).ravel())
    cells = np.array([_text(value) for value in listed], dtype=object)
    return Column(SOURCE, name, cells, np.arange(len(cells)))


def _text(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    return value.isoformat() if isinstance(value, date) else tidy(str(value)).strip()
