"""One formula serves both models, unless each has its own.

A model that cannot use its own formula fails the study. One that cannot use the other's goes without it, and says so.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
import xarray as xr

from shapetrend.errors import InputError, NotApplicableError, ShapetrendError
from shapetrend.settings.base import enabled
from shapetrend.settings.inference import CovariateSettings
from shapetrend.settings.study import StudySettings
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.combined.models import has_series
from shapetrend.study.formula.groups import effective_formula
from shapetrend.study.formula.variables import visit_columns
from shapetrend.study.mixed.design import TrajectoryDesign
from shapetrend.words import quoted_list


def trajectory_options(data: xr.Dataset, settings: StudySettings) -> tuple[TrajectorySettings, list[str]]:
    """The trajectories' settings, with `covariates.formula` if they have none, or a warning if they cannot use it."""
    options = enabled(settings.trajectories)
    if options.formula or not settings.covariates:
        return options, []
    formula = settings.covariates.formula
    shared = replace(options, formula=formula)
    only_they_can = bool(_changing_covariates(formula, data)) or not has_series(data)
    try:
        hides_groups = effective_formula(formula, data).hides_groups
        if only_they_can:
            return shared, []
        if not hides_groups:
            TrajectoryDesign(data, settings.time, shared)
            return shared, []
        problems = ["Its terms cannot be told from the groups."]
    except InputError as error:
        problems = [problem.replace("'trajectories.formula'", "'covariates.formula'") for problem in error.problems]
        if only_they_can:
            raise InputError(*problems) from None
    return options, [f"The trajectories cannot use 'covariates.formula', and are not adjusted. {' '.join(problems)}"]


@contextlib.contextmanager
def with_covariates(data: xr.Dataset, settings: StudySettings) -> Iterator[StudySettings]:
    """The settings for the geodesic covariate model, which is skipped where only the trajectories can use a formula."""
    if settings.covariates:
        changing = _changing_covariates(settings.covariates.formula, data)
        if changing and settings.trajectories:
            raise NotApplicableError(
                f"A covariate of 'covariates.formula' changes between visits ({quoted_list(changing)}), which only the "
                "trajectories can model. They use that formula unless they have their own, and the geodesic model "
                "runs without covariates."
            )
        yield settings
        return
    options = enabled(settings.trajectories)
    try:
        formula = effective_formula(options.formula, data).text
        if formula is None:
            raise InputError("It has no terms for one group.")
        if changing := _changing_covariates(formula, data):
            raise InputError(f"Only the trajectories can model what changes between visits: {quoted_list(changing)}.")
        yield replace(settings, covariates=CovariateSettings(formula=formula, permutations=options.permutations))
    except (ShapetrendError, MemoryError) as error:
        problems = error.problems if isinstance(error, InputError) else [str(error)]
        cause = " ".join(problems).replace("'covariates.formula'", "It")
        raise NotApplicableError(
            f"The geodesic model cannot use 'trajectories.formula', and runs without covariates. {cause} "
            "Set 'covariates: false' if only the trajectories are to use it."
        ) from None


def _changing_covariates(formula: str, data: xr.Dataset) -> list[str]:
    """Those of a formula that change within a subject, but for log size, which the geodesic model averages."""
    from shapetrend.study.formula.design import GEODESIC_KEY  # formulaic is slow to import
    from shapetrend.study.formula.syntax import Formula

    used = set(map(visit_columns(data).covariate, Formula.read(formula, GEODESIC_KEY).variables)) - {"log_size"}
    cells = pd.DataFrame(data["covariates"].values, columns=data["covariate"].values)
    cells = cells.loc[:, cells.columns.isin(used)]
    most_values = cells.where(cells != "").groupby(data["subject"].values).nunique().max()
    return most_values.index[most_values > 1].tolist()
