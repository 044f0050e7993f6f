"""The findings as the first thing on the page: an answer, a few lines behind it, and the warnings that bear on it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from shapetrend.report import blocks
from shapetrend.report.blocks import Html
from shapetrend.report.findings import change, measurement, one_time
from shapetrend.report.findings.groups import Verdict
from shapetrend.report.findings.rechecks import rechecked
from shapetrend.report.findings.size import size
from shapetrend.report.findings.studied import studied
from shapetrend.report.findings.terms import adjustment
from shapetrend.report.findings.trust import is_mixed, trusted_tests, which_model
from shapetrend.report.findings.wording import listed
from shapetrend.report.report_data import ReportData
from shapetrend.study.attributes import warnings_of
from shapetrend.words import counted


@dataclass(frozen=True)
class Findings:
    answer: str
    lines: dict[str, str]
    warnings: list[str]
    """Those of the data, and of the model and the tests that are quoted."""
    notes: list[str]
    """The study's other warnings."""


def findings(study: ReportData) -> Findings:
    tests, results = trusted_tests(study), study.results
    lines: dict[str, Iterable[str]] = {"Studied": studied(study)}
    course: dict[str, Iterable[str]] = {}
    if study.one_time:
        answer, of_groups = one_time.answer_and_lines(study, tests)
        lines |= of_groups
    elif tests is not None:
        verdict = Verdict(study, tests)
        answer = verdict.answer()
        lines |= {"Groups": verdict.whether(), "How much": verdict.how_much()}
        lines["When" if study.scene.on_sphere else "Where, when" if is_mixed(tests) else "Where"] = (
            verdict.where_and_when()
        )
        course = {"Change": [change.any_change(study), *change.details(study)], "Size": size(study)}
    else:
        answer = change.any_change(study)
        if len(study.scene.groups) > 1:
            answer += " The groups were not compared."
        course = {"Change": change.details(study), "Size": size(study)}
    doubting = study.model_tests if study.model_tests is not None else results.tests
    if doubting is not None and (columns := json.loads(doubting.attrs.get("undeclared_clusters", "[]"))):
        answer += f" But subjects with the same {listed(columns)} are alike, which the tests do not allow for."
    if causes := json.loads(study.data.attrs.get("scan_confounds", "[]")):
        answer += f" But the scans differ in {' and '.join(causes)}, which alone can show as a difference in shape."
    lines["Covariates"] = adjustment(study, tests)
    trust = {"Rechecked": rechecked(study), "Trust": which_model(study)}
    lines |= course | trust if tests is None else trust | course
    lines |= {"Symmetry": measurement.symmetry(study), "Replicates": measurement.digitising(study, tests)}
    quoted = [study.model, study.model_tests]
    if study.model is None or (tests is not None and not is_mixed(tests)):
        quoted += [results.trends, results.tests]
    bearing = warnings_of(study.data, *(dataset for dataset in quoted if dataset is not None))
    if tests is None and len(study.scene.groups) > 1:  # one of them says why not
        bearing = study.summary["warnings"]
    return Findings(
        answer,
        {label: text for label, sentences in lines.items() if (text := " ".join(sentences))},
        bearing,
        [warning for warning in study.summary["warnings"] if warning not in bearing],
    )


def findings_box(study: ReportData) -> Html:
    found = findings(study)
    rows = [Html("<dt>{}</dt><dd>{}</dd>").format(*line) for line in found.lines.items()]
    if found.warnings:
        rows.append(
            Html('<dt class="warning">Warnings</dt><dd>{}</dd>').format(blocks.bullets(map(_brief, found.warnings)))
        )
    notes = blocks.folded(f"{counted(len(found.notes), 'note')} on other results", blocks.bullets(found.notes))
    box = Html('<section class="findings"><h2 class="label">Findings</h2>{}<dl>{}</dl>{}</section>')
    return box.format(blocks.paragraph(found.answer, "answer"), blocks.join(rows), notes)


def _brief(warning: str) -> str:
    """A long list of cases folds away behind the sentence that leads to it."""
    lead, _, cases = warning.partition(": ")
    return blocks.folded(f"{lead}.", Html.escape(cases)) if len(cases) > 150 and ". " not in cases else warning
