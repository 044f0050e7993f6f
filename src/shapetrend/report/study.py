"""A study's report, as its notebook shows it."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

from shapetrend.errors import InputError
from shapetrend.report import blocks
from shapetrend.report.blocks import Html
from shapetrend.report.findings.box import findings_box
from shapetrend.report.findings.trust import is_mixed, trusted_tests
from shapetrend.report.pending import rendered
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.report.sections import GEODESIC, SECTIONS


class StudyReport:
    """The report of the study in `folder`. Its figures are saved in `folder/figures` as they are made."""

    def __init__(self, folder: str, title: str, description: str, figures: Mapping[str, Any]) -> None:
        self.folder, self.title, self.description = Path(folder), title, description
        self.report_data = report_data = ReportData(self.folder, figures)
        self.summary, self.results = report_data.summary, report_data.results

    def opening(self) -> Html:
        """The title and the findings."""
        synthetic = self.summary["synthetic"]
        parts = [blocks.heading(f"{self.title} (synthetic data)" if synthetic else self.title, 1)]
        if synthetic:
            warning = "This study runs on synthetic data. Its results say nothing about real subjects."
            parts.append(blocks.paragraph(warning, "banner"))
        if self.description:
            parts.append(blocks.paragraph(self.description, "description"))
        return rendered([*parts, *findings_box(self.report_data)], self._figures)

    def sections(self, *names: str) -> Html:
        """The named sections, or all. Each shows what the study has, and nothing where it has nothing."""
        if unknown := [name for name in names if name not in SECTIONS]:
            raise InputError(f"The report has no section '{unknown[0]}'. Use one of: {', '.join(SECTIONS)}.")
        return rendered(list(self._parts(names) if names else self._whole_page()), self._figures)

    def _parts(self, names: Iterable[str]) -> Parts:
        return (part for name in names for part in SECTIONS[name](self.report_data))

    def _whole_page(self) -> Parts:
        """The geodesic model folds away, unless the findings quote it."""
        study, tests = self.report_data, trusted_tests(self.report_data)
        fold = study.model is not None and study.trend_scene is not None and (tests is None or is_mixed(tests))
        for folded, names in groupby(SECTIONS, lambda name: fold and name in GEODESIC):
            if not folded:
                yield from self._parts(names)
                continue
            yield blocks.opening(
                "The geodesic model", "It fits a straight trend to each subject. The findings do not quote it."
            )
            yield Html("<details><summary>Its trends, tests and maps</summary>")
            for part in self._parts(names):
                yield blocks.one_level_down(part) if isinstance(part, Html) else part
            yield Html("</details>")

    # Notebooks that call the following write the first four headings themselves.

    def data(self) -> Html:
        return self._without_heading("data")

    def fit(self) -> Html:
        return self._without_heading("subject_trends")

    def trends(self) -> Html:
        return self._without_heading("mean_trends")

    def methods(self) -> Html:
        return self._without_heading("methods")

    def checks(self) -> Html:
        return self.sections("model_checks")

    def tests(self) -> Html:
        return self.sections("differences", "geodesic_tests")

    def covariates(self) -> Html:
        return self.sections("covariates")

    def prediction(self) -> Html:
        return self.sections("prediction")

    def _without_heading(self, name: str) -> Html:
        return rendered(list(SECTIONS[name](self.report_data))[1:], self._figures)

    @property
    def _figures(self) -> Path:
        return self.folder / "figures"
