"""How the results were made, with the settings and versions that were used, fit to be adapted for a paper."""

from collections.abc import Iterator, Sequence

import xarray as xr

from shapetrend.data.preparation.account import describe_preparation
from shapetrend.mixed.cohort import OUTLIER_BELOW
from shapetrend.plots.style import METRIC_NAMES
from shapetrend.report.blocks import Html, bullets, heading, link, opening, paragraph
from shapetrend.report.references import cited_in
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.report.sample import describe_sample
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import timeline_of
from shapetrend.study.clusters import independent_units
from shapetrend.study.results import Results
from shapetrend.words import counted

_SCALES = {"linear": "taken linearly", "log": "taken by their logarithm", "visit": "replaced by their rank"}
_SOLVERS = {"batched": "a preconditioned quasi-Newton method", "trust-regions": "Riemannian trust regions (pymanopt)"}
_FORMS = {"ridge": "inverted with a ridge of trace / (n − 1)", "pinv": "pseudo-inverted"}
_METHODS = {"exact": "estimating both means anew for each", "tangent": "of the logs at the pooled mean"}
_SPACES = {
    "kendall": "Without position, size and rotation, each observation lies in Kendall's (1984) shape space.",
    "form": "Without position and rotation, each observation lies in size-and-shape space.",
}
_RANDOM = ("no random effect", "a random level for each subject", "a random level and slope for each subject")


def section(study: ReportData) -> Parts:
    results, settings, summary = study.results, study.results.settings, study.summary
    yield opening("Methods")
    paragraphs = [[*describe_sample(study), *_data(study)]]
    if study.model is not None:
        paragraphs[0] += (_one_time if study.one_time else _trajectories)(study.model, study.model_tests)
        if study.model_maps is not None:
            paragraphs[0].append("The maps of where groups differ hold the family-wise error over landmarks.")
    if study.trend_scene is not None:
        paragraphs.append([*_estimation(settings, study.trend_scene.trends), *_inference(settings, results)])
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    paragraphs.append([f"The seed was {summary['seed']}. Software: {versions}."])
    texts = [" ".join(sentences) for sentences in paragraphs]
    yield from map(paragraph, texts)
    if references := cited_in(" ".join(texts)):
        yield heading("References", 3) + bullets(references, "references")
    yield heading("Files", 3)
    tables = [*sorted(study.folder.glob("*.csv")), *sorted((study.folder / "exports").glob("*.[ct][sp][vs]"))]
    links = map(link, ["summary.json", *(path.relative_to(study.folder).as_posix() for path in tables)])
    yield paragraph(Html("All settings and tables: {}.").format(Html(", ").join(links)))


def _data(study: ReportData) -> Iterator[str]:
    space, timeline = study.data.attrs["space"], study.clock.timeline
    yield from describe_preparation(study.data)
    yield _SPACES.get(space, f"Each observation is a point of the {space}.")
    origin = "counted from each subject's first visit and " if timeline.from_first_visit else ""
    if not study.one_time:
        yield f"Times were {origin}{_SCALES[timeline.scale]}."


def _one_time(model: xr.Dataset, tests: xr.Dataset | None) -> Iterator[str]:
    own = ", with a random level for each subject" if model.attrs["random_effects"] else ""
    yield f"A linear model of {model.attrs['formula'] or 'group'} was fitted in the tangent space at the mean{own}."
    yield from _weights_and_flips(model, tests)
    if tests is not None and tests.sizes["pair"]:
        yield "Pairs of groups were compared with Holm's (1979) correction."
        yield from _intervals(tests)


def _weights_and_flips(model: xr.Dataset, tests: xr.Dataset | None) -> Iterator[str]:
    if model.attrs.get("robust"):
        count = int((model["weight"] < OUTLIER_BELOW).sum())
        yield f"Gross outliers were weighted down: {count:,} of {model.sizes['observation']:,} visits."
    if tests is not None:
        yield (
            f"The tests were score tests with {tests.attrs['permutations']:,} sign flips of whole "
            f"{independent_units(model)} (De Santis et al. 2025)."
        )
        if "cluster" in model.coords:
            yield "They weighted the visits by a covariance in which each cluster has random effects too."


