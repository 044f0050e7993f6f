"""The tutorial, followed step by step. Every result that it quotes must be one that the steps give."""

import re

import pandas as pd
import pytest

import shapetrend as st
from shapetrend.bundle import ROOT
from shapetrend.cli import main
from shapetrend.data.safe_output import read_csv
from shapetrend.report.findings.box import findings
from shapetrend.report.findings.wording import bare_p, p_is
from shapetrend.report.report_data import ReportData

PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
CONFIG, COVARIATE, _ = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
SAMPLE, DRAFTED, CHECKED = re.findall(r"\n\n```\n(.*?)```", PAGE, re.DOTALL)


def assert_quotes(block, printed):
    for part in re.split("[…\n]", block):
        assert part.strip() in printed.replace("\\", "/")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_tutorial_quotes_what_its_steps_give(tmp_path, monkeypatch, capsys, python_m):
    monkeypatch.chdir(tmp_path)
    main(["init", "example", "--example", "fish"])
    file = tmp_path / "example" / "synthetic_fish.csv"
    assert_quotes(SAMPLE, file.read_text())
    main(["init", "mine", "--from", "example/synthetic_fish.csv"])
    (tmp_path / "mine" / "study.yaml").write_text(CONFIG)
    main(["check", "mine/study.yaml"])
    assert_quotes(DRAFTED + CHECKED, "".join(capsys.readouterr()))

    table, swapped = pd.read_csv(file), ["tail_top_x", "tail_top_y", "tail_bottom_x", "tail_bottom_y"]
    table.loc[28 - 2, swapped] = table.loc[28 - 2, swapped[2:] + swapped[:2]].to_numpy()
    table.to_csv(file, index=False)
    python_m("shapetrend", "run", "mine/study.yaml", "--no-report", "--cores", 1, cwd=tmp_path)
    folder = tmp_path / "results" / "synthetic_fish"
    found = findings(ReportData(folder, {}))
    assert not any("outlier" in warning for warning in found.warnings)
    quoted = [found.answer, *(f"| {' | '.join(row)} |" for row in found.table.rows.to_numpy())]
    curves, geodesics = (
        read_csv(folder / name).set_index(["group_a", "group_b"]) for name in ("trajectory_tests.csv", "tests.csv")
    )
    for pair, p in curves.query("aspect == 'joint'")["p_holm"].items():
        truth = "differ" if "shrimp" in pair else "do not"
        cells = f"They {truth} | {bare_p(p)} | {bare_p(geodesics['p_holm'][pair])}"
        quoted.append(f"| {' and '.join(pair).capitalize()} | {cells}")
    quoted.append(f"alone has {p_is(curves[curves['aspect'] == 'change']['p_holm']['algae', 'pellets'])}")

    formula = re.search("formula: (.*)}", COVARIATE)[1]
    adjusted = st.compare(st.trajectories(st.load(folder / "preshapes.nc"), formula, scale="log"))
    assert ((adjusted["p_holm"].sel(aspect="joint") <= 0.05) == (adjusted["group_b"] == "shrimp")).all()
    quoted.append(f"that term\n{p_is(float(adjusted['term_p'].sel(term='egg_mm')))}")

    rest = PAGE.replace(SAMPLE, "")
    for text in quoted:
        assert text in rest
        rest = rest.replace(text, "")
    assert re.findall(r"\d+\.\d+", rest) == []
