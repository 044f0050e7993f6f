"""The findings of a study that has one time only."""

from collections.abc import Iterator

from shapetrend.report.findings.wording import listed
from shapetrend.report.report_data import ReportData
from shapetrend.study.clusters import independent_units
from shapetrend.study.pairs import LEVEL


def terms(study: ReportData) -> Iterator[str]:
    """The headline, where no groups are compared."""
    if study.model_tests is not None and study.model_tests.sizes["term"]:
        p = study.model_tests["term_p"].to_series()
        if (p <= LEVEL).any():
            yield f"Shape depends on {listed(p.index[p <= LEVEL].tolist())}."
        elif (study.model_tests["term_least_p"] > LEVEL).all():
            yield f"Too few {independent_units(study.data)} bear on {listed(p.index.tolist())} to show an effect."
        else:
            yield f"No effect was shown for {listed(p.index.tolist())}."
