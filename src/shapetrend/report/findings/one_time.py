"""The findings of a study that has one time only."""

from collections.abc import Iterable, Iterator

import xarray as xr

from shapetrend.report.findings.groups import Verdict
from shapetrend.report.findings.size import size_of_groups
from shapetrend.report.findings.wording import listed
from shapetrend.report.report_data import ReportData
from shapetrend.study.clusters import independent_units
from shapetrend.study.pairs import LEVEL


def answer_and_lines(study: ReportData, tests: xr.Dataset | None) -> tuple[str, dict[str, Iterable[str]]]:
    """`tests` are those of the pairs of groups."""
    if tests is None:
        return " ".join(_terms(study)), {}
    verdict = Verdict(study, tests)
    lines = {"Groups": verdict.whether(), "How much": verdict.how_much(), "Where": verdict.where_and_when()}
    return verdict.answer(), lines | {"Size": size_of_groups(study, "Centroid size")}


def _terms(study: ReportData) -> Iterator[str]:
    if study.model_tests is not None and study.model_tests.sizes["term"]:
        p = study.model_tests["term_p"].to_series()
        if (p <= LEVEL).any():
            yield f"Shape depends on {listed(p.index[p <= LEVEL].tolist())}."
        elif (study.model_tests["term_least_p"] > LEVEL).all():
            yield f"Too few {independent_units(study.data)} bear on {listed(p.index.tolist())} to show an effect."
        else:
            yield f"No effect was shown for {listed(p.index.tolist())}."
    if len(study.scene.groups) > 1:
        yield "The groups were not compared."