def _trajectories(model: xr.Dataset, tests: xr.Dataset | None) -> Iterator[str]:
    formula = model.attrs["formula"] or ("group" if model.sizes["group"] > 1 else "")
    kind = "penalised" if "bend_fitted" in model else "natural"
    effects = f", a curve for each term of the formula “{formula}”" if formula else ""
    yield (
        f"The trajectory model, a mixed-effects model, was fitted to all visits by restricted maximum likelihood, "
        f"with a {kind} cubic spline of {counted(model.sizes['knot'], 'knot')} for the population's curve{effects}, "
        f"and {_RANDOM[int(model.attrs['random_effects'])]}. Deviations at different times were compared by unrolling "
        "the space along that curve (Jupp and Kent 1987)."
    )
    if kind == "penalised":
        yield "Each curve's penalty was chosen by the same criterion, separately in the directions of most bend."
    yield from _weights_and_flips(model, tests)
    if tests is not None:
        if tests.sizes["pair"]:
            yield "Pairs of groups were compared over the time that they share, with Holm's (1979) correction."
            yield "The tests of when they differ hold the family-wise error over times."
        if "amount_p" in tests and tests.sizes["pair"]:
            yield (
                "Their paths were compared in length and in direction, after Adams and Collyer (2009), by approximate "
                "t and F tests."
            )
        yield from _intervals(tests)
        if "size_growth" in tests:
            yield "The logarithm of centroid size was modelled and tested in the same way."


def _intervals(tests: xr.Dataset) -> Iterator[str]:
    if "distance_low" in tests:
        yield (
            "Distances were corrected for what noise adds to them. Their 95% intervals rest on errors that are robust "
            f"to the covariance within {independent_units(tests)} (Bell and McCaffrey 2002)."
        )


def _estimation(settings: StudySettings, trends: xr.Dataset) -> Iterator[str]:
    timeline, l2 = timeline_of(trends), settings.l2
    yield "The geodesic model follows Nava-Yazdani et al. (2022)."
    window = " and ".join(map(timeline.label, timeline.window)) if timeline.window else "each subject's first and last"
    yield f"Of the times, {window} were mapped to 0 and 1."
    yield f"A geodesic was fitted to each subject by least squares, with {_SOLVERS[settings.solver]}."
    yield f"A group's trend is the Fréchet mean of its geodesics under {_metrics(settings.metrics)}."
    if "l2" in settings.metrics:
        yield f"L² paths had {counted(l2.steps, 'step')} and {l2.nodes} Gauss-Legendre nodes in time."


def _inference(settings: StudySettings, results: Results) -> Iterator[str]:
    units = independent_units(results.data)
    if settings.bands and results.bands is not None:
        yield (
            f"Confidence bands come from {settings.bands.draws:,} bootstrap samples of subjects, by the "
            "studentised maximum over coordinates and time."
        )
        if units == "clusters":
            yield "Where a group's subjects shared clusters, sign flips of those took the place of the bootstrap."
    if (test := settings.test) and results.tests is not None:
        forms = " and also ".join(_FORMS[form] for form in test.covariance)
        yield (
            f"Groups of {test.min_group} or more {units} were compared in pairs by Hotelling's t² under "
            f"{_metrics(test.metrics)}, with covariances {forms}. "
            f"The p-values come from {test.permutations:,} permutations, {_METHODS[test.method]}, and were "
            "corrected over the pairs by Holm's method."
        )
        if units == "clusters":
            yield (
                "The units were the means of a cluster's subjects in each group. Where these differed in size or "
                "number, or shared clusters, the test used their logs at the pooled mean instead, brought to one "
                "variance. The two of a cluster with both groups lost their mean, and were only exchanged."
            )
        if test.parts:
            yield "Baseline and change were tested apart, on the two parts of the logs at the pooled mean."
        if results.maps is not None:
            yield "Each landmark's F ratio was compared with the permutation distribution of the largest."
    if results.covariates is not None:
        draws = "sign flips of whole clusters" if units == "clusters" else "Freedman-Lane permutations"
        yield (
            "Covariates entered a linear model of the logs at the mean of all subjects, and each term was tested by "
            f"{results.covariates.attrs['permutations']:,} {draws}."
        )


def _metrics(names: Sequence[str]) -> str:
    noun = "metrics" if len(names) > 1 else "metric"
    return f"the {' and '.join(METRIC_NAMES.get(name, name) for name in names)} {noun}"
