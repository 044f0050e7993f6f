"""The formula that the trajectories fit: the user's, with a term for the groups if and only if there are several."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
import xarray as xr

from shapetrend.errors import InputError
from shapetrend.study.formula.variables import visit_columns
from shapetrend.words import quoted_list

if TYPE_CHECKING:
    from shapetrend.study.formula.design import Design


class EffectiveFormula(NamedTuple):
    """`text` is None where each group has its own curve, and nothing else has an effect."""

    text: str | None
    warnings: list[str]
    hides_groups: bool = False


def effective_formula(text: str | None, data: xr.Dataset) -> EffectiveFormula:
    """For a new fit to `data`. A stored model keeps the formula that it has."""
    if text is None:
        return EffectiveFormula(None, [])
    if len(set(data["group"].values)) == 1:
        return _for_one_group(text, data)
    return _for_several_groups(text, data)


def group_by_header(model: xr.Dataset, group: Any, values: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The group, which one of the `values` may give under the header of its column, and the other values."""
    columns = visit_columns(model)
    given = [value for name, value in values.items() if columns.is_group(name)]
    if group is not None:
        given.append(group)
    if len(set(map(str, given))) > 1:
        raise InputError(f"The group is given as {quoted_list(given)}. Give it once.")
    return next(iter(given), None), {name: value for name, value in values.items() if not columns.is_group(name)}


def visit_design(text: str, data: xr.Dataset) -> "Design":
    from shapetrend.study.formula.design import Design  # formulaic is slow to import

    return Design.of_visits(text, data, data["subject"].values, pd.Categorical(data["group"].values))


def _for_several_groups(text: str, data: xr.Dataset) -> EffectiveFormula:
    design = visit_design(text, data)
    if design.group_term:
        return EffectiveFormula(text, design.warnings())
    widened = f"group + {design.formula.written_out()}"
    try:
        visit_design(widened, data)
    except InputError:
        warning = (
            f"The formula '{text}' has no term for the groups, and none can be added, as its terms tell the groups "
            "apart already. So the groups have no curves of their own. Drop the term that follows the groups."
        )
        return EffectiveFormula(text, [*design.warnings(), warning], hides_groups=True)
    warning = (
        f"The formula '{text}' has no term 'group', so the trajectories use '{widened}' to give each group its curve. "
        "Write that, or set 'data.columns.group: null' to pool the groups."
    )
    return EffectiveFormula(widened, [*design.warnings(), warning])


def _for_one_group(text: str, data: xr.Dataset) -> EffectiveFormula:
    from shapetrend.study.formula.design import TRAJECTORY_KEY
    from shapetrend.study.formula.syntax import Formula

    formula = Formula.read(text, TRAJECTORY_KEY)
    group_names = set(filter(visit_columns(data).is_group, formula.variables))
    if not group_names:
        return EffectiveFormula(text, visit_design(text, data).warnings())
    warning = (
        f"The study has one group, so the trajectories leave it out of '{text}'. If there are several, name their "
        "column in 'data.columns.group'."
    )
    rest = formula.without(group_names)
    if not rest.terms:
        return EffectiveFormula(None, [warning])
    return EffectiveFormula(rest.written_out(), [*visit_design(rest.written_out(), data).warnings(), warning])
