"""What `shapetrend check` does: every check that needs no fit, and a few lines on what the data hold."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING
from warnings import catch_warnings

import pandas as pd
import xarray as xr

from shapetrend.data.assembly.exclusion import describe_excluded
from shapetrend.data.checks.replicates import describe_replicates
from shapetrend.data.preparation.landmark_pairs import describe_symmetry
from shapetrend.errors import InputError, NotApplicableError
from shapetrend.settings.base import enabled
from shapetrend.settings.study import StudySettings
from shapetrend.settings.top_level import Config
from shapetrend.study.attributes import observations_in_words, timeline_of, warnings_of
from shapetrend.study.clusters import describe_clusters
from shapetrend.study.combined.formulas import trajectory_options, with_covariates
from shapetrend.study.combined.models import first_visits, predicting_model, require_series, require_some_model
from shapetrend.study.formula.groups import visit_design
from shapetrend.study.geodesic import comparisons
from shapetrend.study.geodesic.bands import export_times
from shapetrend.study.geodesic.fitting import foresee_fits
from shapetrend.study.geodesic.prediction import require_common_clock
from shapetrend.study.geodesic.series import Series
from shapetrend.study.groups import group_sizes
from shapetrend.study.mixed.design import TrajectoryDesign
from shapetrend.study.mixed.pairs import plan_pairs
from shapetrend.study.new_visits import group_of, read_new_visits
from shapetrend.study.steps import models_covariates
from shapetrend.study.timeline import Timeline, parse_time
from shapetrend.words import counted, quoted_list

if TYPE_CHECKING:
    from shapetrend.study.formula.design import Design


def check_studies(config: Config, read: Callable[[StudySettings, int], xr.Dataset], say: Callable[[str], None]) -> None:
    """Describe each study through `say`. Raises InputError with the problems of all of them."""
    problems: list[str] = []
    warned = 0
    for name, study in config.studies.items():
        try:
            with catch_warnings(record=True) as raised:  # by the libraries that read files
                data = read(study, config.seed)
            lines, warnings = _describe(data, study)
        except InputError as error:
            problems += [f"study '{name}': {problem}" for problem in error.problems]
            continue
        warnings = list(dict.fromkeys([str(warning.message) for warning in raised] + warnings))
        warned += len(warnings)
        title = f"{name} (synthetic)" if data.attrs["synthetic"] else name
        say("\n  ".join([title, *lines, *(f"warning: {warning}" for warning in warnings)]))
    if problems:
        raise InputError(*problems)
    say(f"No errors, but {counted(warned, 'warning')}." if warned else "No problems found.")


def _describe(data: xr.Dataset, settings: StudySettings) -> tuple[list[str], list[str]]:
    """The lines on a study, and its warnings."""
    reasons: dict[str, str] = {}
    trends = None
    curves = None
    with _noting(reasons, "geodesic"):
        trends = foresee_fits(require_series(data), settings)
    if settings.trajectories:
        with _noting(reasons, "trajectories"):
            options, unadjusted = trajectory_options(data, settings)
            curves = TrajectoryDesign(data, settings.time, options)
    require_some_model(reasons.get("geodesic"), reasons.get("trajectories"), bool(settings.trajectories))
    timeline = enabled(curves).timeline if trends is None else timeline_of(trends)
    sizes = group_sizes(first_visits(data) if trends is None else trends)

    design = None
    problems: list[str] = []
    if trends is not None and models_covariates(settings):
        from shapetrend.study.formula.design import Design  # formulaic is slow to import

        try:
            with _noting(reasons, "covariates"), with_covariates(data, settings) as shared:
                design = Design.of(enabled(shared.covariates).formula, trends)
        except InputError as error:
            problems += error.problems
    problems += _unsuited_settings(data, trends, timeline, list(sizes), settings, bool(curves))
    if problems:
        raise InputError(*problems)

    lines = list(_describe_data(data, timeline, sizes))
    if "trajectories" in reasons:
        reasons["trajectories"] = f"The trajectories will be skipped. {reasons['trajectories']}"
    warnings = [*reasons.values(), *warnings_of(data)]
    if trends is not None:
        warnings += warnings_of(trends)
        if settings.test:
            warnings += comparisons.plan_pairs(trends, settings.test)[1]
    if curves:
        lines += _describe_trajectories(curves.formula.text, data)
        warnings += unadjusted + curves.formula.warnings
        warnings += plan_pairs(curves.effects.subjects, curves.groups, curves.times, options)[1]
    if design:
        lines += _describe_formula("Geodesic covariate model", design, len(sizes))
        warnings += design.warnings()
    has_formula = design or (curves and curves.formula.text)
    if has_formula and trends is not None and settings.test and len(sizes) > 1:
        lines.append("The geodesic model's tests of pairs of groups (tests.csv) are never adjusted.")
    return lines, warnings


def _describe_data(data: xr.Dataset, timeline: Timeline, sizes: Mapping[str, int]) -> Iterator[str]:
    visits = pd.Series(data["time"].values).groupby(data["subject"].values).nunique()
    yield f"{data.sizes['observation']:,} observations {observations_in_words(data)}"
    yield f"{len(visits):,} subjects, with {' to '.join(map(str, sorted({visits.min(), visits.max()})))} visits"
    if excluded := describe_excluded(data):
        yield f"Left out by 'data.exclude': {excluded}"
    if clusters := describe_clusters(data):
        yield clusters
    yield "Groups: " + ", ".join(f"{group} ({size})" for group, size in sizes.items())
    window = " to ".join(map(timeline.label, timeline.window or ())) or "each subject's own"
    if timeline.from_first_visit:
        window += ", from the first visit"
    yield "One time only" if timeline.one_time else f"Window: {window}; scale: {timeline.scale}"
    if pairs := describe_symmetry(data):
        yield f"{pairs}. The {data.attrs['component']} component is analysed."
    if replicates := describe_replicates(data):
        yield replicates
    if data.sizes["covariate"]:
        yield f"Other columns: {quoted_list(data['covariate'].values, 12)}"


def _describe_trajectories(formula: str | None, data: xr.Dataset) -> Iterator[str]:
    groups = len(set(data["group"].values))
    if formula:
        yield from _describe_formula("Trajectories", visit_design(formula, data), groups)
    elif groups > 1:
        yield "Trajectories: group. The comparison of the groups is not adjusted."
    else:
        yield "Trajectories: one curve for all"


def _describe_formula(model: str, design: "Design", groups: int) -> Iterator[str]:
    yield f"{model}: {design.formula.written_out()}"
    for reading in design.readings():
        yield f"  {reading}"
    if groups == 1:
        return
    if not design.group_term:
        yield "  It has no term for the groups."
    elif design.adjusting_terms:
        yield f"  The comparison of the groups is adjusted for {', '.join(design.adjusting_terms)}."
    else:
        yield "  The comparison of the groups is not adjusted."


@contextlib.contextmanager
def _noting(reasons: dict[str, str], model: str) -> Iterator[None]:
    try:
        yield
    except NotApplicableError as error:
        reasons[model] = str(error)


def _unsuited_settings(
    data: xr.Dataset,
    trends: xr.Dataset | None,
    timeline: Timeline,
    groups: list[str],
    settings: StudySettings,
    curved: bool,
) -> list[str]:
    """The problems of the settings that do not suit the data."""
    checks: list[Callable[[], object]] = [
        lambda: settings.figures.require_names(data["landmark"].values.tolist(), groups)
    ]
    if trends is not None:
        checks += [
            lambda: [
                Series.of(data, replace(settings.time, scale=scale)) for scale in settings.sensitivity.time_scales
            ],
            lambda: export_times(trends, settings),
        ]
    if new := settings.prediction:
        checks += [
            lambda: [parse_time(time, "prediction.at", timeline.dates) for time in new.at],
            lambda: group_of(read_new_visits(new.visits, data, settings.data, new.subjects), new.group, groups),
        ]
        if predicting_model(new.model, trends is not None, curved) == "geodesic":
            checks.append(lambda: require_common_clock(timeline))
    problems: list[str] = []
    for check in checks:
        try:
            check()
        except InputError as error:
            problems += error.problems
    return problems
