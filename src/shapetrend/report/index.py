"""The page that opens on the comparison with the paper and leads to every report and figure."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from shapetrend.data.safe_output import read_csv
from shapetrend.report.page import write_page
from shapetrend.report.templates import beside, filled

WAITING = "needs OAI data"
VERDICTS = {
    "agrees": "agree",
    "agrees (setting inferred)": "agree, with a setting inferred",
    "differs": "differ",
    WAITING: "need OAI data",
    "": "have no verdict",
}
SINGULAR = {"agree": "agrees", "differ": "differs", "need": "needs", "have": "has"}
PAPER_FIGURES = ("mean_trends", "error_histograms", "tangent_pca")
KEY_FIGURES = ("headline", "trajectory_pca", "trajectory_paths", "mean_trends", "tangent_pca")


def write_index(page: Path, studies: Sequence[str], simulated: bool, compared: bool) -> None:
    """Write the page into the results folder that holds these studies, the simulations and `reproduction.csv`.

    The reports that other configs left there follow them.
    """
    results = page.parent
    claims = read_csv(results / "reproduction.csv", ["paper", "ours", "verdict"]).to_dict("records") if compared else []
    preferred = PAPER_FIGURES if claims else KEY_FIGURES
    names = [*studies, "simulations"] if simulated else list(studies)
    earlier = sorted(page.parent.name for page in results.glob("*/report.html") if page.parent.name not in names)
    parts = [_part(results / name, preferred) | {"earlier": name in earlier} for name in names + earlier]
    by_study: dict[str, list[dict[Any, Any]]] = {}
    for claim in claims:
        study, _, text = claim["claim"].partition(": ")
        by_study.setdefault(study, []).append(claim | {"claim": text})
    page_body = filled(
        beside(__file__, "index.jinja"),
        parts=parts,
        counts=_counts(claims),
        differing=[claim for claim in claims if claim["verdict"] == "differs"],
        tables=[
            {"study": study, "rows": rows, "folded": all(row["verdict"] == WAITING for row in rows)}
            for study, rows in by_study.items()
        ],
    )
    write_page(page, page_body)


def _counts(claims: list[dict[Any, Any]]) -> list[tuple[str, int, str]]:
    """Each verdict that occurs, how often, and the words that follow that number."""
    found = Counter(claim["verdict"] for claim in claims)
    return [
        (
            verdict,
            found[verdict],
            re.sub(r"^\w+", lambda verb: SINGULAR[verb[0]], words) if found[verdict] == 1 else words,
        )
        for verdict, words in VERDICTS.items()
        if found[verdict]
    ]


def _part(folder: Path, preferred: Sequence[str]) -> dict[str, Any]:
    figures = sorted(path.stem for path in (folder / "figures").glob("*.png"))
    page = (folder / "report.html").read_text(encoding="utf-8") if (folder / "report.html").is_file() else ""
    summary = folder / "summary.json"
    answer = re.search(r'<p class="answer">(.*?)</p>', page, re.DOTALL)
    return {
        "name": folder.name,
        "synthetic": not summary.is_file() or json.loads(summary.read_text(encoding="utf-8"))["synthetic"],
        "answer": Markup(answer[1]).striptags() if answer else "",
        "figures": figures,
        "drawings": [path.stem for path in (folder / "figures").glob("*.svg")],  # release 0.1.0 wrote none
        "key": next((name for name in preferred if name in figures), None),
        "tables": sorted(path.name for path in folder.glob("*.csv")),
    }
