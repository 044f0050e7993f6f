"""The findings as the first thing on the page: an answer, its picture, a small table, and the caveats."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import xarray as xr

from shapetrend.plots import deformations, shapes, trajectories
from shapetrend.report import blocks
from shapetrend.report.blocks import Html
from shapetrend.report.findings import change, measurement, one_time, summary_table
from shapetrend.report.findings.contrast import Contrast
from shapetrend.report.findings.groups import NOT_ALIKE, Verdict
from shapetrend.report.findings.rechecks import rechecked, rechecked_in_brief
from shapetrend.report.findings.size import size
from shapetrend.report.findings.studied import studied
from shapetrend.report.findings.terms import adjustment, adjustment_in_brief
from shapetrend.report.findings.trust import is_mixed, other_model_in_brief, trusted_tests, which_model
from shapetrend.report.findings.wording import listed
from shapetrend.report.pending import PendingFigure
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.attributes import warnings_of
from shapetrend.words import counted


@dataclass(frozen=True)
class Findings:
    answer: str
    contrast: Contrast | None
    """What the picture shows: the headline's difference, or else a change that was shown."""
    table: summary_table.SummaryTable | None
    caveats: list[str]
    lines: dict[str, str]
    """The findings in full."""
    warnings: list[str]
    """Those of the data, and of the model and the tests that are quoted."""
    notes: list[str]
    """The study's other warnings."""


def findings(study: ReportData) -> Findings:
    tests = trusted_tests(study)
    verdict = None if tests is None else Verdict(study, tests)
    contrast = verdict.contrast if verdict else None
    if contrast is None and not study.one_time:
        contrast = change.contrast(study)
    bearing = _bearing_warnings(study, tests)
    return Findings(
        _answer(study, verdict),
        contrast,
        summary_table.of_pairs(study, verdict) if verdict else summary_table.of_change(study),
        list(_caveats(study, verdict, tests)),
        {label: text for label, sentences in _lines(study, verdict, tests).items() if (text := " ".join(sentences))},
        bearing,
        [warning for warning in study.summary["warnings"] if warning not in bearing],
    )


def findings_box(study: ReportData) -> Parts:
    found = findings(study)
    yield Html('<section class="findings"><h2 class="label">Findings</h2>') + blocks.paragraph(found.answer, "answer")
    yield _picture(study, found.contrast)
    if found.table:
        yield Html('<div class="pairs">{}</div>').format(blocks.table(*found.table))
    warnings = [Html('<li class="warning">{}</li>').format(_brief(warning)) for warning in found.warnings]
    caveats = [Html("<li>{}</li>").format(caveat) for caveat in found.caveats]
    yield Html('<ul class="caveats">{}</ul>').format(blocks.join(caveats + warnings))
    rows = blocks.join(Html("<dt>{}</dt><dd>{}</dd>").format(*line) for line in found.lines.items())
    notes = blocks.folded(f"{counted(len(found.notes), 'note')} on other results", blocks.bullets(found.notes))
    yield blocks.folded("The findings in full", Html("<dl>{}</dl>").format(rows) + notes) + Html("</section>")


def _answer(study: ReportData, verdict: Verdict | None) -> str:
    if verdict:
        answer = verdict.answer()
    else:
        answer = " ".join(one_time.terms(study)) if study.one_time else change.headline(study)
        if len(study.scene.groups) > 1:
            answer = f"{answer} The groups were not compared.".strip()
    doubting = study.model_tests if study.model_tests is not None else study.results.tests
    if doubting is not None and (columns := json.loads(doubting.attrs.get("undeclared_clusters", "[]"))):
        answer += f" But subjects with the same {listed(columns)} are alike, which the tests do not allow for."
    if causes := json.loads(study.data.attrs.get("scan_confounds", "[]")):
        answer += f" But the scans differ in {' and '.join(causes)}, which alone can show as a difference in shape."
    return answer


def _caveats(study: ReportData, verdict: Verdict | None, tests: xr.Dataset | None) -> Iterator[str]:
    if component := study.data.attrs.get("component"):
        yield f"All this concerns the {component} component of shape."
    if verdict:
        if not verdict.differ.all():
            yield NOT_ALIKE
        yield from verdict.untested()
    yield from adjustment_in_brief(study, tests)
    yield from rechecked_in_brief(study, pairs=verdict is not None)
    yield from other_model_in_brief(study)


def _lines(study: ReportData, verdict: Verdict | None, tests: xr.Dataset | None) -> dict[str, Iterable[str]]:
    lines: dict[str, Iterable[str]] = {"Studied": studied(study)}
    if verdict:
        where = "When" if study.scene.on_sphere else "Where, when" if "when_p_fwe" in verdict.tests else "Where"
        lines |= {"Groups": verdict.whether(), "How much": verdict.how_much(), "Paths": verdict.paths()}
        lines[where] = verdict.where_and_when()
    if not study.one_time:
        lines["Change"] = [change.any_change(study), *change.details(study)]
    return lines | {
        "Size": size(study),
        "Covariates": adjustment(study, tests),
        "Rechecked": rechecked(study),
        "Trust": which_model(study),
        "Symmetry": measurement.symmetry(study),
        "Replicates": measurement.digitising(study, tests),
    }


def _bearing_warnings(study: ReportData, tests: xr.Dataset | None) -> list[str]:
    if tests is None and len(study.scene.groups) > 1:  # one of them says why not
        return list(study.summary["warnings"])
    quoted = [study.model, study.model_tests]
    if study.model is None or (tests is not None and not is_mixed(tests)):
        quoted += [study.results.trends, study.results.tests]
    return warnings_of(study.data, *(dataset for dataset in quoted if dataset is not None))


def _picture(study: ReportData, contrast: Contrast | None) -> PendingFigure:
    """Only what a test showed is drawn as a deformation."""
    scene = study.scene
    if scene.on_sphere and study.model is not None:
        return study.figure("headline", "The fitted mean paths.", trajectories.landmark_paths, scene, study.model)
    if scene.on_sphere or contrast is None:
        return study.figure("headline", "The mean shape.", shapes.mean_shape, scene)
    shown = deformations.Deformation(contrast.title, contrast.ends, contrast.place)
    return PendingFigure("headline", partial(deformations.headline, scene, shown, contrast.unit), contrast.measure())


def _brief(warning: str) -> str:
    """Its first clause, behind which the cases and the remedy fold away."""
    lead, *rest = re.split(r"(?<=[^\s.])[:.] ", warning, maxsplit=1)
    return blocks.folded(f"{lead}.", Html.escape(warning)) if rest else warning
